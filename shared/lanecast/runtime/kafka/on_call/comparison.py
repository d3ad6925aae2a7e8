"""How a replay differs from what was published."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Final, NamedTuple

from lanecast.aviation.clock import iso, to_minutes
from lanecast.records import topics
from lanecast.records.forecasts import ConnectionForecast, FlowForecast, PassengerForecast
from lanecast.records.lanes import LanesForecast

Forecast = PassengerForecast | ConnectionForecast | FlowForecast | LanesForecast
FORECASTS: Final[dict[str, type[Forecast]]] = {
    topics.PASSENGERS: PassengerForecast,
    topics.CONNECTIONS: ConnectionForecast,
    topics.FLOW: FlowForecast,
    topics.LANES: LanesForecast,
}


class Subject(NamedTuple):
    """What a figure is about. A passenger or a connection is compared by its last record in the span."""

    airport: str
    name: str
    as_of: datetime | None = None
    start: datetime | None = None
    window_minutes: int | None = None


class Change(NamedTuple):
    figure: str
    subject: Subject
    published: float | None
    replayed: float | None


@dataclass(slots=True)
class Digest:
    """One side of the comparison. Records are not kept whole, as a day of them would not fit."""

    ids: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    models: set[str] = field(default_factory=set)
    figures: defaultdict[str, dict[Subject, float]] = field(default_factory=lambda: defaultdict(dict))

    def take(self, topic: str, value: bytes) -> None:
        record = FORECASTS[topic].model_validate_json(value)
        if record.id not in self.ids[topic]:
            self.ids[topic].add(record.id)
            if isinstance(record, FlowForecast):
                self.models.add(record.model)
            for figure, subject, number in _figures(record):
                self.figures[figure][subject] = number


class RecordCounts(NamedTuple):
    topic: str
    published: int
    replayed: int
    identical: int


@dataclass(slots=True)
class Shift:
    """How one figure has moved. `alone` counts the values that one side lacks."""

    compared: int = 0
    changed: int = 0
    alone: int = 0
    total: float = 0
    largest: float = 0.0

    @property
    def mean(self) -> float:
        return self.total / self.compared

    def take(self, pair: Change) -> None:
        if pair.published is None or pair.replayed is None:
            self.alone += 1
            return
        step = float(pair.replayed - pair.published)
        self.compared += 1
        self.changed += bool(step)
        self.total += step
        self.largest = max(self.largest, step, key=abs)


@dataclass(frozen=True, slots=True)
class Comparison:
    published: Digest
    replayed: Digest

    def record_counts(self) -> list[RecordCounts]:
        sides = [(topic, self.published.ids[topic], self.replayed.ids[topic]) for topic in FORECASTS]
        return [RecordCounts(topic, len(old), len(new), len(old & new)) for topic, old, new in sides]

    def pairs(self) -> Iterator[Change]:
        """Every figure, changed or not. It is None on a side that lacks it."""
        for figure in dict.fromkeys([*self.published.figures, *self.replayed.figures]):
            before, after = self.published.figures[figure], self.replayed.figures[figure]
            yield from (Change(figure, one, before.get(one), after.get(one)) for one in before | after)

    def shifts(self) -> dict[str, Shift]:
        found: defaultdict[str, Shift] = defaultdict(Shift)
        for pair in self.pairs():
            found[pair.figure].take(pair)
        return dict(found)

    def shifts_by_checkpoint(self, figures: Sequence[str]) -> dict[str, list[Shift]]:
        """By airport and checkpoint, with one shift for each of `figures`."""
        found: defaultdict[str, list[Shift]] = defaultdict(lambda: [Shift() for _ in figures])
        for pair in self.pairs():
            if pair.figure in figures:
                found[f"{pair.subject.airport} {pair.subject.name}"][figures.index(pair.figure)].take(pair)
        return dict(found)


def _figures(record: Forecast) -> Iterator[tuple[str, Subject, float]]:
    if isinstance(record, PassengerForecast):
        subject = Subject(record.airport, record.passenger_id)
        minutes = to_minutes(record.quantiles["0.5"]) - to_minutes(record.chocks)
        yield "median_connection_minutes", subject, round(minutes, 2)
        if record.miss_probability is not None:
            yield "miss_probability", subject, record.miss_probability
    elif isinstance(record, ConnectionForecast):
        subject = Subject(record.airport, f"{record.outbound_flight} {iso(record.scheduled)}")
        yield "expected_late", subject, record.expected_late["0"]
    elif isinstance(record, FlowForecast):
        for window in record.windows:
            subject = Subject(
                record.airport, record.checkpoint, record.as_of, window.start, record.window_minutes
            )
            yield "flow_mean", subject, window.mean
            yield "flow_q0.95", subject, window.quantiles["0.95"]
    else:
        for sized in record.windows:
            subject = Subject(
                record.airport, record.checkpoint, record.as_of, sized.start, record.window_minutes
            )
            yield "lanes", subject, sized.lanes
            yield "planned_lanes", subject, sized.planned_lanes
