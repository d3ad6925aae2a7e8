"""Hourly counts at a checkpoint, from the scans that Lanecast recorded."""

from collections.abc import Iterator
from datetime import date, datetime, time

import polars as pl

from lanecast.errors import InputError
from lanecast.history.scans import Recorded
from lanecast.outlook.counts import Counts
from lanecast.outlook.tidying import Tidier
from lanecast.records.events import Event
from lanecast.settings import AirportSettings
from lanecast_pipeline.events.last_word import Recorder


class ScanCounter:
    """Takes events in order of time, and ignores those from the local day `before` on."""

    def __init__(self, hub: AirportSettings, tidier: Tidier, *, before: date) -> None:
        self._hub, self._tidier = hub, tidier
        self._end = datetime.combine(before, time(), tidier.zone)
        self._recorder = Recorder(hub)

    def apply(self, event: Event) -> None:
        if event.as_of < self._end:
            self._recorder.apply(event)

    def counts(self, *, domestic_only: bool) -> Counts:
        recorded, tidier = self._recorder.finish(), self._tidier
        times = [
            one.astimezone(tidier.zone).replace(tzinfo=None)
            for one in self._passing(recorded, domestic_only)
            if one < self._end
        ]
        tidier.notes += recorded.notes
        if recorded.repeats:
            tidier.notes.append(f"scans left out, as they repeat an earlier one: {len(recorded.repeats):,}")
        if others := len(recorded.sightings) - len(times):
            tidier.notes.append(f"scans left out, as they are not known to pass this checkpoint: {others:,}")
        if not times:
            raise InputError(f"Too little data: no scan at this checkpoint is before {self._end.date()}.")
        return tidier.scans(pl.Series(times, dtype=pl.Datetime("us")))

    def _passing(self, recorded: Recorded, domestic_only: bool) -> Iterator[datetime]:
        hub = self._hub
        exempt = {
            key
            for key, arrival in recorded.arrivals.items()
            if hub.is_domestic(arrival.facts.other_airport) and not hub.screen_domestic_arrivals
        }
        for scan, arrival, departure in recorded.sightings:
            # A scan that names no arrival may be from any that feeds its onward flight.
            feeding = {arrival} if arrival else {key for key, _ in recorded.listed.get(departure or "", ())}
            onward = recorded.departures.get(departure or "")
            flies_home = onward is not None and hub.is_domestic(onward.other_airport)
            if not (feeding and feeding <= exempt) and (flies_home or not domestic_only):
                yield scan.time
