"""One airport as the operations page and the demo show it. Every time is written in the airport's zone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Final

from lanecast.aviation.clock import to_minutes
from lanecast.evaluation.scorecard import LEADS
from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.records.forecasts import Feed, FlowForecast, FlowWindow
from lanecast.settings.airport import AirportSettings
from lanecast_monitor import freshness
from lanecast_monitor.freshness import FeedState, Notice, Now
from lanecast_monitor.long_waits import long_waits
from lanecast_monitor.watch import PAST_SHOWN, AirportWatch, CheckpointWatch

_WARN_AHEAD: Final = timedelta(hours=1)


@dataclass(frozen=True, slots=True)
class WindowView:
    """A window that has ended shows the forecast that staff were moved by."""

    minute: float
    time: str
    ended: bool
    mean: float | None
    quantiles: tuple[float, ...] | None
    observed: int | None
    complete: bool = False
    planned_lanes: int | None = None
    fixed: bool = False
    short: bool = False
    """The target cannot be met within the limits on lanes or staff, or the plan expects long waits."""


@dataclass(frozen=True, slots=True)
class ScoreView:
    lead: str
    absolute_error: float | None
    coverage_90: float | None


@dataclass(frozen=True, slots=True)
class CheckpointView:
    name: str
    stale: bool
    lanes_stale: bool
    target: str
    notice_minutes: float
    scores: list[ScoreView]
    windows: list[WindowView]
    minute: float | None = None
    window_minutes: int | None = None
    open_lanes: int | None = None
    queue_length: int | None = None


@dataclass(frozen=True, slots=True)
class ConnectionView:
    flight: str
    time: str
    passengers: int
    expected_late: dict[str, float]
    stranded: int


@dataclass(frozen=True, slots=True)
class FeedView:
    name: Feed
    state: FeedState
    age: str | None


@dataclass(frozen=True, slots=True)
class AirportView:
    airport: str
    timezone: str
    live: bool
    time: str | None
    date: str | None
    model: str | None
    ptm_coverage: float | None
    passengers_at_risk: int | None
    notices: list[Notice]
    feeds: list[FeedView]
    checkpoints: list[CheckpointView]
    connections: list[ConnectionView]


def airport_view(watch: AirportWatch, now: Now) -> AirportView:
    airport, flow = watch.settings, watch.latest_flow
    return AirportView(
        airport=airport.code,
        timezone=airport.timezone,
        live=now.live,
        time=_clock(airport, flow.as_of) if flow else None,
        date=f"{flow.as_of.astimezone(airport.zone):%a %d %b %Y}" if flow else None,
        model=flow.model if flow else None,
        ptm_coverage=flow.ptm_coverage if flow else None,
        passengers_at_risk=flow.passengers_at_risk if flow else None,
        notices=[*freshness.notices(watch, now), *_long_wait_notices(watch, now)],
        feeds=[_feed(flow, feed) for feed in freshness.FEEDS],
        checkpoints=[_checkpoint(airport, name, one, now) for name, one in watch.checkpoints.items()],
        connections=[
            ConnectionView(
                one.outbound_flight,
                _clock(airport, one.scheduled),
                one.passengers,
                one.expected_late,
                one.stranded,
            )
            for one in watch.connections_at_risk()
        ],
    )


def _long_wait_notices(watch: AirportWatch, now: Now) -> Iterator[Notice]:
    airport = watch.settings
    for name, one in watch.checkpoints.items():
        if (
            one.flow is None
            or freshness.flow_is_stale(airport, one, now)
            or freshness.lanes_are_stale(airport, one)
        ):
            continue
        soon = {
            start: share for start, share in long_waits(one).items() if start <= one.flow.as_of + _WARN_AHEAD
        }
        if soon:
            wait = one.settings.target_wait_minutes
            yield Notice(
                "warning",
                f"{name}: long waits from {_clock(airport, min(soon))} with the planned lanes. "
                f"At worst {min(soon.values()):.0%} are served within {wait:g} min.",
            )


def _clock(airport: AirportSettings, time: datetime) -> str:
    return f"{time.astimezone(airport.zone):%H:%M}"


def _feed(flow: FlowForecast | None, feed: Feed) -> FeedView:
    age = freshness.feed_age(flow, feed)
    return FeedView(feed, freshness.feed_state(flow, feed), None if age is None else freshness.in_words(age))


def _checkpoint(airport: AirportSettings, name: str, watch: CheckpointWatch, now: Now) -> CheckpointView:
    flow, settings = watch.flow, watch.settings
    tallies = {lead.name: watch.recent_score(lead.name) for lead in LEADS}
    open_lanes, queue_length = freshness.reported(flow)
    return CheckpointView(
        name=name,
        stale=freshness.flow_is_stale(airport, watch, now),
        lanes_stale=freshness.lanes_are_stale(airport, watch),
        target=f"Target: {settings.target_share:.0%} served within {settings.target_wait_minutes:g} min",
        notice_minutes=settings.notice_minutes,
        scores=[ScoreView(lead, one.absolute_error, one.coverage_90) for lead, one in tallies.items()],
        windows=[*_past(airport, watch, flow), *_ahead(airport, watch, flow)] if flow else [],
        minute=to_minutes(flow.as_of) if flow else None,
        window_minutes=flow.window_minutes if flow else None,
        open_lanes=open_lanes,
        queue_length=queue_length,
    )


def _past(airport: AirportSettings, watch: CheckpointWatch, flow: FlowForecast) -> list[WindowView]:
    length, views = timedelta(minutes=flow.window_minutes), []
    for back in range(PAST_SHOWN // length, 0, -1):
        start = flow.windows[0].start - back * length
        forecast, counted = watch.at_notice.get(start), watch.observed.get(start)
        views.append(
            WindowView(
                minute=to_minutes(start),
                time=_clock(airport, start),
                ended=True,
                mean=forecast.mean if forecast else None,
                quantiles=_quantiles(forecast) if forecast else None,
                observed=counted.observed if counted and (counted.complete or counted.observed) else None,
                complete=counted is not None and counted.complete,
            )
        )
    return views


def _ahead(airport: AirportSettings, watch: CheckpointWatch, flow: FlowForecast) -> list[WindowView]:
    sized = {window.start: window for window in watch.lanes.windows} if watch.lanes else {}
    troubled, views = long_waits(watch), []
    for window in flow.windows:
        lanes = sized.get(window.start)
        views.append(
            WindowView(
                minute=to_minutes(window.start),
                time=_clock(airport, window.start),
                ended=False,
                mean=window.mean,
                quantiles=_quantiles(window),
                observed=window.observed or None,
                planned_lanes=lanes.planned_lanes if lanes else None,
                fixed=lanes is not None and lanes.fixed,
                short=lanes is not None
                and (lanes.shortfall_lanes > 0 or not lanes.feasible or window.start in troubled),
            )
        )
    return views


def _quantiles(window: FlowWindow) -> tuple[float, ...]:
    return tuple(window.quantiles[key] for key in QUANTILE_KEYS)
