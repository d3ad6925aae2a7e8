"""What has been learnt, as data. A model file and a predictor's snapshot both hold it in this form."""

from base64 import b64decode, b64encode
from datetime import datetime
from functools import cached_property
from hashlib import blake2b
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from lanecast.aviation.clock import from_minutes
from lanecast.local_passengers.belief import Belief, Lag, Shelved, Size
from lanecast.local_passengers.counters import Amount, Counter
from lanecast.local_passengers.terms import KINDS


def _known(name: str) -> str:
    if name.partition("|")[0] not in KINDS:
        raise ValueError("a term is of a kind that this release does not know")
    return name


_Name = Annotated[str, AfterValidator(_known)]
_Mean = Annotated[float, Field(ge=-50, le=50)]
_Minutes = Annotated[float, Field(ge=0, le=4e9)]


class Knowledge(BaseModel):
    """Times are minutes since the Unix epoch."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True)

    airport: str = Field(pattern="^[A-Z]{3}$")
    since_minutes: _Minutes = 0
    until_minutes: _Minutes = 0
    joint: dict[_Name, tuple[_Mean, Annotated[float, Field(gt=0)], _Minutes]] = {}
    """Each term's mean, its prior variance, and when it was last used."""
    covariance: str = ""
    """Of the joint terms in the order of `joint`: the lower triangle, as float32 in base64."""
    shelved: dict[_Name, tuple[_Mean, Amount, _Minutes]] = {}
    sizes: dict[str, tuple[Amount, Amount, _Minutes]] = {}
    lags: dict[_Name, tuple[float, Amount, Amount]] = {}
    counters: dict[str, Counter] = {}

    @model_validator(mode="after")
    def _covariance_fits(self) -> Self:
        matrix = self._matrix()
        if not np.isfinite(matrix).all() or (matrix.diagonal() <= 0).any():
            raise ValueError("the covariance is not one")
        return self

    @classmethod
    def of(cls, belief: Belief, **others: Any) -> Self:
        columns = belief.mean.tolist(), belief.prior.tolist(), belief.used_minutes.tolist()
        triangle = belief.covariance[np.tri(len(belief.places), dtype=bool)]
        return cls(
            until_minutes=belief.minutes,
            joint=dict(zip(belief.places, zip(*columns, strict=True), strict=True)),
            covariance=b64encode(triangle.astype("<f4").tobytes()).decode(),
            shelved={name: tuple(one) for name, one in belief.shelved.items()},
            sizes={name: tuple(one) for name, one in belief.sizes.items()},
            lags={name: tuple(one) for name, one in belief.lags.items()},
            **others,
        )

    def belief(self) -> Belief:
        belief = Belief()
        belief.minutes, belief.covariance = self.until_minutes, self._matrix()
        belief.places = {name: place for place, name in enumerate(self.joint)}
        columns = np.array(list(self.joint.values())).reshape(-1, 3).T.copy()
        belief.mean, belief.prior, belief.used_minutes = columns
        belief.shelved = {name: Shelved(*one) for name, one in self.shelved.items()}
        belief.sizes = {name: Size(*one) for name, one in self.sizes.items()}
        belief.lags = {name: Lag(*one) for name, one in self.lags.items()}
        return belief

    @cached_property
    def id(self) -> str:
        return blake2b(self.model_dump_json().encode(), digest_size=8).hexdigest()

    @property
    def counted_until(self) -> datetime | None:
        """The end of the last count that was learnt from."""
        ends = [counter.until_minutes for counter in self.counters.values()]
        return from_minutes(max(ends)) if ends else None

    def _matrix(self) -> NDArray[np.float32]:
        size, data = len(self.joint), b64decode(self.covariance, validate=True)
        if len(data) != 2 * size * (size + 1):
            raise ValueError("the covariance is not of the size of the terms")
        lower, matrix = np.tri(size, dtype=bool), np.zeros((size, size), np.float32)
        matrix[lower] = np.frombuffer(data, "<f4")
        return np.where(lower, matrix, matrix.T)
