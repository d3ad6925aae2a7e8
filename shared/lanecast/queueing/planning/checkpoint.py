"""A checkpoint's settings and calibration, read against the airport's clock."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Final, Self
from zoneinfo import ZoneInfo

from lanecast.errors import UsageError
from lanecast.numerics.ranges import ROUNDING
from lanecast.queueing.calibration.model import CheckpointCalibration
from lanecast.queueing.mmc import steady_state
from lanecast.queueing.targets import ServiceTarget, Sizing, size_lanes
from lanecast.settings import AirportSettings, CheckpointSettings
from lanecast.settings.links import Links

Calibrations = Mapping[str, CheckpointCalibration]

_LUCK_APART: Final = 71


@dataclass(frozen=True)
class Checkpoint:
    name: str
    settings: CheckpointSettings
    zone: ZoneInfo
    calibration: CheckpointCalibration | None = None
    walk_minutes: float = 0
    """From the queue before, if there is one."""
    luck: int = 0
    """Where its random numbers begin. Queues in a row must not have their slow spells together."""

    @classmethod
    def of(cls, airport: AirportSettings, name: str, calibrations: Calibrations | None = None) -> Self:
        if name not in airport.checkpoints:
            known = ", ".join(airport.checkpoints)
            raise UsageError(
                f"The settings of {airport.code} have no checkpoint {name!r}. They hold {known}."
            )
        settings, calibration = airport.checkpoints[name], (calibrations or {}).get(name)
        if settings.calibration is not None and calibration is None:
            raise UsageError(f"The calibration of {airport.code} {name} is set, but was not loaded.")
        links = Links(airport.checkpoints)
        luck = _LUCK_APART * links.order.index(name)
        return cls(name, settings, airport.zone, calibration, links.walk_minutes[name], luck)

    @cached_property
    def target(self) -> ServiceTarget:
        return self.settings.service_target()

    @cached_property
    def limits_by_hour(self) -> list[tuple[int, int]]:
        return [self.settings.lane_limits(hour) for hour in range(24)]

    def lane_limits(self, time: datetime) -> tuple[int, int]:
        if not self.settings.hours:
            return self.limits_by_hour[0]
        return self.limits_by_hour[time.astimezone(self.zone).hour]

    def limits_at(self, times: Sequence[datetime]) -> list[tuple[int, int]]:
        return (
            list(map(self.lane_limits, times))
            if self.settings.hours
            else self.limits_by_hour[:1] * len(times)
        )

    def service_per_minute(self, time: datetime) -> float:
        if self.calibration is None:
            return self.settings.service_per_minute
        return self.calibration.service_per_minute(time.astimezone(self.zone))

    @cached_property
    def service_variation(self) -> float:
        """The calibration's, unless the settings give one."""
        measured = self.calibration.service_variation if self.calibration else None
        if measured is None or "service_variation" in self.settings.model_fields_set:
            return self.settings.service_variation
        return measured

    @cached_property
    def people_per_lane(self) -> float:
        return self.settings.staff_per_lane / (1 - self.settings.shrinkage)

    def people_for(self, lanes: int) -> int:
        return math.ceil(lanes * self.people_per_lane * (1 - ROUNDING))

    def size(self, arrivals_per_minute: float, time: datetime) -> Sizing:
        """Lanes for a steady flow at `time`, by the configured method and within that hour's limits."""
        return self.size_each([arrivals_per_minute], time)[0]

    def size_each(self, arrivals_per_minute: Sequence[float], time: datetime) -> list[Sizing]:
        fewest, most = self.lane_limits(time)
        service = self.service_per_minute(time)
        if self.calibration is None or self.settings.method == "mmc":
            return [
                size_lanes(rate, service, self.target, min_lanes=fewest, max_lanes=most)
                for rate in arrivals_per_minute
            ]
        local, wait = time.astimezone(self.zone), self.settings.target_wait_minutes
        sized = []
        for rate in arrivals_per_minute:
            mean = self.calibration.lanes(rate, local, wait_minutes=wait, share=self.settings.target_share)
            needed = math.ceil(mean * (1 - ROUNDING))
            lanes = min(max(needed, fewest), most)
            share = self.calibration.share_within(rate, lanes, local, wait_minutes=wait)
            sized.append(Sizing(steady_state(rate, service, lanes), share, needed <= most))
        return sized
