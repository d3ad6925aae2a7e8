"""The monitor: reads the output topics, and serves forecast metrics and the operations page."""

import zlib
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Final

from aiohttp import web
from prometheus_client import CollectorRegistry
from pydantic import ValidationError

from lanecast.errors import InputError, describe_invalid
from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.records import topics
from lanecast.records.forecasts import HOLD_MINUTES, ConnectionForecast, FlowForecast
from lanecast.records.lanes import LanesForecast
from lanecast.settings import Settings
from lanecast_monitor.freshness import Now
from lanecast_monitor.metrics import ForecastMetrics
from lanecast_monitor.page import page_routes
from lanecast_monitor.view import AirportView, airport_view
from lanecast_monitor.watch import SCORES_KEPT, AirportWatch

_Watched = FlowForecast | LanesForecast | ConnectionForecast
_RECORDS: Final[dict[str, type[_Watched]]] = {
    topics.FLOW: FlowForecast,
    topics.LANES: LanesForecast,
    topics.CONNECTIONS: ConnectionForecast,
}


class MonitorService:
    """It stores nothing: after a restart it reads each topic again from its `lookbacks` ago.

    `live` is false when a recording drives the pipeline, so that the stream's time is not the wall clock's.
    """

    def __init__(
        self,
        settings: Settings,
        registry: CollectorRegistry,
        *,
        live: bool = True,
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        self._airports = {code: AirportWatch(airport) for code, airport in settings.airports.items()}
        self._live, self._clock = live, clock
        horizon = timedelta(minutes=max(airport.horizon_minutes for airport in settings.airports.values()))
        self.lookbacks = {
            topics.FLOW: SCORES_KEPT + horizon,
            topics.LANES: timedelta(hours=1),
            # A connection is published only when it changes, which may have been a long flight ago.
            topics.CONNECTIONS: timedelta(hours=24),
        }
        registry.register(ForecastMetrics(self._airports.values(), self._now))

    def apply(self, topic: str, value: bytes) -> None:
        """Take in one record. Airports and checkpoints that the settings do not name are not watched."""
        record = _read(topic, value)
        if (airport := self._airports.get(record.airport)) is None:
            return
        if isinstance(record, ConnectionForecast):
            airport.see_connection(record)
        elif (checkpoint := airport.checkpoints.get(record.checkpoint)) is None:
            return
        elif isinstance(record, LanesForecast):
            checkpoint.see_lanes(record)
        else:
            checkpoint.see_flow(record, self._clock())
            airport.forget_departed(record.as_of)

    def watch(self, airport: str) -> AirportWatch:
        return self._airports[airport]

    def view(self, airport: str) -> AirportView:
        return airport_view(self._airports[airport], self._now())

    def routes(self, *, simulated: bool = False) -> list[web.RouteDef]:
        """The page. With `simulated` it says outright that its figures are."""
        return page_routes(list(self._airports), self.view, simulated=simulated)

    def _now(self) -> Now:
        return Now(self._clock(), self._live)


def _read(topic: str, value: bytes) -> _Watched:
    try:
        record = _RECORDS[topic].model_validate_json(value)
    except ValidationError as error:
        raise InputError(f"A {topic} record cannot be read: {describe_invalid(error)}") from error
    if isinstance(record, ConnectionForecast):
        whole = all(str(hold) in record.expected_late for hold in HOLD_MINUTES)
    else:
        whole = bool(record.windows) and record.window_minutes > 0
    if isinstance(record, FlowForecast):
        whole = whole and all(key in window.quantiles for window in record.windows for key in QUANTILE_KEYS)
    if whole and isinstance(record, FlowForecast):
        _check_paths(record)
    if not whole:
        raise InputError(f"The {topic} record {record.id!r} lacks windows, quantiles or holds.")
    return record


def _check_paths(flow: FlowForecast) -> None:
    """Scoring may unpack them, and by then the record has replaced the last good one."""
    try:
        readable = flow.paths.step_minutes > 0 and (flow.counter == "none" or flow.paths.unpack().size > 0)
    except (ValueError, zlib.error):
        readable = False
    if not readable:
        raise InputError(f"The flow record {flow.id!r} has paths that cannot be read.")
