"""Hourly counts at a checkpoint, from the counts and scans that Lanecast recorded."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Final

import polars as pl

from lanecast.errors import InputError
from lanecast.history.scans import Recorded
from lanecast.layout.layout import Layout
from lanecast.outlook.counts import Counts
from lanecast.outlook.tidying import Tidier
from lanecast.records.events import CheckpointReport, Event
from lanecast.settings import AirportSettings
from lanecast_pipeline.events.last_word import Recorder

_MINUTE: Final = timedelta(minutes=1)
_LONGEST_GAP_FILLED: Final = timedelta(hours=1)


class ScanCounter:
    """Takes events in order of time, and ignores those from the local day `before` on.

    It goes by the checkpoint's own counts, else by its own scans, else by its share of the transfer desk's.
    """

    def __init__(self, hub: AirportSettings, checkpoint: str, tidier: Tidier, *, before: date) -> None:
        self._layout, self._checkpoint, self._tidier = Layout(hub), checkpoint, tidier
        self._end = datetime.combine(before, time(), tidier.zone)
        self._recorder = Recorder(hub)
        self._counted: dict[datetime, float] = {}

    def apply(self, event: Event) -> None:
        if isinstance(event, CheckpointReport):
            if event.checkpoint == self._checkpoint and event.since and event.passengers is not None:
                # By the minute, so that a later count replaces just what it overlaps.
                first = event.since.replace(second=0, microsecond=0)
                minutes = max((event.time - first) // _MINUTE, 1)
                self._counted |= {first + n * _MINUTE: event.passengers / minutes for n in range(minutes)}
        elif event.as_of < self._end:
            self._recorder.apply(event)

    def counts(self) -> Counts:
        tidier = self._tidier
        times = [one for one in _whole_people(self._by_minute() or self._scanned()) if one < self._end]
        if not times:
            raise InputError(f"Too little data: no scan at this checkpoint is before {self._end.date()}.")
        local = pl.Series(times, dtype=pl.Datetime("us", "UTC")).dt.convert_time_zone(tidier.zone.key)
        return tidier.scans(local.dt.replace_time_zone(None))

    def _by_minute(self) -> list[tuple[datetime, float]]:
        """A lost report would leave its hour too low, so a short gap takes the rate on either side."""
        counted = sorted((minute, people) for minute, people in self._counted.items() if minute < self._end)
        filled = [
            (earlier + n * _MINUTE, (before + after) / 2)
            for (earlier, before), (later, after) in pairwise(counted)
            if later - earlier <= _LONGEST_GAP_FILLED
            for n in range(1, (later - earlier) // _MINUTE)
        ]
        if filled:
            self._tidier.notes.append(f"minutes with no count, filled from their neighbours: {len(filled):,}")
        return sorted(counted + filled)

    def _scanned(self) -> list[tuple[datetime, float]]:
        recorded, notes = self._recorder.finish(), self._tidier.notes
        own = [one.scan for one in recorded.sightings if one.scan.checkpoint == self._checkpoint]
        scans = [(scan.time, 1.0) for scan in own] or list(self._from_desk(recorded))
        notes += recorded.notes
        if recorded.repeats:
            notes.append(f"scans left out, as they repeat an earlier one: {len(recorded.repeats):,}")
        if others := len(recorded.sightings) - round(sum(share for _, share in scans)):
            notes.append(f"scans left out, as they are not known to pass this checkpoint: {others:,}")
        journeys = {scan.journey for scan in own} or {"transfer"}
        unseen = [one for one in self._layout.journeys(self._checkpoint) if one not in journeys]
        if unseen and None not in journeys:
            raise InputError(
                f"{self._checkpoint} takes {' and '.join(unseen)} passengers, whom no recorded scan or count "
                "covers, so its outlook would be too low. Give a table of its counts instead."
            )
        return scans

    def _from_desk(self, recorded: Recorded) -> Iterator[tuple[datetime, float]]:
        """Each scan's chance of passing here, given that only those who pass somewhere are scanned."""
        for sighting in recorded.sightings:
            if sighting.scan.checkpoint is None and sighting.scan.journey in (None, "transfer"):
                routes = list(recorded.routes(sighting, self._layout))
                here = sum(
                    p for route, p in routes if any(one.checkpoint == self._checkpoint for one in route)
                )
                if here:
                    yield sighting.scan.time, here / sum(share for route, share in routes if route)


def _whole_people(shares: Iterable[tuple[datetime, float]]) -> Iterator[datetime]:
    """A time for each person. Fractions are carried on, so the total is right."""
    carried = 0.5
    for when, share in shares:
        people, carried = divmod(carried + share, 1)
        yield from [when] * int(people)
