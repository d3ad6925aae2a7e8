"""A simulated hub: which design, under which code, how big, and the settings that match it."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from hashlib import blake2b
from math import ceil
from typing import Final
from zoneinfo import ZoneInfo

import numpy as np

from lanecast.aviation.airports import Place, place_of
from lanecast.aviation.clock import to_minutes
from lanecast.errors import UsageError
from lanecast.settings import Settings
from lanecast_simulator.designs import DESIGNS, Design, DesignName

SMALLEST_SCALE: Final = 0.01
LARGEST_SCALE: Final = 18  # Any larger, and four-digit flight numbers run out.


@dataclass(frozen=True)
class Hub:
    """`scale` multiplies the flights. `scan_inbound_share` is the share of scans that name an arrival."""

    code: str = "XXH"
    design: DesignName = "terminals"
    seed: int = 0
    scale: float = 1.0
    scan_inbound_share: float | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch("[A-Z]{3}", self.code):
            raise UsageError(f"An airport code is three capital letters, not {self.code!r}.")
        if self.design not in DESIGNS:
            raise UsageError(f"There is no design {self.design!r}. Choose from {', '.join(DESIGNS)}.")
        if not SMALLEST_SCALE <= self.scale <= LARGEST_SCALE:
            raise UsageError(f"The scale is {self.scale}. It runs from {SMALLEST_SCALE} to {LARGEST_SCALE}.")
        if self.scan_inbound_share is not None and not 0 <= self.scan_inbound_share <= 1:
            raise UsageError(f"scan_inbound_share is {self.scan_inbound_share}. It runs from 0 to 1.")

    @property
    def plan(self) -> Design:
        return DESIGNS[self.design]

    @property
    def place(self) -> Place:
        return place_of(self.code) or Place(self.plan.timezone, self.plan.country)

    def random(self, purpose: str, day: date | None = None) -> np.random.Generator:
        """A stream of its own for each purpose and day, so no draw depends on what else is asked for."""
        key = f"{self.code}/{self.design}/{self.seed}/{purpose}/{day}".encode()
        return np.random.default_rng(int.from_bytes(blake2b(key, digest_size=16).digest()))

    def time_at(self, day: date, local_minute: float) -> float:
        """Minutes since the epoch when the hub's clocks show `local_minute` into `day`."""
        midnight = datetime.combine(day, time(), ZoneInfo(self.place.timezone))
        return to_minutes(midnight + timedelta(minutes=local_minute))

    def max_lanes(self, checkpoint: str) -> int:
        return max(4, ceil({"security": 48, "immigration": 16}[checkpoint] * self.scale))


Hubs = Hub | Sequence[Hub]


def each_hub(hubs: Hubs) -> list[Hub]:
    listed = [hubs] if isinstance(hubs, Hub) else list(hubs)
    codes = [hub.code for hub in listed]
    if not codes or len(set(codes)) < len(codes):
        raise UsageError(f"Name at least one airport, and each only once, not: {' '.join(codes) or 'none'}.")
    return listed


def settings_toml(hubs: Hubs) -> str:
    """The text of a settings file for these hubs."""
    return "# Settings for simulated hubs.\n" + "".join(map(_airport_table, each_hub(hubs)))


def settings(hubs: Hubs) -> Settings:
    return Settings.model_validate(tomllib.loads(settings_toml(hubs)))


def _airport_table(hub: Hub) -> str:
    return f"""
[airports.{hub.code}]
timezone = "{hub.place.timezone}"
country = "{hub.place.country}"

[airports.{hub.code}.checkpoints.security]
passengers = "all"
service_per_minute = {hub.plan.security_per_minute}
max_lanes = {hub.max_lanes("security")}

[airports.{hub.code}.checkpoints.immigration]
passengers = "domestic"
service_per_minute = {hub.plan.immigration_per_minute}
max_lanes = {hub.max_lanes("immigration")}
"""
