"""A simulated hub: which design, under which code, how big, and the settings that match it."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from hashlib import blake2b
from math import ceil
from typing import Final
from zoneinfo import ZoneInfo

import numpy as np

from lanecast.aviation.airports import Place, place_of
from lanecast.aviation.clock import to_minutes
from lanecast.errors import UsageError
from lanecast.settings import AirportSettings, Settings
from lanecast_simulator.designs import DESIGNS, Design, DesignName
from lanecast_simulator.sites import SITES, LayoutName, Site, design_at, layout_toml

SMALLEST_SCALE: Final = 0.01
LARGEST_SCALE: Final = 18  # Any larger, and four-digit flight numbers run out.


@dataclass(frozen=True)
class Hub:
    """`scale` multiplies the flights. `scan_inbound_share` is the share of scans that name an arrival.

    `layout` names an example airport, with gates and local passengers. Without one, there are only transfers.
    """

    code: str = "XXH"
    design: DesignName = "terminals"
    seed: int = 0
    scale: float = 1.0
    scan_inbound_share: float | None = None
    layout: LayoutName | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch("[A-Z]{3}", self.code):
            raise UsageError(f"An airport code is three capital letters, not {self.code!r}.")
        if self.design not in DESIGNS:
            raise UsageError(f"There is no design {self.design!r}. Choose from {', '.join(DESIGNS)}.")
        if self.layout is not None and self.layout not in SITES:
            raise UsageError(f"There is no layout {self.layout!r}. Choose from {', '.join(SITES)}.")
        if not SMALLEST_SCALE <= self.scale <= LARGEST_SCALE:
            raise UsageError(f"The scale is {self.scale}. It runs from {SMALLEST_SCALE} to {LARGEST_SCALE}.")
        if self.scan_inbound_share is not None and not 0 <= self.scan_inbound_share <= 1:
            raise UsageError(f"scan_inbound_share is {self.scan_inbound_share}. It runs from 0 to 1.")

    @property
    def plan(self) -> Design:
        return DESIGNS[self.design] if self.layout is None else design_at(self.design, self.layout)

    @property
    def site(self) -> Site | None:
        return None if self.layout is None else SITES[self.layout]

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
        return airport_of(self).checkpoints[checkpoint].max_lanes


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


@lru_cache(maxsize=128)
def airport_of(hub: Hub) -> AirportSettings:
    return settings(hub).airport()


def _airport_table(hub: Hub) -> str:
    def scaled(lanes: int, fewest: int = 4) -> int:
        return max(fewest, ceil(lanes * hub.scale))

    if hub.layout is not None:
        text = "\n" + layout_toml(hub.layout).replace("airports.XXH", f"airports.{hub.code}")
        text = re.sub("(?m)^timezone = .*", f'timezone = "{hub.place.timezone}"', text)
        text = re.sub("(?m)^country = .*", f'country = "{hub.place.country}"', text)
        return re.sub(r"(?m)(?<=^max_lanes = )\d+", lambda lanes: str(scaled(int(lanes[0]), 3)), text)
    return f"""
[airports.{hub.code}]
timezone = "{hub.place.timezone}"
country = "{hub.place.country}"

[airports.{hub.code}.checkpoints.security]
passengers = "all"
service_per_minute = {hub.plan.security_per_minute}
max_lanes = {scaled(48)}

[airports.{hub.code}.checkpoints.immigration]
passengers = "domestic"
service_per_minute = {hub.plan.immigration_per_minute}
max_lanes = {scaled(16)}
"""
