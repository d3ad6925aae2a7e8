"""What an outlook is for: a clock, a calendar and, if there are settings, a checkpoint and its budget."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from lanecast.errors import UsageError
from lanecast.outlook.calendar import Calendar, country_of
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.roster.optimiser import affordable_lane_hours
from lanecast.settings import AirportSettings, Settings
from lanecast.settings.checkpoint import MOST_LANES, CheckpointSettings
from lanecast.settings.file import load_settings
from lanecast_pipeline.remarks import print_notes
from lanecast_sizing.calibrations import load_calibrations


class Configured(NamedTuple):
    settings: Settings
    hub: AirportSettings
    checkpoint: Checkpoint


@dataclass(frozen=True)
class Site:
    zone: ZoneInfo
    calendar: Calendar
    configured: Configured | None = None
    daily_lane_hours: int | None = None

    @property
    def checkpoint(self) -> Checkpoint | None:
        return self.configured.checkpoint if self.configured else None

    def require_settings(self, who: str) -> Configured:
        if self.configured is None:
            raise UsageError(f"{who} need a checkpoint's settings. Give --config.")
        return self.configured

    def scored_checkpoint(self) -> Checkpoint:
        """A backtest measures the error in lanes even when no settings are given."""
        if self.checkpoint is not None:
            return self.checkpoint
        usual = CheckpointSettings(max_lanes=MOST_LANES)
        rate = f"a lane serves {usual.service_per_minute:g} a minute"
        target = f"{usual.target_share:.0%} should wait at most {usual.target_wait_minutes:g} minutes"
        print_notes([f"with no --config, {rate} and {target}"])
        return Checkpoint("security", usual, self.zone)


@dataclass(frozen=True)
class LaneChoices:
    """The user's words. `budget` is money for a day."""

    config: Path | None = None
    airport: str | None = None
    checkpoint: str | None = None
    budget_lane_hours: int | None = None
    budget: float | None = None
    lane_hour_cost: float | None = None


def choose_site(choices: LaneChoices, *, timezone: str | None, country: str | None) -> Site:
    if choices.config is None:
        if choices != LaneChoices():
            raise UsageError("Lanes and rosters need a checkpoint's settings. Give --config.")
        if timezone is None:
            print_notes(["with no --timezone, days and times with no offset are taken as UTC"])
        return Site(ZoneInfo(timezone or "UTC"), _calendar(country, timezone))
    settings = load_settings(choices.config)
    hub = settings.airport(choices.airport)
    checkpoint = Checkpoint.of(hub, choices.checkpoint or next(iter(hub.checkpoints)), load_calibrations(hub))
    if choices.checkpoint is None:
        print_notes([f"lanes are for {hub.code} {checkpoint.name}; --checkpoint names another"])
    timezone = timezone or hub.timezone
    calendar, configured = _calendar(country or hub.country, timezone), Configured(settings, hub, checkpoint)
    return Site(ZoneInfo(timezone), calendar, configured, _daily_lane_hours(choices, checkpoint))


def _calendar(country: str | None, timezone: str | None) -> Calendar:
    if country is None:
        country = country_of(timezone or "")
        used = f"those of {country} are used, as the time zone is there" if country else "none are known"
        print_notes([f"public holidays: with no --country, {used}"])
    return Calendar(country)


def _daily_lane_hours(choices: LaneChoices, checkpoint: Checkpoint) -> int | None:
    if choices.budget is None:
        if choices.lane_hour_cost is not None:
            raise UsageError("--lane-hour-cost goes with --budget.")
        return choices.budget_lane_hours
    if choices.budget_lane_hours is not None:
        raise UsageError("Give --budget or --budget-lane-hours, not both.")
    cost = (
        checkpoint.settings.lane_cost_per_hour if choices.lane_hour_cost is None else choices.lane_hour_cost
    )
    if cost is None:
        raise UsageError("--budget needs --lane-hour-cost, or the checkpoint's lane_cost_per_hour.")
    return affordable_lane_hours(choices.budget, cost)
