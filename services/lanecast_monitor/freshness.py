"""How old the forecasts are, and which feeds are heard."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Final, Literal, get_args

from lanecast.records.forecasts import Feed, FlowForecast
from lanecast.settings.airport import AirportSettings
from lanecast_monitor.watch import AirportWatch, CheckpointWatch

FEEDS: Final[tuple[Feed, ...]] = get_args(Feed)
_QUIET_AFTER_MINUTES: Final = {"flights": 30, "ptm": 120, "scans": 20, "checkpoints": 20}

FeedState = Literal["live", "quiet", "never"]


@dataclass(frozen=True, slots=True)
class Now:
    """The wall clock, and whether the stream is meant to keep up with it."""

    time: datetime
    live: bool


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


def feed_is_expected(airport: AirportWatch, feed: Feed) -> bool:
    """Whether it is a fault that the feed has never been heard."""
    return feed == "flights" or (feed == "ptm" and airport.takes_transfers and airport.settings.expect_ptms)


def feed_state(airport: AirportWatch, feed: Feed) -> FeedState:
    if (age := feed_age(airport.latest_flow, feed)) is None:
        return "never"
    flows = [one.flow for one in airport.checkpoints.values() if one.flow is not None]
    if feed == "scans" and (judged := _scanning_transfers(airport)):
        return "quiet" if all(one.scan_feed == "silent" for one in judged) else "live"
    # Hourly counts leave long pauses, and the predictor knows how long.
    if feed == "checkpoints" and any(one.counter in ("live", "dead") for one in flows):
        return "live"
    return "live" if age <= timedelta(minutes=_QUIET_AFTER_MINUTES[feed]) else "quiet"


def due_for_feed(airport: AirportWatch, feed: Feed, minutes: float) -> float:
    """The people due whom a feed would tell of, at the busiest checkpoint. Without any, silence is normal."""
    watches = list(airport.checkpoints.values())
    if feed == "ptm" and not feed_is_expected(airport, feed):
        return 0
    if feed == "scans" and not airport.settings.forecast.use_scans:
        return 0
    if feed == "scans":
        watches = [one for one in watches if one.flow is not None and one.flow.scan_feed != "none"]
    transfers_only = feed == "ptm" or (feed == "scans" and bool(_scanning_transfers(airport)))
    return max((one.due(minutes, "transfer" if transfers_only else None) for one in watches), default=0)


def _scanning_transfers(airport: AirportWatch) -> list[FlowForecast]:
    """The records whose `scan_feed` is the predictor's verdict on a scanner of transfer passengers."""
    flows = [one.flow for one in airport.checkpoints.values() if "transfer" in one.journeys]
    return [flow for flow in flows if flow is not None and flow.scan_feed not in ("none", "off")]


def reported(flow: FlowForecast | None) -> tuple[int | None, int | None]:
    """The open lanes and the queue that the checkpoint reported, each None unless it is recent."""
    if flow is None or (report := flow.report) is None:
        return None, None
    oldest = flow.as_of - timedelta(minutes=_QUIET_AFTER_MINUTES["checkpoints"])
    return (
        report.open_lanes if report.open_lanes_time and report.open_lanes_time >= oldest else None,
        report.queue_length if report.queue_length_time and report.queue_length_time >= oldest else None,
    )


def in_words(age: timedelta) -> str:
    minutes = abs(age) // timedelta(minutes=1)
    if minutes < 1:
        return "under 1 min"
    if minutes < 120:
        return f"{minutes} min"
    return f"{minutes // 60} h" if minutes < 48 * 60 else f"{minutes // 1440} days"
