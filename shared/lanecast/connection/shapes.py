"""The shape that connection times really have at a hub, where none of the families quite fits.

Most people come in a tight body, and a few stop on the way. A family matched in mean and spread then starts
too early and peaks too low. That is little for one passenger, but it adds up over a bank of flights.
"""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Annotated, Final

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator
from scipy import special

from lanecast.connection.distributions import SHAPE_SCORES, Distribution, Shape
from lanecast.connection.parts import ModelPart

_MOST_SHAPES: Final = 4
# Passengers of one flight share their luck, so it is flights that pin a shape down.
_FLIGHTS_FOR_A_SHAPE: Final = 300
_MOST_SDS: Final = 10


class LearntShape(ModelPart):
    least_spread: float = Field(ge=0, description="It serves from this standard deviation over the mean.")
    deviations: tuple[Annotated[float, Field(ge=-_MOST_SDS, le=_MOST_SDS)], ...] = Field(
        min_length=len(SHAPE_SCORES),
        max_length=len(SHAPE_SCORES),
        description="Standard deviations from the mean, at normal scores from -2.5 to 2 in steps of 0.25.",
    )

    @field_validator("deviations")
    @classmethod
    def _in_order(cls, deviations: tuple[float, ...]) -> tuple[float, ...]:
        if list(deviations) != sorted(deviations):
            raise ValueError("deviations must not fall")
        return deviations

    @cached_property
    def shape(self) -> Shape:
        return Shape(self.deviations)


# Most passengers of a hub fall in a few hundred leaves.
_shared = lru_cache(maxsize=4096)(Distribution)


def reshaped(distribution: Distribution, shapes: Sequence[LearntShape]) -> Distribution:
    """The distribution in the shape learnt for its spread. `shapes` are in order of spread."""
    mean, sd = distribution.mean_minutes, distribution.sd_minutes
    place = bisect_right(shapes, sd / mean, lo=1, key=lambda one: one.least_spread) - 1
    return _shared(distribution.family, mean, sd, shapes[place].shape)


def learn_shapes(
    distributions: Sequence[Distribution], minutes: NDArray[np.float64], *, flights: int
) -> tuple[LearntShape, ...]:
    """From durations that the model behind `distributions` has not seen. Too few flights give no shape."""
    if not (count := min(flights // _FLIGHTS_FOR_A_SHAPE, _MOST_SHAPES)):
        return ()
    means = np.array([one.mean_minutes for one in distributions])
    sds = np.array([one.sd_minutes for one in distributions])
    spreads, deviations = sds / means, ((minutes - means) / sds).clip(-_MOST_SDS, _MOST_SDS)
    # Spreads have two figures, so an edge just under one keeps its equals together.
    edges = np.quantile(spreads, np.arange(1, count) / count, method="inverted_cdf")
    edges = np.unique((edges[edges > spreads.min() + 1e-3] - 5e-4).round(4))
    shapes = []
    for low, high in pairwise([0.0, *edges.tolist(), np.inf]):
        seen = np.quantile(deviations[(spreads >= low) & (spreads < high)], special.ndtr(SHAPE_SCORES))
        shapes.append(LearntShape(least_spread=low, deviations=tuple(seen.round(3).tolist())))
    return tuple(shapes)
