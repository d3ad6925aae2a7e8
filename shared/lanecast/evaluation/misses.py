"""Whether passengers miss their connections as often as their probabilities say."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Final

import numpy as np

from lanecast.connection.columns import Floats
from lanecast.connection.training.examples import Mask

_EDGES: Final = (0.0, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 1.0)


@dataclass(frozen=True, slots=True)
class MissBin:
    """Passengers whose probability was at least `low` and below `high`. The last bin includes 1."""

    low: float
    high: float
    passengers: int
    mean_probability: float
    share_late: float


@dataclass(frozen=True, slots=True)
class MissCalibration:
    bins: list[MissBin]
    expected_late: float
    late: int
    brier: float
    # The score of giving everyone the true overall share.
    brier_of_constant: float


def miss_calibration(probabilities: Floats, late: Mask) -> MissCalibration:
    places = np.searchsorted(_EDGES[1:-1], probabilities, side="right")
    bins = [
        MissBin(low, high, int(rows.sum()), float(probabilities[rows].mean()), float(late[rows].mean()))
        for place, (low, high) in enumerate(pairwise(_EDGES))
        if (rows := places == place).any()
    ]
    return MissCalibration(
        bins=bins,
        expected_late=float(probabilities.sum()),
        late=int(late.sum()),
        brier=float(np.square(probabilities - late).mean()),
        brier_of_constant=float(late.var()),
    )
