"""One airport as the operations page and the demo show it. Every time is written in the airport's zone."""

from dataclasses import dataclass, field
from datetime import timedelta

from lanecast.aviation.clock import to_minutes
from lanecast.evaluation.scorecard import LEADS
from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.records.base import JourneyKind
from lanecast.records.forecasts import ConnectionForecast, CounterStatus, Feed, FlowForecast, FlowWindow
from lanecast.settings.airport import AirportSettings
from lanecast_monitor import freshness
from lanecast_monitor.freshness import FeedState, Now
from lanecast_monitor.long_waits import long_waits
from lanecast_monitor.notices import Notice, local_clock, notices
from lanecast_monitor.watch import PAST_SHOWN, AirportWatch, CheckpointWatch, by_journey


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
    by_journey: dict[JourneyKind, float] = field(default_factory=dict)
    reaching: float | None = None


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
    minute: float | None
    window_minutes: int | None
    open_lanes: int | None
    queue_length: int | None
    now_minute: float | None
    """The wall clock while the forecast is live and fresh: with sparse ticks, it is windows past `minute`."""
    journeys: tuple[JourneyKind, ...]
    after: str | None
    instead_of: str | None
    counter: CounterStatus


@dataclass(frozen=True, slots=True)
class ConnectionView:
    flight: str
    time: str
    passengers: int
    expected_late: dict[str, float]
    stranded: int
    expected: str | None
    """None unless the flight is delayed."""


@dataclass(frozen=True, slots=True)
class FeedView:
    name: Feed
    state: FeedState
    age: str | None
    expected: bool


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
    takes_transfers: bool


def airport_view(watch: AirportWatch, now: Now) -> AirportView:
    airport, flow = watch.settings, watch.latest_flow
    return AirportView(
        airport=airport.code,
        timezone=airport.timezone,
        live=now.live,
        time=local_clock(airport, flow.as_of) if flow else None,
        date=f"{flow.as_of.astimezone(airport.zone):%a %d %b %Y}" if flow else None,
        model=flow.model if flow else None,
        ptm_coverage=watch.ptm_coverage,
        passengers_at_risk=flow.passengers_at_risk if flow else None,
        notices=notices(watch, now),
        feeds=[_feed(watch, feed) for feed in freshness.FEEDS],
        checkpoints=[_checkpoint(watch, name, now) for name in watch.checkpoints],
        connections=[_connection(airport, one) for one in watch.connections_at_risk()],
        takes_transfers=watch.takes_transfers,
    )


def _connection(airport: AirportSettings, one: ConnectionForecast) -> ConnectionView:
    time, expected = (local_clock(airport, at) for at in (one.scheduled, one.expected or one.scheduled))
    delayed = expected != time and not one.stranded
    return ConnectionView(
        one.outbound_flight,
        time,
        one.passengers,
        one.expected_late,
        one.stranded,
        expected if delayed else None,
    )


def _feed(watch: AirportWatch, feed: Feed) -> FeedView:
    age = freshness.feed_age(watch.latest_flow, feed)
    words = None if age is None else freshness.in_words(age)
    return FeedView(feed, freshness.feed_state(watch, feed), words, freshness.feed_is_expected(watch, feed))


def _checkpoint(hub: AirportWatch, name: str, now: Now) -> CheckpointView:
    airport, watch = hub.settings, hub.checkpoints[name]
    flow, settings = watch.flow, watch.settings
    stale = freshness.flow_is_stale(airport, watch, now)
    minute = to_minutes(flow.as_of) if flow else None
    tallies = {lead.name: watch.recent_score(lead.name) for lead in LEADS}
    open_lanes, queue_length = freshness.reported(flow)
    return CheckpointView(
        name=name,
        stale=stale,
        lanes_stale=freshness.lanes_are_stale(airport, watch),
        target=f"Target: {settings.target_share:.0%} served within {settings.target_wait_minutes:g} min",
        notice_minutes=settings.notice_minutes,
        scores=[ScoreView(lead, one.absolute_error, one.coverage_90) for lead, one in tallies.items()],
        windows=[*_past(airport, watch, flow), *_ahead(airport, watch, flow)] if flow else [],
        minute=minute,
        window_minutes=flow.window_minutes if flow else None,
        open_lanes=open_lanes,
        queue_length=queue_length,
        now_minute=max(minute, to_minutes(now.time) // 1) if minute and now.live and not stale else minute,
        journeys=tuple(by_journey(flow.windows[0])) if flow else watch.journeys,
        after=hub.links.after[name],
        instead_of=settings.instead_of,
        counter=flow.counter if flow else "none",
    )


def _past(airport: AirportSettings, watch: CheckpointWatch, flow: FlowForecast) -> list[WindowView]:
    length, views = timedelta(minutes=flow.window_minutes), []
    for back in range(PAST_SHOWN // length, 0, -1):
        start = flow.windows[0].start - back * length
        forecast, counted = watch.at_notice.get(start), watch.observed.get(start)
        views.append(
            WindowView(
                minute=to_minutes(start),
                time=local_clock(airport, start),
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
                time=local_clock(airport, window.start),
                ended=False,
                mean=window.mean,
                quantiles=_quantiles(window),
                observed=window.observed or None,
                planned_lanes=lanes.planned_lanes if lanes else None,
                fixed=lanes is not None and lanes.fixed,
                short=lanes is not None
                and (lanes.shortfall_lanes > 0 or not lanes.feasible or window.start in troubled),
                by_journey=by_journey(window),
                reaching=lanes.reaching if lanes else None,
            )
        )
    return views


def _quantiles(window: FlowWindow) -> tuple[float, ...]:
    return tuple(window.quantiles[key] for key in QUANTILE_KEYS)
