"""When the scan feed can be believed. "Not scanned" means "not here yet" only while the feed is working."""

from bisect import bisect_right
from dataclasses import dataclass
from operator import attrgetter
from typing import Final

import numpy as np
from numpy.typing import NDArray

# A pause is suspect once it has lasted as long as this many scans took, so at most about that many people
# can be wrongly thought to be still on their way.
_PACE_SCANS: Final = 30
_SHORTEST_SILENCE_MINUTES: Final = 2.0
_BUSY_SPAN_MINUTES: Final = 5.0
_LONG_AGO_MINUTES: Final = 1e5
_END: Final = attrgetter("end_minutes")


@dataclass(frozen=True, slots=True)
class Gap:
    """A long pause between scans. Either nobody came, or the feed was down."""

    start_minutes: float
    end_minutes: float
    abrupt: bool
    """It began while the desk was busy, or lies before the first scan, so the feed was very likely down."""


@dataclass(frozen=True, slots=True)
class Coverage:
    seen_until_minutes: float
    """Everyone who reached the desk by now has been scanned, except during `gaps`."""
    gaps: tuple[Gap, ...]
    live: bool

    def gaps_after(self, minutes: float) -> tuple[Gap, ...]:
        """Those that end later."""
        return self.gaps[bisect_right(self.gaps, minutes, key=_END) :]

    def covers(self, start_minutes: float, end_minutes: float) -> bool:
        gaps = self.gaps_after(start_minutes)
        return end_minutes <= self.seen_until_minutes and not (gaps and gaps[0].start_minutes < end_minutes)


def coverage_of(
    scan_minutes: NDArray[np.float64], *, now_minutes: float, longest_silence_minutes: float
) -> Coverage | None:
    """Judge the feed from its sorted scan times. `now_minutes` should allow for the feed's delay."""
    if not len(scan_minutes):
        return None
    pace = np.full(len(scan_minutes), np.inf)
    pace[_PACE_SCANS:] = scan_minutes[_PACE_SCANS:] - scan_minutes[:-_PACE_SCANS]
    pauses = np.diff(scan_minutes, append=now_minutes)
    suspect = pauses > pace.clip(_SHORTEST_SILENCE_MINUTES, longest_silence_minutes)
    first, last = float(scan_minutes[0]), float(scan_minutes[-1])
    gaps = [Gap(first - _LONG_AGO_MINUTES, first, abrupt=True)] + [
        Gap(float(scan_minutes[i]), float(scan_minutes[i + 1]), bool(pace[i] <= _BUSY_SPAN_MINUTES))
        for i in np.flatnonzero(suspect[:-1])
    ]
    live = not suspect[-1]
    return Coverage(max(now_minutes, last) if live else last, tuple(gaps), live)
