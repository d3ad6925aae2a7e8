"""How much the scan feed sees. The fewer people it reports, the less a missing scan says of a passenger."""

from typing import Final

import numpy as np
from pydantic import BaseModel

from lanecast.flow.coverage import Coverage
from lanecast.flow.live import LEAST_TURNOUT, USUAL_NO_SHOW_SHARE
from lanecast_predictor.board.scans import ScanLog
from lanecast_predictor.cohorts.transfers.inbound import Inbound

_LOOK_BACK_MINUTES: Final = 180
_ENOUGH_DUE: Final = 30
_LEAST_SHARE_OF_DUE: Final = 0.5
# Long enough that a model from another hub, which may be half an hour out, does not matter.
_SETTLED_MINUTES: Final = 90
_DELAY_MINUTES: Final = 15
_ENOUGH_SETTLED_FLIGHTS: Final = 4
_ENOUGH_SETTLED: Final = 100
_MEMORY_PEOPLE: Final = 1500
_LEAST_CAPTURE: Final = 0.8
# People are missed, and fail to show, in parties.
_PARTY_SIZE: Final = 2


class ScanFeed(BaseModel, frozen=True):
    """A running account of the flights whose passengers have all had time to come. Older ones fade."""

    flights: int = 0
    listed: float = 0
    seen: float = 0
    guess_variance: float = 0
    """Of the part of `listed` that is a guess."""
    misses_most: bool = False
    """The quick verdict, from the people who are due."""

    def capture(self, no_show_share: float | None) -> float:
        """The share of passengers that the feed reports: 1, unless no-shows cannot explain the shortfall."""
        if self.flights < _ENOUGH_SETTLED_FLIGHTS or self.listed < _ENOUGH_SETTLED:
            return 1
        turnout = self.seen / self.listed
        showing = 1 - (USUAL_NO_SHOW_SHARE if no_show_share is None else no_show_share)
        noise = (_PARTY_SIZE * self.listed * (1 - LEAST_TURNOUT) + self.guess_variance) ** 0.5 / self.listed
        return round(turnout / showing, 2) if turnout < min(LEAST_TURNOUT, showing - 2 * noise) else 1

    def is_partial(self, no_show_share: float | None) -> bool:
        """Whether it misses so many that nothing is inferred from the absence of a scan."""
        return self.misses_most or self.capture(no_show_share) < _LEAST_CAPTURE

    def reviewed(
        self, inbound: Inbound, scans: ScanLog, coverage: Coverage, last: float, now: float
    ) -> "ScanFeed":
        """`last` and `now` are the minutes of the previous review and of this one."""
        settled = [
            key
            for key, feeder in sorted(inbound.feeders.items())
            if last <= feeder.best_minutes + _SETTLED_MINUTES < now
            and feeder.arrival.landed
            and inbound.is_scanned(key)
            and coverage.covers(feeder.best_minutes, feeder.best_minutes + _SETTLED_MINUTES - _DELAY_MINUTES)
            # A guess counts only if scans were given to it by guess, as those may be other flights'.
            and (feeder.unlisted is None or any(scan.inbound_flight is None for scan in scans.of(key)))
        ]
        listed = sum(inbound.sight(key).people for key in settled)
        seen = sum(min(scans.count_of(key), 2 * inbound.sight(key).people) for key in settled)
        # A scan that was given to no arrival may be any of theirs.
        since, until = last - _SETTLED_MINUTES / 2, now - _SETTLED_MINUTES / 2
        seen += sum(scan.inbound_flight is None and since <= scan.minutes < until for scan in scans.of(None))
        guesses = (inbound.feeders[key].unlisted for key in settled)
        kept = _MEMORY_PEOPLE / (_MEMORY_PEOPLE + listed)
        verdict = _misses_most_of_those_due(inbound, scans, coverage, now)
        return ScanFeed(
            flights=self.flights + len(settled),
            listed=kept * self.listed + listed,
            seen=kept * self.seen + seen,
            guess_variance=kept**2 * self.guess_variance + sum(one.sd**2 for one in guesses if one),
            misses_most=self.misses_most if verdict is None else verdict,
        )


def _misses_most_of_those_due(
    inbound: Inbound, scans: ScanLog, coverage: Coverage, now: float
) -> bool | None:
    """Quick to tell, but rough, as it leans on the model's times. None while too few have been due."""
    start, due = max(coverage.gaps[0].end_minutes, now - _LOOK_BACK_MINUTES), 0
    for key, feeder in inbound.feeders.items():
        if start - _LOOK_BACK_MINUTES < feeder.best_minutes < now and inbound.may_be_down(key, now):
            usual, surely = feeder.usual_minutes
            people = (start - feeder.best_minutes < usual) & (surely < now - feeder.best_minutes)
            if (chances := inbound.sight(key).listed.chances) is None:
                due += int(np.count_nonzero(people))
            else:
                due += round(np.take(chances, feeder.travellers.groups[people]).sum())
    return None if due < _ENOUGH_DUE else scans.count_since(start) < _LEAST_SHARE_OF_DUE * due
