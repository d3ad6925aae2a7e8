"""What has been said of each passenger, so that only changes worth acting on go out, and no ghost is left."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from sys import intern
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from lanecast.settings.forecast import ForecastSettings
from lanecast_predictor.publishing.statements import (
    CERTAIN,
    CHOCKS,
    LATE,
    PROGRESS,
    QUANTILES,
    SCANNED,
    TIMES,
    Booking,
    Statement,
    Statements,
    nobody,
)

_KEPT_AFTER_LAPSING: Final = timedelta(hours=24)
_PASSENGERS_WORTH: Final = 4
_HELD: Final = slice(LATE.start + 1, LATE.stop)
"""The chances if the flight is held, which only its own record shows."""


class Revision(NamedTuple):
    """One change, which a party often shares. `old` is None for the new, and `new` for the withdrawn."""

    passenger_ids: list[str]
    old: Statement | None
    new: Statement | None

    @property
    def shows(self) -> bool:
        """Whether the passenger's own record changes. Some changes matter only to their onward flight."""
        old, new = self.old, self.new
        if old is None or new is None or old.row[TIMES] != new.row[TIMES] or old.miss != new.miss:
            return True
        moved = (old.row[PROGRESS] == SCANNED) != (new.row[PROGRESS] == SCANNED)
        return moved or old.booking._replace(departure=new.booking.departure) != new.booking


Runs = list[tuple[list[str], Booking, list[int]]]
"""Runs of passengers of whom the same was said."""


class PassengerState(BaseModel):
    arrivals: dict[str, Runs] = {}
    lapsed: dict[str, datetime] = {}
    """When each arrival that is kept only in case it comes back left the board."""


class PassengerBook:
    def __init__(self, settings: ForecastSettings, state: PassengerState) -> None:
        times: dict[datetime | None, datetime | None] = {}
        self._said = {key: _from_runs(runs, times) for key, runs in state.arrivals.items()}
        self._lapsed = dict(state.lapsed)
        self._least_move = np.ones(LATE.stop, np.float64)
        self._least_move[TIMES] = max(60 * settings.republish_minutes, 1)
        self._least_move[LATE] = max(CERTAIN * settings.republish_chance, 1)

    def state(self) -> PassengerState:
        """Without `arrivals`, which are written from `all_said`."""
        return PassengerState(lapsed=dict(sorted(self._lapsed.items())))

    def all_said(self) -> dict[str, Statements]:
        """A copy."""
        return {
            key: Statements(one.passenger_ids, list(one.bookings), one.table.copy())
            for key, one in self._said.items()
        }

    def said(self, key: str) -> Statements:
        return self._said.get(key) or nobody()

    def arrival_keys(self) -> set[str]:
        return self._said.keys() - self._lapsed.keys()

    def lapse(self, keys: Iterable[str], now: datetime) -> None:
        self._lapsed.update((key, now) for key in keys if key in self._said)

    def long_lapsed(self, now: datetime) -> list[str]:
        return [key for key, since in self._lapsed.items() if now - since > _KEPT_AFTER_LAPSING]

    def revise(self, arrivals: Mapping[str, Statements]) -> list[Revision]:
        """Replace these arrivals' passengers together, as a merge moves people from one to another."""
        before = {key: self._said.pop(key, nobody()) for key in arrivals}
        moving = {
            one: old[place]
            for key, old in before.items()
            if old.passenger_ids != arrivals[key].passenger_ids
            for place, one in enumerate(old.passenger_ids)
        }
        revisions: list[Revision] = []
        for key, new in arrivals.items():
            self._lapsed.pop(key, None)
            if new.passenger_ids:
                old, newcomers = before[key], set[int]()
                if old.passenger_ids != new.passenger_ids:
                    old, newcomers = _lined_up(moving, new)
                revisions += self._say(old, new, newcomers)
                self._said[key] = old
        return [Revision([one], old, None) for one, old in moving.items()] + revisions

    def revise_one(self, key: str, place: int, row: tuple[int, ...]) -> Revision:
        said = self._said[key]
        old, said.table[place] = said[place], row
        return Revision([said.passenger_ids[place]], old, said[place])

    def retire(self, key: str) -> list[Statement]:
        """Forget an arrival whose passengers are long gone. Their last records stand."""
        self._lapsed.pop(key, None)
        said = self._said.pop(key, nobody())
        return [said[place] for place in range(len(said.passenger_ids))]

    def _say(self, said: Statements, new: Statements, newcomers: set[int]) -> Iterator[Revision]:
        """Bring `said` up to date wherever `new` is too far from it."""
        changes, progress = new.table - said.table, new.table[:, PROGRESS]
        moves = np.abs(changes)
        scanned = (progress == SCANNED) & (changes[:, PROGRESS] == 0)
        far, far_if_held = np.logical_or.reduceat(moves >= self._least_move, (0, _HELD.start), axis=1).T
        if np.count_nonzero(changes[:, LATE.start]):
            far = far | self._adds_up(changes[:, LATE.start] * ~far, new)
            far |= scanned & (moves[:, LATE.start] > 0) & (new.table[:, LATE.start] % CERTAIN == 0)
        # What has happened is not a forecast, so any correction of it goes out.
        far = far | (np.where(scanned, moves[:, QUANTILES.start], moves[:, CHOCKS] * progress) > 0)
        places = newcomers.union(far.nonzero()[0].tolist())
        if new.bookings != said.bookings:
            for place in np.flatnonzero(scanned).tolist():
                # A scan is an observation, which no later model revises.
                new.bookings[place] = new.bookings[place]._replace(model=said.bookings[place].model)
            places.update(place for place, one in enumerate(new.bookings) if one != said.bookings[place])
        if places:
            yield from _replace(said, new, sorted(places), newcomers)
        for place in sorted(set(far_if_held.nonzero()[0].tolist()) - places):
            old = said[place]
            # A chance at a hold may not exceed the one that stays published without a hold.
            said.table[place, _HELD] = np.minimum(new.table[place, _HELD], old.row[LATE.start])
            if said[place] != old:
                yield Revision([new.passenger_ids[place]], old, said[place])

    def _adds_up(self, drift: NDArray[np.int64], new: Statements) -> NDArray[np.bool_]:
        """Small moves in risk that matter together, as an onward flight's late passengers are their sum."""
        least, sums = float(self._least_move[LATE.start]), dict[str | None, int]()
        far = (new.table[:, LATE.start] == 0) & (drift <= -least / _PASSENGERS_WORTH)
        if np.abs(drift).sum() >= _PASSENGERS_WORTH * least:
            departures = {place: new.bookings[place].departure for place in drift.nonzero()[0].tolist()}
            for place, departure in departures.items():
                sums[departure] = sums.get(departure, 0) + int(drift[place])
            far[
                [place for place, one in departures.items() if abs(sums[one]) >= _PASSENGERS_WORTH * least]
            ] = True
        return np.asarray(far)


