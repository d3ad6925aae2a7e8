"""Whether the figures can be trusted, and if not, why, in words for the operations room."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Final, Literal, get_args

from lanecast.records.forecasts import Feed, FlowForecast
from lanecast.settings.airport import AirportSettings
from lanecast_monitor.watch import AirportWatch, CheckpointWatch

FEEDS: Final[tuple[Feed, ...]] = get_args(Feed)
_QUIET_AFTER_MINUTES: Final = {"flights": 30, "ptm": 120, "checkpoints": 20}
# At night every feed is quiet. Silence matters once this many people are due within the hour.
_BUSY_PASSENGERS: Final = 20
# A dead flights feed empties the forecast in the end, so past any night's length nobody need be due.
_LONGEST_NIGHT: Final = timedelta(hours=12)

FeedState = Literal["live", "quiet", "never"]


@dataclass(frozen=True, slots=True)
class Now:
    """The wall clock, and whether the stream is meant to keep up with it."""

    time: datetime
    live: bool


@dataclass(frozen=True, slots=True)
class Notice:
    level: Literal["stale", "warning"]
    text: str


def patience(airport: AirportSettings) -> timedelta:
    return timedelta(seconds=max(3 * airport.tick_seconds, 60))


def forecast_age(checkpoint: CheckpointWatch, now: Now) -> timedelta | None:
    """Live, the age of the latest forecast. On a recording, how long ago it came."""
    if checkpoint.flow is None or checkpoint.flow_received_at is None:
        return None
    return now.time - (checkpoint.flow.as_of if now.live else checkpoint.flow_received_at)


def flow_is_stale(airport: AirportSettings, checkpoint: CheckpointWatch, now: Now) -> bool:
    age = forecast_age(checkpoint, now)
    return age is None or abs(age) > patience(airport)


def lanes_are_stale(airport: AirportSettings, checkpoint: CheckpointWatch) -> bool:
    flow, lanes = checkpoint.flow, checkpoint.lanes
    return flow is None or lanes is None or flow.as_of - lanes.as_of > patience(airport)


def feed_age(flow: FlowForecast | None, feed: Feed) -> timedelta | None:
    """On the stream's clock. None for a feed never heard."""
    heard = None if flow is None else flow.feeds_last_heard.get(feed)
    return None if flow is None or heard is None else flow.as_of - heard


def feed_state(flow: FlowForecast | None, feed: Feed) -> FeedState:
    age = feed_age(flow, feed)
    if flow is None or age is None:
        return "never"
    if feed == "scans":
        return "quiet" if flow.scan_feed == "silent" else "live"
    return "live" if age <= timedelta(minutes=_QUIET_AFTER_MINUTES[feed]) else "quiet"


def reported(flow: FlowForecast | None) -> tuple[int | None, int | None]:
    """The open lanes and the queue that the checkpoint reported, each None unless it is recent."""
    if flow is None or (report := flow.report) is None:
        return None, None
    oldest = flow.as_of - timedelta(minutes=_QUIET_AFTER_MINUTES["checkpoints"])
    return (
        report.open_lanes if report.open_lanes_time and report.open_lanes_time >= oldest else None,
        report.queue_length if report.queue_length_time and report.queue_length_time >= oldest else None,
    )


def notices(airport: AirportWatch, now: Now) -> list[Notice]:
    flow = airport.latest_flow
    if flow is None:
        return [Notice("stale", "No forecast has arrived yet.")]
    checkpoints_by_fault: dict[str, list[str]] = {}
    for name, checkpoint in airport.checkpoints.items():
        if fault := _fault(airport.settings, checkpoint, now):
            checkpoints_by_fault.setdefault(fault, []).append(name)
    stale = [f"{', '.join(names)}: {fault}" for fault, names in checkpoints_by_fault.items()]
    return [*(Notice("stale", text) for text in stale), *(Notice("warning", text) for text in _doubts(flow))]


def in_words(age: timedelta) -> str:
    minutes = abs(age) // timedelta(minutes=1)
    if minutes < 1:
        return "under 1 min"
    if minutes < 120:
        return f"{minutes} min"
    return f"{minutes // 60} h" if minutes < 48 * 60 else f"{minutes // 1440} days"


def _fault(airport: AirportSettings, checkpoint: CheckpointWatch, now: Now) -> str | None:
    age = forecast_age(checkpoint, now)
    if checkpoint.flow is None or age is None:
        return "no forecast has arrived yet."
    if flow_is_stale(airport, checkpoint, now):
        if age < timedelta(0):
            return f"the forecast is dated {in_words(age)} in the future. Do not staff by it."
        return f"the forecast is {in_words(age)} old. Do not staff by it."
    if checkpoint.lanes is None:
        return "no lanes have arrived yet."
    if lanes_are_stale(airport, checkpoint):
        behind = in_words(checkpoint.flow.as_of - checkpoint.lanes.as_of)
        return f"the lanes are {behind} behind the forecast. Do not staff by them."
    return None


def _doubts(flow: FlowForecast) -> list[str]:
    busy = (
        sum(one.mean for one in flow.windows if one.start < flow.as_of + timedelta(hours=1))
        >= _BUSY_PASSENGERS
    )
    flights, ptm, scans = (feed_state(flow, feed) for feed in ("flights", "ptm", "scans"))
    silence = feed_age(flow, "flights") or timedelta(0)
    checks = (
        (
            flights == "never",
            "No flight message has been heard. An empty forecast means no data, not no people.",
        ),
        (flights == "quiet" and busy, "Flight messages have stopped. Arrival times may be out of date."),
        (
            silence > _LONGEST_NIGHT and not busy,
            f"No flight message for {in_words(silence)}. An empty forecast may mean no data, not no people.",
        ),
        (ptm == "never" and flights != "never", "No PTM has been heard. No passenger is known by flight."),
        (ptm == "quiet" and busy, "PTMs have stopped. More of the flow is a guess than usual."),
        (scans == "quiet" and busy, "Scans have stopped. The forecast cannot tell who has already come."),
        (
            flow.scan_feed == "partial",
            "Many passengers are not being scanned. The forecast ignores the scans.",
        ),
        (
            flow.unplaced_passengers > 0,
            f"{flow.unplaced_passengers} passengers are left out, as their arrivals have no known time.",
        ),
    )
    return [text for holds, text in checks if holds]
