"""Which arrival a scan came from, when it names only its onward flight."""

from collections.abc import Sequence
from datetime import datetime
from typing import Final, NamedTuple, Self

import numpy as np
from scipy.optimize import linear_sum_assignment

from lanecast.aviation.clock import to_minutes
from lanecast.model.model import Model
from lanecast.records.base import Cabin, JourneyKind
from lanecast.records.events import Scan
from lanecast.records.journeys import Journey
from lanecast.settings import AirportSettings

# At this chance per minute, a scan is as likely to be someone whom no PTM lists.
_UNLISTED_RATE: Final = 1e-4
_AROUND_MINUTES: Final = np.array([[-0.5], [0.5]])


class Scanned(NamedTuple):
    """What a history needs of a scan. A month of whole events would fill the memory."""

    time: datetime
    inbound_flight: str | None
    outbound_flight: str
    cabin: Cabin | None
    checkpoint: str | None = None
    journey: JourneyKind | None = None

    @classmethod
    def of(cls, scan: Scan) -> Self:
        return cls(
            scan.time, scan.inbound_flight, scan.outbound_flight, scan.cabin, scan.checkpoint, scan.journey
        )


def guess_passengers(
    scans: Sequence[Scanned], waiting: Sequence[Journey], model: Model, airport: AirportSettings
) -> list[Journey | None]:
    """For each scan of one onward flight, one of its listed passengers who is not yet accounted for.

    The match is drawn at random, by likelihood. The single best one would put everybody close to the model's
    own forecast, and a model trained on that would be too sure of itself.
    """
    times = np.array([to_minutes(scan.time) for scan in scans])
    rates = np.full((len(scans), len(waiting) + len(scans)), _UNLISTED_RATE / len(scans))
    for place, (journey, law) in enumerate(
        zip(waiting, model.connection_times(waiting, airport), strict=True)
    ):
        before, after = law.cdf(times - to_minutes(journey.chocks) + _AROUND_MINUTES)
        rates[:, place] = (after - before) * [scan.cabin in (None, journey.cabin) for scan in scans]
    noise = np.random.default_rng(round(times[0])).gumbel(size=rates.shape)
    _, places = linear_sum_assignment(np.log(np.maximum(rates, 1e-30)) + noise, maximize=True)
    return [waiting[place] if place < len(waiting) else None for place in places.tolist()]
