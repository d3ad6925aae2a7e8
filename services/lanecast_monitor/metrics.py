"""Every forecast metric. They are read off the latest records at each scrape, so no series outlives its data.

Label values come from the settings or from a short fixed list, never from a message.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import ceil, inf
from typing import Final, Literal, TypeVar, get_args

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.records.forecasts import HOLD_MINUTES, CounterStatus, FlowForecast, FlowWindow
from lanecast.records.lanes import LanesForecast, LanesWindow
from lanecast_monitor import freshness
from lanecast_monitor.freshness import Now
from lanecast_monitor.long_waits import long_waits
from lanecast_monitor.watch import AirportWatch, CheckpointWatch, by_journey

MINUTES_AHEAD: Final = (0, 15, 30, 45, 60, 90, 120, 180, 240)
_STEP_MINUTES: Final = 15


@dataclass(frozen=True, slots=True)
class Declared:
    kind: Literal["gauge", "counter"]
    labels: tuple[str, ...]
    meaning: str


def _gauge(meaning: str, *labels: str) -> Declared:
    return Declared("gauge", ("airport", *labels), meaning)


def _ahead(meaning: str, *labels: str) -> Declared:
    return _gauge(meaning, "checkpoint", "minutes_ahead", *labels)


def _score(meaning: str, *labels: str) -> Declared:
    return Declared("counter", ("airport", "checkpoint", *labels), meaning)


METRICS: Final = {
    "lanecast_flow_passengers": _ahead("Forecast passengers in the window, by quantile.", "level"),
    "lanecast_flow_mean_passengers": _ahead("Forecast mean passengers in the window."),
    "lanecast_flow_journey_passengers": _ahead(
        "That mean, for each journey that the checkpoint takes.", "journey"
    ),
    "lanecast_flow_reaching_passengers": _ahead("Mean who reach the checkpoint, past the queue before it."),
    "lanecast_flow_imputed_ratio": _ahead("Share of the mean that no PTM lists."),
    "lanecast_flow_observed_passengers": _gauge(
        "People counted or scanned in the last window, if that is everyone.", "checkpoint"
    ),
    "lanecast_window_seconds": _gauge("Length of a window."),
    "lanecast_lanes_needed": _ahead("The `lanes` of the window."),
    "lanecast_lanes_planned": _ahead("The `planned_lanes` of the window."),
    "lanecast_lanes_feasible": _ahead("0 if even the most lanes allowed miss the target."),
    "lanecast_lanes_shortfall": _ahead("Lanes that the plan wants and the limits deny it."),
    "lanecast_plan_within_target_ratio": _ahead("Share expected within the target wait, with the plan."),
    "lanecast_plan_miss_probability": _ahead("Chance that the window misses the target, with the plan."),
    "lanecast_plan_long_waits": _ahead("1 if the plan misses the target by far, for many passengers."),
    "lanecast_checkpoint_open_lanes": _gauge("Open lanes, if reported in the last 20 minutes.", "checkpoint"),
    "lanecast_checkpoint_queue_passengers": _gauge("The queue, if reported that recently.", "checkpoint"),
    "lanecast_count_feed_state": _gauge(
        "1 for the counter's state: `none`, `live`, `silent` or `dead`.", "checkpoint", "state"
    ),
    "lanecast_passengers_at_risk": _gauge("Still expected, and at least as likely to miss as not."),
    "lanecast_connections_at_risk": _gauge("Onward flights that the page lists as at risk."),
    "lanecast_expected_late_passengers": _gauge("Expected late on those flights, by hold.", "hold_minutes"),
    "lanecast_unplaced_passengers": _gauge("Left out of the flow, as their arrival has no known time."),
    "lanecast_ptm_coverage_ratio": _gauge("Share of the transfer passengers ahead that PTMs list."),
    "lanecast_feed_seen": _gauge("1 if the feed has ever been heard.", "feed"),
    "lanecast_feed_expected": _gauge("1 if the airport should have the feed.", "feed"),
    "lanecast_feed_due_passengers": _gauge("People due in 15 minutes whom the feed would tell of.", "feed"),
    "lanecast_feed_age_seconds": _gauge("Silence of the feed at the last tick. +Inf if never heard.", "feed"),
    "lanecast_forecast_age_seconds": _gauge("Age of the last flow record. +Inf if none.", "checkpoint"),
    "lanecast_lanes_behind_seconds": _gauge(
        "How far lanes trail flow. +Inf if either is lacking.", "checkpoint"
    ),
    "lanecast_forecast_stale": _gauge("1 while the page flags the flow or the lanes as stale.", "checkpoint"),
    "lanecast_scored_forecasts_total": _score("Forecasts scored: one for each tick and window.", "lead"),
    "lanecast_scored_pinball_loss_total": _score("Their pinball loss, in passengers.", "lead"),
    "lanecast_scored_absolute_error_total": _score("The error of their medians, in passengers.", "lead"),
    "lanecast_scored_within_band_total": _score("Those whose band held the outcome.", "lead", "band"),
    "lanecast_scored_forecast_passengers_total": _score("The sum of their means.", "lead"),
    "lanecast_scored_observed_passengers_total": _score("The sum of their outcomes.", "lead"),
    "lanecast_scored_window_seconds_total": _score("The length of their windows, each once.", "lead"),
    "lanecast_unscored_windows_total": _score("Windows not scored, for want of a whole count."),
}

# A metric's name, its label values after the airport's, and its value. None leaves the series out.
_Sample = tuple[str, tuple[str, ...], float | None]
_Window = TypeVar("_Window", FlowWindow, LanesWindow)


class ForecastMetrics(Collector):
    def __init__(self, airports: Iterable[AirportWatch], now: Callable[[], Now]) -> None:
        self._airports, self._now = list(airports), now

    def collect(self) -> Iterable[Metric]:
        kinds: dict[str, type[GaugeMetricFamily | CounterMetricFamily]]
        kinds = {"gauge": GaugeMetricFamily, "counter": CounterMetricFamily}
        families = {
            name: kinds[one.kind](name, one.meaning, labels=one.labels) for name, one in METRICS.items()
        }
        now = self._now()
        for airport in self._airports:
            for name, labels, value in _airport_samples(airport, now):
                if value is not None:
                    families[name].add_metric((airport.settings.code, *labels), float(value))
        return families.values()


def _airport_samples(airport: AirportWatch, now: Now) -> Iterator[_Sample]:
    flow = airport.latest_flow
    yield "lanecast_window_seconds", (), 60 * (flow or airport.settings).window_minutes
    for feed in freshness.FEEDS:
        age = freshness.feed_age(flow, feed)
        yield "lanecast_feed_seen", (feed,), age is not None
        yield "lanecast_feed_expected", (feed,), freshness.feed_is_expected(airport, feed)
        yield "lanecast_feed_age_seconds", (feed,), _seconds(age)
    for name, checkpoint in airport.checkpoints.items():
        for metric, labels, value in (*_checkpoint_samples(airport, checkpoint, now), *_scores(checkpoint)):
            yield metric, (name, *labels), value
    if flow is None or all(
        freshness.flow_is_stale(airport.settings, one, now) for one in airport.checkpoints.values()
    ):
        return
    for feed in freshness.FEEDS:
        yield "lanecast_feed_due_passengers", (feed,), freshness.due_for_feed(airport, feed, _STEP_MINUTES)
    at_risk = airport.connections_at_risk()
    yield "lanecast_passengers_at_risk", (), flow.passengers_at_risk
    yield "lanecast_unplaced_passengers", (), flow.unplaced_passengers
    yield "lanecast_ptm_coverage_ratio", (), airport.ptm_coverage
    yield "lanecast_connections_at_risk", (), len(at_risk)
    for hold in map(str, HOLD_MINUTES):
        yield "lanecast_expected_late_passengers", (hold,), sum(one.expected_late[hold] for one in at_risk)


def _checkpoint_samples(airport: AirportWatch, checkpoint: CheckpointWatch, now: Now) -> Iterator[_Sample]:
    flow, lanes = checkpoint.flow, checkpoint.lanes
    flow_stale = freshness.flow_is_stale(airport.settings, checkpoint, now)
    stale = flow_stale or freshness.lanes_are_stale(airport.settings, checkpoint)
    behind = max(flow.as_of - lanes.as_of, timedelta(0)) if flow and lanes else None
    yield "lanecast_forecast_age_seconds", (), _seconds(freshness.forecast_age(checkpoint, now))
    yield "lanecast_lanes_behind_seconds", (), _seconds(behind)
    yield "lanecast_forecast_stale", (), stale
    # A graph cannot say that its figures are old, so it gets a gap and not a flat line.
    if flow is not None and not flow_stale:
        yield from _flow_samples(flow)
    if lanes is not None and not stale:
        yield from _lanes_samples(lanes, long_waits(checkpoint))


def _flow_samples(flow: FlowForecast) -> Iterator[_Sample]:
    for ahead, (window, *_) in _windows_ahead(flow.windows, flow.as_of, flow.window_minutes):
        yield from (
            ("lanecast_flow_passengers", (ahead, key), window.quantiles[key]) for key in QUANTILE_KEYS
        )
        yield "lanecast_flow_mean_passengers", (ahead,), window.mean
        yield "lanecast_flow_imputed_ratio", (ahead,), window.imputed_share
        for journey, mean in by_journey(window).items():
            yield "lanecast_flow_journey_passengers", (ahead, journey), mean
    for state in get_args(CounterStatus):
        yield "lanecast_count_feed_state", (state,), flow.counter == state
    if flow.recent and flow.recent[-1].complete:
        yield "lanecast_flow_observed_passengers", (), flow.recent[-1].observed
    open_lanes, queue_length = freshness.reported(flow)
    yield "lanecast_checkpoint_open_lanes", (), open_lanes
    yield "lanecast_checkpoint_queue_passengers", (), queue_length


def _lanes_samples(lanes: LanesForecast, troubled: Container[datetime]) -> Iterator[_Sample]:
    for ahead, windows in _windows_ahead(lanes.windows, lanes.as_of, lanes.window_minutes):
        window = windows[0]
        yield "lanecast_flow_reaching_passengers", (ahead,), window.reaching
        yield "lanecast_lanes_needed", (ahead,), window.lanes
        yield "lanecast_lanes_planned", (ahead,), window.planned_lanes
        yield "lanecast_lanes_feasible", (ahead,), all(one.feasible for one in windows)
        yield "lanecast_lanes_shortfall", (ahead,), max(one.shortfall_lanes for one in windows)
        if window.with_plan is not None:
            yield "lanecast_plan_within_target_ratio", (ahead,), window.with_plan.share_within_target
            yield "lanecast_plan_miss_probability", (ahead,), window.with_plan.miss_probability
            yield "lanecast_plan_long_waits", (ahead,), any(one.start in troubled for one in windows)


def _scores(checkpoint: CheckpointWatch) -> Iterator[_Sample]:
    yield "lanecast_unscored_windows_total", (), checkpoint.scorecard.unscored_windows
    for lead, tally in checkpoint.scorecard.totals.items():
        yield "lanecast_scored_forecasts_total", (lead,), tally.forecasts
        yield "lanecast_scored_window_seconds_total", (lead,), checkpoint.scored_seconds[lead]
        yield "lanecast_scored_pinball_loss_total", (lead,), tally.pinball_sum
        yield "lanecast_scored_absolute_error_total", (lead,), tally.absolute_error_sum
        yield "lanecast_scored_within_band_total", (lead, "50"), tally.within_50
        yield "lanecast_scored_within_band_total", (lead, "90"), tally.within_90
        yield "lanecast_scored_forecast_passengers_total", (lead,), tally.forecast_sum
        yield "lanecast_scored_observed_passengers_total", (lead,), tally.observed_sum


def _windows_ahead(
    windows: Sequence[_Window], as_of: datetime, window_minutes: int
) -> Iterator[tuple[str, Sequence[_Window]]]:
    """For each time ahead, the window that holds it, and any short ones that alerts would otherwise skip."""
    for minutes in MINUTES_AHEAD:
        index = (as_of + timedelta(minutes=minutes) - windows[0].start) // timedelta(minutes=window_minutes)
        if 0 <= index < len(windows):
            yield str(minutes), windows[index : index + ceil(_STEP_MINUTES / window_minutes)]


def _seconds(age: timedelta | None) -> float:
    return inf if age is None else age.total_seconds()