def _replace(said: Statements, new: Statements, places: list[int], newcomers: set[int]) -> list[Revision]:
    """Put `new` in the place of what was said. Neighbours with the same change share a revision."""
    revisions, last, rows = list[Revision](), None, new.table.take(places, axis=0)
    for place, was, row in zip(places, said.table.take(places, axis=0).tolist(), rows.tolist(), strict=True):
        booked, booking, is_new = said.bookings[place], new.bookings[place], place in newcomers
        said.bookings[place] = booking
        if (change := (booking, row, booked, was, is_new)) != last:
            revisions.append(
                Revision([], None if is_new else Statement(booked, was), Statement(booking, row))
            )
            last = change
        revisions[-1].passenger_ids.append(new.passenger_ids[place])
    said.table[places] = rows
    return revisions


def _lined_up(moving: dict[str, Statement], new: Statements) -> tuple[Statements, set[int]]:
    """What was said of the passengers of `new`, taken out of `moving`, and the newcomers' places."""
    said, newcomers = Statements(new.passenger_ids, list(new.bookings), new.table.copy()), set()
    for place, passenger_id in enumerate(new.passenger_ids):
        if (old := moving.pop(passenger_id, None)) is None:
            newcomers.add(place)
        else:
            said.bookings[place], said.table[place] = old
    return said, newcomers


def runs_of(said: Statements) -> Runs:
    runs: Runs = []
    for passenger_id, booking, row in zip(
        said.passenger_ids, said.bookings, said.table.tolist(), strict=True
    ):
        if runs and runs[-1][2] == row and runs[-1][1] == booking:
            runs[-1][0].append(passenger_id)
        else:
            runs.append(([passenger_id], booking, row))
    return runs


def _from_runs(runs: Runs, times: dict[datetime | None, datetime | None]) -> Statements:
    """`times` gathers one object for each time, as a thousand parties have only a few."""
    ids, bookings, rows = list[str](), [], []
    for people, (flight, arrives, onward, leaves, *rest), row in runs:
        shared = flight, times.setdefault(arrives, arrives), onward, times.setdefault(leaves, leaves)
        ids += map(intern, people)
        bookings += [Booking._make((*shared, *rest))] * len(people)
        rows += [row] * len(people)
    return Statements(tuple(ids), bookings, np.array(rows, np.int64))
