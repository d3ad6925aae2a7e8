"""What really happened at a hub, as its whole recording shows. No live forecast can see this."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.flow.coverage import coverage_of
from lanecast.flow.landing import LONGEST_LEAD_MINUTES, lead_band
from lanecast.layout.trips import Trip
from lanecast.model.model import Model
from lanecast.records.journeys import ChocksSource
from lanecast.settings import AirportSettings
from lanecast_predictor.board.sightings import SeenScan, sightings_of
from lanecast_predictor.cohorts.transfers.feeder import Feeder
from lanecast_predictor.hub import Hub, HubEvent
from lanecast_predictor.learning.playback import apply_quietly, with_switches

# A pause in the scans was an outage if this many people who were never scanned were due in it.
_MISSING_IN_OUTAGE: Final = {True: 2.0, False: 8.0}
_WALK_MINUTES: Final = 75

Band = tuple[ChocksSource, int]


@dataclass(frozen=True, slots=True)
class Outcomes:
    """The scans of people who pass the checkpoints."""

    minutes: NDArray[np.float64]
    """In order."""
    at: dict[str, NDArray[np.float64]]
    """Those of each checkpoint that takes only transfers, and whose passengers are scanned."""
    outages: tuple[tuple[float, float], ...]
    unsure: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    """Scans of people who may or may not have passed a checkpoint."""

    def counts(self, start_minutes: ArrayLike, length_minutes: int, checkpoint: str) -> NDArray[np.intp]:
        return _count(self.at[checkpoint], start_minutes, length_minutes)

    def known(
        self, start_minutes: ArrayLike, length_minutes: int, checkpoint: str | None = None
    ) -> NDArray[np.bool_]:
        """Whether the scan feed was working for the whole of each window, and saw all at `checkpoint`."""
        starts = np.asarray(start_minutes, dtype=np.float64)
        if not len(self.minutes) or checkpoint not in (None, *self.at):
            return np.zeros(starts.shape, dtype=np.bool_)
        known = (starts >= self.minutes[0]) & (starts + length_minutes <= self.minutes[-1])
        for first, last in self.outages:
            known &= (starts >= last) | (starts + length_minutes <= first)
        if checkpoint in self.unsure:
            known &= _count(self.unsure[checkpoint], starts, length_minutes) == 0
        return np.asarray(known)


def _count(times: NDArray[np.float64], start_minutes: ArrayLike, length_minutes: int) -> NDArray[np.intp]:
    starts = np.asarray(start_minutes, dtype=np.float64)
    return np.asarray(times.searchsorted(starts + length_minutes) - times.searchsorted(starts))


class Hindsight:
    def __init__(self, airport: AirportSettings, model: Model) -> None:
        self._hub = Hub(with_switches(airport, use_scans=True, chocks_error=True), model)
        self._scans: list[SeenScan] = []
        self._flights: dict[str, Feeder] = {}
        self._guesses: defaultdict[str, list[tuple[Band, float]]] = defaultdict(list)

    def apply(self, event: HubEvent) -> None:
        changes, scored = apply_quietly(self._hub, event), self._hub.transfers.inbound.feeders
        if changes.scan is not None:
            self._scans.append(changes.scan)
        for key in changes.revised:
            if key in scored:
                self._flights[key] = scored[key]
            else:
                self._flights.pop(key, None)
        if changes.reviewed:
            now_minutes = to_minutes(self._hub.now)
            for key, flight in scored.items():
                source, lead = flight.error_source, flight.best_minutes - now_minutes
                # Overdue flights are left out, as the forecast allows for being overdue by itself.
                if source and source != "actual_chocks" and 0 <= lead <= LONGEST_LEAD_MINUTES:
                    self._guesses[key].append(((source, lead_band(lead)), flight.best_minutes))

    def refused(self) -> Counter[str]:
        """Events past the board's limits, by the limit."""
        return Counter({why: count for (what, why), count in self._hub.counts.items() if what == "refused"})

    def chocks_errors(self) -> dict[Band, list[list[float]]]:
        """For each kind of time and lead, the errors that each flight's times had while in that band."""
        bands: defaultdict[Band, dict[str, list[float]]] = defaultdict(dict)
        for key, guesses in self._guesses.items():
            flight = self._flights.get(key)
            if flight is not None and flight.arrival.chocks_source in ("actual_chocks", "actual_runway"):
                for band, best_minutes in guesses:
                    if not band[0] == flight.arrival.chocks_source == "actual_runway":
                        bands[band].setdefault(key, []).append(flight.best_minutes - best_minutes)
        return {band: list(flights.values()) for band, flights in sorted(bands.items())}

    def outcomes(self) -> Outcomes:
        router = self._hub.router
        router.use_scanners(frozenset(one.place for scan in self._scans for one in sightings_of(scan)))
        minutes = np.sort(
            [scan.minutes for scan in self._scans if scan.place or self._chance_of_scan(scan.trip)]
        )
        at, unsure = self._by_checkpoint()
        silence = self._hub.airport.forecast.scan_silence_minutes
        coverage = coverage_of(minutes, now_minutes=minutes.max(initial=0), longest_silence_minutes=silence)
        if coverage is None:
            return Outcomes(minutes, at, (), unsure)
        gaps = coverage.gaps[1:]
        missing = self._missing_between(
            np.array([(gap.start_minutes, gap.end_minutes) for gap in gaps]).reshape(-1, 2)
        )
        outages = tuple(
            (gap.start_minutes, gap.end_minutes)
            for gap, people in zip(gaps, missing, strict=True)
            if people >= _MISSING_IN_OUTAGE[gap.abrupt]
        )
        return Outcomes(minutes, at, outages, unsure)

    def turnout(self, outcomes: Outcomes) -> tuple[float, int]:
        """Of the flights that the feed watched throughout: how many were expected, and how many came.

        A flight with no whole list counts too if scans were given to it by guess, as those may be others'.
        """
        came = Counter(scan.arrival for scan in self._scans)
        guessed = {scan.arrival for scan in self._scans if scan.inbound_flight is None}
        watched = [
            (sum(self._scanned_of(flight)) + self._unlisted_of(flight), came[key])
            for key, flight in self._flights.items()
            if (flight.arrival.ptm == "complete" or key in guessed)
            and outcomes.known(flight.best_minutes, _WALK_MINUTES)
        ]
        return sum(expected for expected, _ in watched), sum(seen for expected, seen in watched if expected)

    def _by_checkpoint(self) -> tuple[dict[str, NDArray[np.float64]], dict[str, NDArray[np.float64]]]:
        """When people surely passed each checkpoint, and when they may have."""
        router, layout = self._hub.router, self._hub.router.layout
        names = [
            one
            for one in layout.checkpoints
            if layout.journeys(one) == ("transfer",) and {None, one} & router.scanning
        ]
        times: dict[bool, dict[str, list[float]]] = {sure: defaultdict(list) for sure in (True, False)}
        for seen in (one for scan in self._scans for one in sightings_of(scan)):
            if seen.place is not None:
                times[True][seen.place].append(seen.minutes)
                continue
            routes = router.routes(seen.trip)
            for stop in {stop for route, _ in routes for stop in route}:
                if stop.checkpoint not in router.scanning:
                    times[len(routes) == 1][stop.checkpoint].append(seen.minutes + stop.offset_minutes)
        at, unsure = ({name: np.sort(times[sure][name]) for name in names} for sure in (True, False))
        return at, unsure

    def _chance_of_scan(self, trip: Trip) -> float:
        return self._hub.router.sight(((trip, 1),))[0]

    def _scanned_of(self, flight: Feeder) -> list[float]:
        """How many of each party pass a scanner."""
        parties = zip(flight.listed.onward, flight.listed.groups, strict=True)
        return [party.people * self._hub.router.sight(mix)[0] for party, mix in parties]

    def _unlisted_of(self, flight: Feeder) -> float:
        if flight.unlisted is None:
            return 0
        return (
            flight.unlisted.mean
            * self._hub.router.sight(self._hub.transfers.inbound.onward.mix_for(flight))[0]
        )

    def _missing_between(self, spans: NDArray[np.float64]) -> NDArray[np.float64]:
        """Of the listed people who were never scanned, how many were due at a scanner in each span."""
        seen = {scan.passenger_id for scan in self._scans}
        missing = np.zeros(len(spans))
        for flight in self._flights.values():
            parties = zip(
                flight.arrival.parties, self._scanned_of(flight), flight.party_distributions, strict=True
            )
            for party, due, law in parties:
                if (unseen := due - sum(one in seen for one in party.passenger_ids)) > 0:
                    missing += unseen * np.diff(law.cdf(spans - flight.best_minutes))[:, 0]
        return missing
