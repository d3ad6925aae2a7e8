"""Learns the errors of this feed's on-chock times as flights land, for a model that was not taught them."""

from collections import Counter
from itertools import pairwise
from math import ceil
from typing import Final

from pydantic import BaseModel

from lanecast.flow.landing import LONGEST_LEAD_MINUTES, fit_counted_errors, lead_band
from lanecast.flow.live import ChocksError
from lanecast.records.journeys import ChocksSource

_SAMPLE_MINUTES: Final = 5
_MOST_WORDS: Final = 20
# Each fit redraws every flight in the air, so fits grow rarer as they grow surer.
_LANDINGS_BETWEEN_FITS: Final = (15, 250)
_MEMORY_FLIGHTS: Final = 1000


class _Band(BaseModel):
    flights: float = 0
    errors: dict[int, float] = {}
    """How often each error in minutes was made."""


class LandingLog(BaseModel):
    words: dict[str, list[tuple[float, ChocksSource, float]]] = {}
    """For each flight that is not yet on chocks: when each time was heard, its kind, and the time."""
    bands: dict[ChocksSource, dict[int, _Band]] = {}
    landings: int = 0
    landings_when_fitted: int = 0
    fitted: tuple[ChocksError, ...] = ()

    def hear(self, key: str, heard_minutes: float, source: ChocksSource, best_minutes: float) -> None:
        words = self.words.get(key, [])
        if source != "actual_chocks":
            if not words or words[-1][1:] != (source, best_minutes):
                self.words[key] = [*words, (heard_minutes, source, best_minutes)][-_MOST_WORDS:]
        elif self.words.pop(key, None):
            self._settle([*words, (heard_minutes, source, best_minutes)])

    def refit(self) -> bool:
        """Say whether there is a new fit."""
        fewest, most = _LANDINGS_BETWEEN_FITS
        if self.landings - self.landings_when_fitted < min(max(self.landings_when_fitted, fewest), most):
            return False
        fitted = []
        for source, bands in sorted(self.bands.items()):
            for edge, band in sorted(bands.items()):
                fitted.append(fit_counted_errors(source, edge, band.errors, flights=band.flights))
                if (kept := _MEMORY_FLIGHTS / band.flights) < 1:
                    band.flights = _MEMORY_FLIGHTS
                    faded = {error: round(kept * times, 2) for error, times in band.errors.items()}
                    band.errors = {error: times for error, times in faded.items() if times > 0.1}
        self.fitted, self.landings_when_fitted = tuple(fitted), self.landings
        return True

    def _settle(self, words: list[tuple[float, ChocksSource, float]]) -> None:
        """Overdue flights are left out, as the forecast allows for being overdue by itself."""
        made = Counter[tuple[ChocksSource, int, int]]()
        for (heard, source, best), (replaced, *_) in pairwise(words):
            first = ceil(max(heard, best - LONGEST_LEAD_MINUTES) / _SAMPLE_MINUTES) * _SAMPLE_MINUTES
            for minute in range(first, min(ceil(replaced), int(best) + 1), _SAMPLE_MINUTES):
                made[source, lead_band(best - minute), round(words[-1][2] - best)] += 1
        for source, edge in sorted({one[:2] for one in made}):
            self.bands.setdefault(source, {}).setdefault(edge, _Band()).flights += 1
        for (source, edge, error), times in made.items():
            errors = self.bands[source][edge].errors
            errors[error] = errors.get(error, 0.0) + times
        self.landings += 1
