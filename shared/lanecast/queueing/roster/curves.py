"""Hourly cost curves fitted to passport-control records. Cost is mean minutes waited plus booths open."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Final

import numpy as np

from lanecast.numerics.ranges import require

MIN_RECORDS: Final = 10


@dataclass(frozen=True)
class BoothHours:
    """One entry for each terminal and hour. `arrivals` leaves out those whose wait was not measured."""

    hour: np.ndarray
    booths: np.ndarray
    arrivals: np.ndarray
    cleared_within_hour: np.ndarray
    mean_wait_minutes: np.ndarray

    def __len__(self) -> int:
        return len(self.hour)

    def __getitem__(self, chosen: np.ndarray) -> "BoothHours":
        return BoothHours(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def staffed(self) -> "BoothHours":
        return self[(self.booths > 0) & (self.arrivals > 0)]

    def congested(self) -> "BoothHours":
        """Staffed hours in which not everyone cleared within 60 minutes, so the booths were never idle."""
        return self[(self.booths > 0) & (self.cleared_within_hour != self.arrivals)]

    def service_per_hour(self) -> float | None:
        """People a booth clears in a congested hour, each hour rounded down as Li and Yang do."""
        congested = self.congested()
        return _mean(congested.cleared_within_hour // congested.booths)


@dataclass(frozen=True)
class CostCurve:
    """The cost of c booths is a1 / c + a2 * c.

    The fit has no intercept, so the usual R-squared is uncentred and flatters it. The centred one
    compares the curve with a constant.
    """

    a1: float
    a2: float
    r_squared_uncentred: float | None = None
    r_squared_centred: float | None = None

    def __post_init__(self) -> None:
        require("a1", self.a1, at_least=0)
        require("a2", self.a2, at_least=0)

    def cost(self, booths: int) -> float:
        return self.a1 / booths + self.a2 * booths if booths else np.inf


def fit_curve(records: BoothHours) -> CostCurve | None:
    """Least squares. None if the records are too few or give a curve with no minimum."""
    if len(records) < MIN_RECORDS:
        return None
    cost = records.mean_wait_minutes + records.booths
    design = np.column_stack([1 / records.booths, records.booths])
    coefficients, _, rank, _ = np.linalg.lstsq(design, cost)
    if rank < 2 or coefficients.min() <= 0 or np.ptp(cost) == 0:
        return None
    unexplained = float(np.sum((cost - design @ coefficients) ** 2))
    return CostCurve(
        a1=float(coefficients[0]),
        a2=float(coefficients[1]),
        r_squared_uncentred=1 - unexplained / float(np.sum(cost**2)),
        r_squared_centred=1 - unexplained / float(np.sum((cost - cost.mean()) ** 2)),
    )


@dataclass(frozen=True)
class Summary:
    """The rates are means over the congested hours, and each R-squared is a mean over the fitted curves."""

    hours: int
    congested_hours: int
    arrivals_per_hour: float | None
    service_per_hour: float | None
    r_squared_uncentred: float | None
    r_squared_centred: float | None


def summarise(records: BoothHours, curves: Iterable[CostCurve | None]) -> Summary:
    congested, fitted = records.congested(), [curve for curve in curves if curve is not None]
    return Summary(
        hours=len(records),
        congested_hours=len(congested),
        arrivals_per_hour=_mean(congested.arrivals),
        service_per_hour=records.service_per_hour(),
        r_squared_uncentred=_mean(curve.r_squared_uncentred for curve in fitted),
        r_squared_centred=_mean(curve.r_squared_centred for curve in fitted),
    )


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None
