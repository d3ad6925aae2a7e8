"""The calibration file: what `lanecast calibrate` writes and the sizing service reads."""

from collections.abc import Collection
from datetime import datetime
from typing import Annotated, Final, Literal, NamedTuple

from pydantic import Field

from lanecast.errors import UsageError
from lanecast.queueing.calibration.formulas import rate_needed, service_level
from lanecast.records.base import Part

PERIOD_HOURS: Final = 4


class Period(NamedTuple):
    """Times that are taken to behave alike. The season is the calendar quarter."""

    quarter: int
    weekend: bool
    start_hour: int

    @classmethod
    def of(cls, local_time: datetime, weekend_days: Collection[int]) -> "Period":
        start_hour = local_time.hour // PERIOD_HOURS * PERIOD_HOURS
        return cls((local_time.month + 2) // 3, local_time.weekday() in weekend_days, start_hour)


class RateLine(Part):
    """The checkpoint's generalised rate is a * lanes + b * arrivals a minute."""

    a: float = Field(gt=0)
    b: float = Field(lt=1)

    def rate(self, arrivals_per_minute: float, lanes: float) -> float:
        return self.a * lanes + self.b * arrivals_per_minute

    def lanes(self, arrivals_per_minute: float, *, wait_minutes: float, share: float) -> float:
        needed = rate_needed(arrivals_per_minute, wait_minutes, share)
        return (needed - self.b * arrivals_per_minute) / self.a


class Cluster(Part):
    """What was measured in one period."""

    quarter: int = Field(ge=1, le=4)
    weekend: bool
    start_hour: int = Field(ge=0, lt=24, multiple_of=PERIOD_HOURS)
    hours: float = Field(gt=0)
    passengers: int = Field(ge=0)
    timed_passengers: int = Field(ge=0, description="Those whose wait is known.")
    arrivals_per_minute: float = Field(ge=0)
    mean_lanes: float = Field(ge=0)
    mean_wait_minutes: float | None
    generalised_per_minute: float | None = Field(description="Null when too few waits are known.")
    service_per_minute: float = Field(gt=0, description="Of one busy lane.")

    @property
    def period(self) -> Period:
        return Period(self.quarter, self.weekend, self.start_hour)


class CheckpointCalibration(Part):
    """Times are read off the clock as given, so pass the airport's local time.

    A period or a quarter that the scans did not cover gets the checkpoint's overall figures.
    """

    weekend_days: tuple[Annotated[int, Field(ge=0, le=6)], ...] = Field(description="Monday is 0.")
    overall_service_per_minute: float = Field(gt=0)
    service_variation: float | None = Field(
        default=None, ge=0, description="Standard deviation of service times over their mean, if measured."
    )
    overall_line: RateLine
    lines_by_quarter: dict[int, RateLine]
    departure_factor: float = Field(gt=0)
    clusters: tuple[Cluster, ...]

    def cluster(self, period: Period) -> Cluster | None:
        return next((cluster for cluster in self.clusters if cluster.period == period), None)

    def line(self, quarter: int) -> RateLine:
        return self.lines_by_quarter.get(quarter, self.overall_line)

    def service_in(self, period: Period) -> float:
        cluster = self.cluster(period)
        return self.overall_service_per_minute if cluster is None else cluster.service_per_minute

    def service_per_minute(self, local_time: datetime) -> float:
        """People whom one busy lane serves in a minute."""
        return self.service_in(Period.of(local_time, self.weekend_days))

    def lanes(
        self, arrivals_per_minute: float, local_time: datetime, *, wait_minutes: float, share: float
    ) -> float:
        """CATSA's mean number of open lanes for a service level, not rounded."""
        period = Period.of(local_time, self.weekend_days)
        return self.lanes_in(period, arrivals_per_minute, wait_minutes=wait_minutes, share=share)

    def lanes_in(
        self, period: Period, arrivals_per_minute: float, *, wait_minutes: float, share: float
    ) -> float:
        line = self.line(period.quarter)
        return self.departure_factor * line.lanes(arrivals_per_minute, wait_minutes=wait_minutes, share=share)

    def share_within(
        self, arrivals_per_minute: float, lanes: float, local_time: datetime, *, wait_minutes: float
    ) -> float:
        """The inverse of `lanes`."""
        line = self.line(Period.of(local_time, self.weekend_days).quarter)
        rate = line.rate(arrivals_per_minute, lanes / self.departure_factor)
        return service_level(arrivals_per_minute, rate, wait_minutes)


class Calibration(Part):
    format: Literal["lanecast-calibration"] = "lanecast-calibration"
    version: Literal[1] = 1
    checkpoints: dict[str, CheckpointCalibration] = Field(min_length=1)

    def checkpoint(self, name: str) -> CheckpointCalibration:
        if name not in self.checkpoints:
            known = ", ".join(sorted(self.checkpoints))
            raise UsageError(f"the calibration has no checkpoint {name!r}; it has {known}")
        return self.checkpoints[name]
