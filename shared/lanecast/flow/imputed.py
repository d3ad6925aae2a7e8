"""The flow of people whom no PTM lists yet: how many there are is drawn too."""

from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.connection.distributions import Distribution
from lanecast.flow import draws as seeded
from lanecast.flow.copulas import Copula, Floats
from lanecast.flow.flight import Drawn, Travellers, draw_minutes
from lanecast.flow.tables import law_of, minutes_at

_MOST_PEOPLE: Final = 900


@dataclass(frozen=True, slots=True)
class Unlisted:
    """A guess at a flight's transfer passengers."""

    mean: float
    sd: float
    connection: Distribution


def draw_unlisted(
    flight: str,
    unlisted: Unlisted,
    copula: Copula,
    *,
    chocks_minutes: float,
    draws: int,
    chocks_errors: Floats,
    no_show_share: float = 0.0,
    scanned: int = 0,
    seen_until_minutes: float | None = None,
    scan_chance: float = 1,
    capture: float = 1,
) -> Drawn | None:
    """Those who would have come by `seen_until_minutes` are left out, as far as the scans count them."""
    heads = _head_counts(f"{flight}/count", unlisted, 1 - no_show_share, draws)
    people = int(heads.max())
    if not people:
        return None
    seeds = seeded.seeds_for(f"{flight}/unlisted", people)
    travellers = Travellers(
        (unlisted.connection,), np.zeros(people, np.intp), seeds, np.zeros(people, np.intp)
    )
    minutes = draw_minutes(flight, travellers, copula, draws)
    minutes += chocks_errors.astype(np.float32)
    present = np.arange(people)[:, None] < heads
    missed = None
    if seen_until_minutes is not None:
        past = minutes <= seen_until_minutes - chocks_minutes
        if scan_chance * capture < 1:
            missed = past & (seeded.uniforms(seeds, draws) >= scan_chance * capture)
            past &= ~missed
        present &= ~past
    if scanned:
        present &= present.cumsum(axis=0, dtype=np.int16) <= heads - scanned
    return Drawn(flight, chocks_minutes, minutes, seeds, travellers.groups, present, missed, capture)


def _head_counts(name: str, unlisted: Unlisted, show_share: float, draws: int) -> NDArray[np.int16]:
    mean, sd = unlisted.mean * show_share, unlisted.sd * show_share
    if mean <= 0:
        return np.zeros(draws, dtype=np.int16)
    # A Gamma has the right skew for a count. Its spread is rounded so that flights share tables.
    law = Distribution("gamma", mean, mean * min(max(round(sd / mean, 2), 0.01), 3))
    scores = seeded.normal_scores(draws)[None, seeded.shuffled_ranks(name, draws)]
    (counts,) = minutes_at(scores, [law_of(law)], np.zeros(1, dtype=np.intp))
    return np.asarray(np.rint(counts).clip(max=_MOST_PEOPLE), dtype=np.int16)
