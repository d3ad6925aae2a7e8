"""Late passengers for each onward flight: the sum of its passengers' own chances."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Final, NamedTuple

from pydantic import BaseModel

from lanecast.records.base import FlightStatus
from lanecast.records.forecasts import HOLD_MINUTES, ConnectionForecast
from lanecast_predictor.board import Board
from lanecast_predictor.publishing.passengers import Revision
from lanecast_predictor.publishing.statements import CERTAIN, Figures

_KEPT_AFTER_DEPARTURE: Final = timedelta(hours=6)
_NOBODY: Final = (0,) * len(HOLD_MINUTES)

_Identity = tuple[str, datetime]


@dataclass(slots=True)
class Tally:
    """One departure. It outlasts the arrivals that feed it, as a layover can be longer than they are kept."""

    flight: str
    scheduled: datetime
    status: FlightStatus
    passengers: int = 0
    tracked: int = 0
    """Those whose figures are still kept."""
    at_risk: int = 0
    late: list[int] = field(default_factory=lambda: list(_NOBODY))


class Published(NamedTuple):
    flight: str
    scheduled: datetime
    status: FlightStatus
    passengers: int
    late_thousandths: tuple[int, ...]


class ConnectionState(BaseModel):
    tallies: dict[str, Tally]
    published: list[Published]


class ConnectionBook:
    def __init__(self, state: ConnectionState | None = None) -> None:
        self._tallies = dict(state.tallies) if state else {}
        self._published = {(one.flight, one.scheduled): one for one in (state.published if state else ())}
        self._departures: defaultdict[_Identity, set[str]] = defaultdict(set)
        for key, tally in self._tallies.items():
            self._departures[tally.flight, tally.scheduled].add(key)
        self._touched: set[_Identity] = set()

    def state(self) -> ConnectionState:
        return ConnectionState(
            tallies=dict(sorted(self._tallies.items())), published=sorted(self._published.values())
        )

    def at_risk(self, now: datetime) -> int:
        return sum(
            tally.at_risk for tally in self._tallies.values() if tally.at_risk and tally.scheduled > now
        )

    def revise(self, revisions: Iterable[Revision]) -> None:
        for _, old, new in revisions:
            if old is not None and new is not None and _counts_alike(old, new):
                continue
            if old is not None:
                self._count(old, -1)
            if new is not None:
                self._count(new, 1)

    def retire(self, passengers: Iterable[Figures]) -> None:
        for figures in passengers:
            if figures.departure is not None and figures.late is not None:
                self._tallies[figures.departure].tracked -= 1

    def follow(self, board: Board) -> None:
        """Take up the new times and statuses of departures that no arrival on the board feeds any more."""
        for key in self._tallies:
            if (departure := board.departure(key)) is not None and departure.facts.scheduled is not None:
                self._describe(key, departure.facts.flight, departure.facts.scheduled, departure.status)

    def expire(self, now: datetime) -> None:
        cutoff = now - _KEPT_AFTER_DEPARTURE
        for key in [
            key for key, tally in self._tallies.items() if not tally.tracked and tally.scheduled < cutoff
        ]:
            self._unlink(key, self._tallies.pop(key))
        for identity in [one for one in self._published if one[1] < cutoff and one not in self._departures]:
            del self._published[identity]

    def publish(self, *, airport: str, as_of: datetime, seq: int, model: str) -> list[ConnectionForecast]:
        """A record for each flight whose figures have changed since the last call."""
        records = []
        for identity in sorted(self._touched):
            old = self._published.get(identity)
            new = self._total(identity, old)
            if new != old and (old is not None or new.passengers):
                self._published[identity] = new
                records.append(_record(new, airport=airport, as_of=as_of, seq=seq, model=model))
        self._touched.clear()
        return records

    def _count(self, figures: Figures, sign: int) -> None:
        key, scheduled, status = figures.departure, figures.outbound_scheduled, figures.outbound_status
        if key is None or scheduled is None or status is None or figures.late is None:
            return
        if sign > 0:
            self._describe(key, figures.outbound_flight, scheduled, status)
        tally = self._tallies[key]
        tally.passengers += sign
        tally.tracked += sign
        tally.at_risk += sign * (figures.status == "expected" and 2 * (figures.miss or 0) >= CERTAIN)
        if figures.late != _NOBODY:
            tally.late = [
                total + sign * chance for total, chance in zip(tally.late, figures.late, strict=True)
            ]
        self._touched.add((tally.flight, tally.scheduled))

    def _describe(self, key: str, flight: str, scheduled: datetime, status: FlightStatus) -> None:
        tally = self._tallies.get(key)
        if tally is None:
            tally = self._tallies[key] = Tally(flight, scheduled, status)
        elif (tally.flight, tally.scheduled, tally.status) == (flight, scheduled, status):
            return
        else:
            self._touched.add((tally.flight, tally.scheduled))
            self._unlink(key, tally)
            tally.flight, tally.scheduled, tally.status = flight, scheduled, status
        self._departures[flight, scheduled].add(key)
        self._touched.add((flight, scheduled))

    def _unlink(self, key: str, tally: Tally) -> None:
        identity = tally.flight, tally.scheduled
        self._departures[identity].remove(key)
        if not self._departures[identity]:
            del self._departures[identity]

    def _total(self, identity: _Identity, old: Published | None) -> Published:
        """Two tallies share an identity when the board has merged their flights."""
        tallies = [self._tallies[key] for key in sorted(self._departures.get(identity, ()))]
        if not tallies:
            return Published(*identity, old.status if old else "scheduled", 0, _NOBODY)
        late = (sum(chances) for chances in zip(*(tally.late for tally in tallies), strict=True))
        return Published(
            *identity,
            max(tallies, key=lambda tally: tally.tracked).status,
            sum(tally.passengers for tally in tallies),
            tuple(round(total * 1000 / CERTAIN) for total in late),
        )


def _counts_alike(old: Figures, new: Figures) -> bool:
    """Most revisions move a passenger who is in no danger, which leaves their flight's figures alone."""
    return (
        old.late == new.late == _NOBODY
        and old.departure == new.departure
        and old.outbound_status == new.outbound_status == "scheduled"
        and old.outbound_scheduled == new.outbound_scheduled
        and old.outbound_flight == new.outbound_flight
    )


def _record(figures: Published, *, airport: str, as_of: datetime, seq: int, model: str) -> ConnectionForecast:
    cancelled = figures.status == "cancelled"
    late = _NOBODY if cancelled else figures.late_thousandths
    return ConnectionForecast(
        airport=airport,
        as_of=as_of,
        seq=seq,
        outbound_flight=figures.flight,
        scheduled=figures.scheduled,
        status=figures.status,
        passengers=0 if cancelled else figures.passengers,
        expected_late={str(hold): people / 1000 for hold, people in zip(HOLD_MINUTES, late, strict=True)},
        stranded=figures.passengers if cancelled else 0,
        model=model,
    )
