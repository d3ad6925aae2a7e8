"""The three spreadsheets of the Heathrow application (Figures 6 to 8): the last word on each row."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from lanecast.files.csv_writer import write_csv
from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.records.base import Record
from lanecast.records.forecasts import (
    HOLD_MINUTES,
    ConnectionForecast,
    FlowForecast,
    FlowWindow,
    PassengerForecast,
)

_QUANTILE_COLUMNS = [f"q{key}" for key in QUANTILE_KEYS]
_PASSENGER_HEADER = [
    *("airport", "passenger_id", "chocks", *_QUANTILE_COLUMNS),
    *("inbound_flight", "outbound_flight", "miss_probability", "status", "as_of"),
]
_CONNECTION_HEADER = [
    *("airport", "outbound_flight", "scheduled", "status", "passengers"),
    *(f"late_if_held_{minutes}" for minutes in HOLD_MINUTES),
    *("stranded", "as_of"),
]
_FLOW_HEADER = [
    "airport",
    "checkpoint",
    "start",
    "mean",
    *_QUANTILE_COLUMNS,
    "observed",
    "imputed_share",
    "as_of",
]


def report_paths(folder: Path) -> list[Path]:
    return [folder / name for name in ("passengers.csv", "connections.csv", "flow.csv")]


class Reports:
    def __init__(self) -> None:
        # Rows rather than records, which are ten times the size.
        self._passengers: dict[tuple[str, str], tuple[str | float | datetime | None, ...]] = {}
        self._connections: dict[tuple[str, datetime, str], ConnectionForecast] = {}
        self._windows: dict[tuple[str, str, datetime], tuple[FlowWindow, datetime]] = {}

    def take(self, record: Record) -> None:
        if type(record) is PassengerForecast:
            self._take_passenger(record)
        elif type(record) is ConnectionForecast:
            self._connections[record.airport, record.scheduled, record.outbound_flight] = record
        elif type(record) is FlowForecast:
            for window in record.windows:
                self._windows[record.airport, record.checkpoint, window.start] = window, record.as_of

    def write(self, folder: Path) -> None:
        passengers, connections, flow = report_paths(folder)
        write_csv(passengers, _PASSENGER_HEADER, self._passengers.values())
        write_csv(connections, _CONNECTION_HEADER, self._connection_rows())
        write_csv(flow, _FLOW_HEADER, self._flow_rows())

    def _take_passenger(self, one: PassengerForecast) -> None:
        if one.status == "withdrawn":
            self._passengers.pop((one.airport, one.passenger_id), None)
            return
        self._passengers[one.airport, one.passenger_id] = (
            one.airport,
            one.passenger_id,
            one.chocks,
            *one.quantiles.values(),
            one.inbound_flight,
            one.outbound_flight,
            one.miss_probability,
            one.status,
            one.as_of,
        )

    def _connection_rows(self) -> Iterator[tuple[str | float | datetime, ...]]:
        for (airport, scheduled, flight), one in sorted(self._connections.items()):
            if one.passengers or one.stranded:
                late = one.expected_late.values()
                yield airport, flight, scheduled, one.status, one.passengers, *late, one.stranded, one.as_of

    def _flow_rows(self) -> Iterator[tuple[str | float | datetime, ...]]:
        for key, (window, as_of) in sorted(self._windows.items()):
            yield *key, window.mean, *window.quantiles.values(), window.observed, window.imputed_share, as_of
