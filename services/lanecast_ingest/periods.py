"""Changes that hold for many days. Ingest keeps them, and passes each day on when it comes near.

A season of an airport's flights would not fit on the board, and would outlast the events topic's retention.
"""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import Any, Final, Self

from pydantic import SerializationInfo, field_serializer

from lanecast.records.base import Part
from lanecast.records.events import FlightUpdate
from lanecast_ingest.dates import DAY, midnight

DAYS_AHEAD: Final = 4 * DAY
# A flight that set out this long ago may still be on its way.
DAYS_BEHIND: Final = 2 * DAY
MAX_PERIODS: Final = 100_000
_LONGEST_SILENCE: Final = 30 * DAY
_TIMES: Final = ("scheduled", "origin_scheduled")
_NOT_NEWS: Final = frozenset({"as_of", "received_at", "sent_at", "origin_date", "correction"})


class Period(Part):
    update: FlightUpdate
    days: int
    """Bit n is set if it holds n days after the update's own date."""

    @classmethod
    def of(cls, update: FlightUpdate, days: list[date]) -> Self:
        """`update` is that of the first of `days`."""
        return cls(update=update, days=sum(1 << (day - days[0]).days for day in days))

    @property
    def start(self) -> date:
        assert self.update.origin_date is not None
        return self.update.origin_date

    def dates(self, after: date = date.min, until: date = date.max) -> Iterator[date]:
        start = self.start
        first, end = max((after - start).days + 1, 0), min((until - start).days + 1, self.days.bit_length())
        return (start + step * DAY for step in range(first, end) if self.days >> step & 1)

    def updates(self, after: date = date.min, until: date = date.max) -> list[FlightUpdate]:
        return [_shifted(self.update, day - self.start) for day in self.dates(after, until)]

    def after(self, day: date) -> Self | None:
        """What is left of it."""
        gone = max((day - self.start).days + 1, 0)
        return self._with(self.days >> gone << gone)

    def without(self, other: Self) -> Self | None:
        shift = (other.start - self.start).days
        return self._with(self.days & ~(other.days << shift if shift >= 0 else other.days >> -shift))

    def news(self) -> tuple[object, ...]:
        """Equal for two periods that say the same of a day."""
        said = {name: value for name, value in vars(self.update).items() if value and name not in _NOT_NEWS}
        said |= {name: said[name] - midnight(self.start) for name in _TIMES if name in said}
        return *said.items(), self.update.capacity

    def _with(self, days: int) -> Self | None:
        if not days:
            return None
        return self if days == self.days else self.model_copy(update={"days": days})

    @field_serializer("update")
    def _briefly(self, update: FlightUpdate, info: SerializationInfo) -> dict[str, Any]:
        return update.model_dump(mode=info.mode, exclude_defaults=True)


class Periods:
    def __init__(self, periods: Iterable[Period] = ()) -> None:
        self._held: dict[tuple[str, str], list[Period]] = {}
        """By hub and number, in order of receipt, so that each day gets its changes in that order."""
        self.count = 0
        for period in periods:
            self._held.setdefault((period.update.airport, period.update.flight), []).append(period)
            self.count += 1

    def all(self) -> tuple[Period, ...]:
        return tuple(period for name in sorted(self._held) for period in self._held[name])

    def add(self, period: Period) -> None:
        """An airline can send its whole schedule every night, so a repeat takes the place of the first."""
        own, news = self._held.setdefault((period.update.airport, period.update.flight), []), period.news()
        left = [old.without(period) if _is_repeated(old, period, news) else old for old in own]
        self.count -= len(own)
        own[:] = [*filter(None, left), period]
        self.count += len(own)

    def take_due(self, today: date, next_day: date) -> list[FlightUpdate]:
        """The updates that come near as the clock moves on from `today` to `next_day`."""
        until, held = next_day + DAYS_AHEAD, self.all()
        # Of a very long silence only the start has ticks, so the days in its middle are of no use.
        pause = min(today + _LONGEST_SILENCE, until)
        spans = (date.min, pause), (max(pause, next_day - DAYS_BEHIND - DAY), until)
        left = Periods(filter(None, (period.after(until) for period in held)))
        self._held, self.count = left._held, left.count
        return [update for span in spans for period in held for update in period.updates(*span)]


def _is_repeated(old: Period, new: Period, news: tuple[object, ...]) -> bool:
    written, rewritten = (one.update.sent_at or one.update.received_at for one in (old, new))
    return written <= rewritten and old.news() == news


def _shifted(update: FlightUpdate, shift: timedelta) -> FlightUpdate:
    names = ("origin_date", *_TIMES)
    return update.model_copy(
        update={name: value + shift for name in names if (value := getattr(update, name))}
    )
