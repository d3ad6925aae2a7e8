"""The events topic as ingest writes it: the clock, its ticks, and each airport's numbering."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Final

from lanecast.aviation.clock import floor_time
from lanecast.records import topics
from lanecast.records.base import Record
from lanecast.records.events import Tick
from lanecast.runtime.stage import Output

_INSTANT: Final = timedelta(microseconds=1)


class Timeline:
    def __init__(
        self, tick_seconds: Mapping[str, int], max_gap_ticks: int, counts: Counter[tuple[str, str]]
    ) -> None:
        self.now: datetime | None = None
        self.ticked_until: datetime | None = None
        """Every tick up to and including this time is written."""
        self.seqs: dict[str, int] = {}
        self._tick_seconds = dict(sorted(tick_seconds.items()))
        self._max_gap_ticks = max_gap_ticks
        self._counts = counts
        self._next_tick: datetime | None = None

    def advance(self, time: datetime, *, closes_tick: bool = False) -> list[Output]:
        """Move the clock, never back. A tick at `time` itself waits, unless no more can come for it."""
        if self.now is None or time > self.now:
            self.now = time
        if self.ticked_until is None:
            self.ticked_until = time - _INSTANT
        after, until = self.ticked_until, time if closes_tick else time - _INSTANT
        if until <= after:
            return []
        self.ticked_until = until
        if self._next_tick is not None and until < self._next_tick:
            return []
        due = sorted(
            (tick, airport)
            for airport, seconds in self._tick_seconds.items()
            for tick in self._ticks(seconds, after, until)
        )
        self._next_tick = min(
            floor_time(until, seconds) + timedelta(seconds=seconds) for seconds in self._tick_seconds.values()
        )
        return [
            self._output(Tick(airport=airport, as_of=tick, seq=self._next_seq(airport)))
            for tick, airport in due
        ]

    def publish(self, events: Iterable[Record]) -> list[Output]:
        return [
            self._output(event.model_copy(update={"seq": self._next_seq(event.airport), "as_of": self.now}))
            for event in events
        ]

    def _ticks(self, seconds: int, after: datetime, until: datetime) -> list[datetime]:
        step, last = timedelta(seconds=seconds), floor_time(until, seconds)
        first = floor_time(after, seconds) + step
        count = (last - first) // step + 1
        ticks = [first + at * step for at in range(min(count, self._max_gap_ticks))]
        if count > len(ticks):
            ticks.append(last)
            self._counts["clock", "gap_cut_short"] += 1
        return ticks

    def _next_seq(self, airport: str) -> int:
        self.seqs[airport] = self.seqs.get(airport, 0) + 1
        return self.seqs[airport]

    @staticmethod
    def _output(event: Record) -> Output:
        return Output.of(topics.EVENTS, event, drop_unknown=True)
