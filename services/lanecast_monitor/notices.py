"""Why the figures should not be trusted, or trouble is near, in words for the operations room."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Final, Literal

from lanecast.records.forecasts import Feed, FlowForecast
from lanecast.settings.airport import AirportSettings
from lanecast_monitor import freshness
from lanecast_monitor.freshness import Now, in_words
from lanecast_monitor.long_waits import long_waits
from lanecast_monitor.watch import AirportWatch, CheckpointWatch

_WARN_AHEAD_MINUTES: Final = 60
# At night every feed is quiet. Silence matters once this many people are due within the hour.
_BUSY_PASSENGERS: Final = 20
# A dead flights feed empties the forecast in the end, so past any night's length nobody need be due.
_LONGEST_NIGHT: Final = timedelta(hours=12)
# More lines than this about long waits would push the figures off a screen.
_MOST_LINES: Final = 2


@dataclass(frozen=True, slots=True)
class Notice:
    level: Literal["stale", "warning"]
    text: str


def notices(airport: AirportWatch, now: Now) -> list[Notice]:
    flow = airport.latest_flow
    if flow is None:
        return [Notice("stale", "No forecast has arrived yet.")]
    checkpoints_by_fault: dict[str, list[str]] = {}
    for name, checkpoint in airport.checkpoints.items():
        if fault := _fault(airport.settings, checkpoint, now):
            checkpoints_by_fault.setdefault(fault, []).append(name)
    stale = [f"{_names(airport, names)}: {fault}" for fault, names in checkpoints_by_fault.items()]
    warnings = [*_feed_doubts(airport, flow), *_checkpoint_doubts(airport), *_long_waits(airport, now)]
    return [*(Notice("stale", text) for text in stale), *(Notice("warning", text) for text in warnings)]


def local_clock(airport: AirportSettings, time: datetime) -> str:
    return f"{time.astimezone(airport.zone):%H:%M}"


def _names(airport: AirportWatch, names: Sequence[str]) -> str:
    return "All checkpoints" if 2 < len(names) == len(airport.checkpoints) else ", ".join(names)


def _fault(airport: AirportSettings, checkpoint: CheckpointWatch, now: Now) -> str | None:
    age = freshness.forecast_age(checkpoint, now)
    if checkpoint.flow is None or age is None:
        return "no forecast has arrived yet."
    if freshness.flow_is_stale(airport, checkpoint, now):
        if age < timedelta(0):
            return f"the forecast is dated {in_words(age)} in the future. Do not staff by it."
        return f"the forecast is {in_words(age)} old. Do not staff by it."
    if checkpoint.lanes is None:
        return "no lanes have arrived yet."
    if freshness.lanes_are_stale(airport, checkpoint):
        behind = in_words(checkpoint.flow.as_of - checkpoint.lanes.as_of)
        return f"the lanes are {behind} behind the forecast. Do not staff by them."
    return None


def _feed_doubts(airport: AirportWatch, flow: FlowForecast) -> list[str]:
    def has_stopped(feed: Feed) -> bool:
        busy = freshness.due_for_feed(airport, feed, _WARN_AHEAD_MINUTES) >= _BUSY_PASSENGERS
        return busy and freshness.feed_state(airport, feed) == "quiet"

    silence = freshness.feed_age(flow, "flights")
    no_ptm = freshness.feed_is_expected(airport, "ptm") and freshness.feed_age(flow, "ptm") is None
    checks = (
        (
            silence is None,
            "No flight message has been heard. An empty forecast means no data, not no people.",
        ),
        (has_stopped("flights"), "Flight messages have stopped. Flight times may be out of date."),
        (
            silence is not None and silence > _LONGEST_NIGHT and not has_stopped("flights"),
            f"No flight message for {in_words(silence or timedelta())}. "
            "An empty forecast may mean no data, not no people.",
        ),
        (no_ptm and silence is not None, "No PTM has been heard. No passenger is known by flight."),
        (has_stopped("ptm"), "PTMs have stopped. More of the flow is a guess than usual."),
        (has_stopped("scans"), "Scans have stopped. The forecast cannot tell who has already come."),
        (
            any(one.flow and one.flow.scan_feed == "partial" for one in airport.checkpoints.values()),
            "Many passengers are not being scanned. The forecast does not take the scans for everyone.",
        ),
        (
            flow.unplaced_passengers > 0,
            f"{flow.unplaced_passengers} passengers are left out, as their arrivals have no known time.",
        ),
    )
    return [text for holds, text in checks if holds]


def _checkpoint_doubts(airport: AirportWatch) -> Iterator[str]:
    counters = {name: one.flow.counter for name, one in airport.checkpoints.items() if one.flow}
    busy = {
        name for name, one in airport.checkpoints.items() if one.due(_WARN_AHEAD_MINUTES) >= _BUSY_PASSENGERS
    }
    if dead := [name for name, state in counters.items() if state == "dead"]:
        yield f"{_names(airport, dead)}: the counter shows nobody while people are due. It is not believed."
    if silent := [name for name, state in counters.items() if state == "silent" and name in busy]:
        yield f"{_names(airport, silent)}: counts have stopped, so they do not correct the forecast."


def _long_waits(airport: AirportWatch, now: Now) -> list[str]:
    settings, lines, brief = airport.settings, [], []
    for name, one in airport.checkpoints.items():
        if one.flow is None or _fault(settings, one, now):
            continue
        until = one.flow.as_of + timedelta(minutes=_WARN_AHEAD_MINUTES)
        if soon := {start: share for start, share in long_waits(one).items() if start <= until}:
            since, wait = local_clock(settings, min(soon)), one.settings.target_wait_minutes
            brief.append(f"{name} from {since}")
            lines.append(
                f"{name}: long waits from {since} with the planned lanes. "
                f"At worst {min(soon.values()):.0%} are served within {wait:g} min."
            )
    return lines if len(lines) <= _MOST_LINES else [f"Long waits with the planned lanes: {', '.join(brief)}."]
