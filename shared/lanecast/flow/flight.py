"""One flight's simulated arrivals at the desk."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Final, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanecast.connection.distributions import Distribution
from lanecast.flow import draws as seeded
from lanecast.flow.copulas import Copula, Floats, factor_form
from lanecast.flow.tables import minutes_at

STEP_MINUTES: Final = 5
_MOST_STEPS: Final = 2 * 24 * 60 // STEP_MINUTES


@dataclass(frozen=True, slots=True)
class Travellers:
    """The people on one flight. Person `i` follows `distributions[rows[i]]`."""

    distributions: tuple[Distribution, ...]
    rows: NDArray[np.intp]
    seeds: NDArray[np.uint64]
    domestic: NDArray[np.bool_]
    """Whether each flies on within the country."""

    @classmethod
    def of(cls, each: Sequence[Distribution], seeds: ArrayLike, domestic: ArrayLike = False) -> Self:
        numbers: dict[Distribution, int] = {}
        rows = np.array([numbers.setdefault(one, len(numbers)) for one in each], dtype=np.intp)
        flags = np.broadcast_to(np.asarray(domestic, dtype=np.bool_), rows.shape)
        return cls(tuple(numbers), rows, np.asarray(seeds, dtype=np.uint64), flags)

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(frozen=True, slots=True)
class FlightFlow:
    """Counts by channel, step and draw. Channel 0 flies on abroad; channel 1, if there is one, at home."""

    first_step: int
    """Steps are numbered from the Unix epoch."""
    counts: NDArray[np.unsignedinteger[Any]]

    def mean_in(self, step: int) -> float:
        place, (_, steps, draws) = step - self.first_step, self.counts.shape
        return float(self.counts[:, place].sum() / draws) if 0 <= place < steps else 0.0


def draw_minutes(flight: str, travellers: Travellers, copula: Copula, draws: int) -> Floats:
    """Minutes from on-chocks to the desk, people by draws. `flight` seeds the factor that they share."""
    form = factor_form(copula)
    factor = form.factor(seeded.normal_scores(draws))[seeded.shuffled_ranks(flight, draws)]
    latent = form.noise(travellers.seeds, draws)
    latent += factor.astype(np.float32)
    return minutes_at(form.score(latent), travellers.distributions, travellers.rows)


def count_steps(
    minutes: Floats,
    *,
    origin_minutes: float,
    domestic: NDArray[np.bool_],
    present: NDArray[np.bool_] | None = None,
) -> FlightFlow:
    """Count a people-by-draws matrix of minutes after `origin_minutes`, which is overwritten.

    `domestic` has one column, or one for each draw. People count only in draws where they are `present`.
    """
    people, draws = minutes.shape
    first_step = int((origin_minutes + float(minutes.min())) // STEP_MINUTES)
    minutes += origin_minutes - first_step * STEP_MINUTES
    minutes *= 1 / STEP_MINUTES
    if (steps := int(minutes.max()) + 1) > _MOST_STEPS:
        steps = _MOST_STEPS
        minutes.clip(0, steps - 1, out=minutes)
    cells = minutes.astype(np.int32)
    channels = 2 if domestic.any() else 1
    if channels == 2:
        cells += domestic * np.int32(steps)
    cells *= draws
    # Cell 0 takes the absent, which is far quicker than leaving them out.
    cells += np.arange(1, draws + 1, dtype=np.int32)
    if present is not None:
        cells *= present
    counts = np.bincount(cells.ravel(), minlength=1 + channels * steps * draws)[1:]
    return FlightFlow(first_step, counts.astype(np.min_scalar_type(people)).reshape(channels, steps, draws))


def simulate_flight(
    flight: str,
    travellers: Travellers,
    copula: Copula,
    *,
    chocks_minutes: float,
    draws: int,
    chocks_errors: Floats | None = None,
    no_show_share: float = 0.0,
) -> FlightFlow:
    """The flow from one flight, with nothing yet known from scans. `chocks_errors` has one for each draw."""
    minutes = draw_minutes(flight, travellers, copula, draws)
    if chocks_errors is not None:
        minutes += chocks_errors.astype(np.float32)
    present = seeded.uniforms(travellers.seeds, draws) >= no_show_share if no_show_share else None
    return count_steps(
        minutes, origin_minutes=chocks_minutes, domestic=travellers.domestic[:, None], present=present
    )
