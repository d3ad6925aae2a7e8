"""Tallies set against what was expected, in the form that a Kalman filter takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Final
from zoneinfo import ZoneInfo

import numpy as np

from lanecast.aviation.clock import STEP_MINUTES
from lanecast.local_passengers.belief import Belief, Size
from lanecast.local_passengers.counters import LEAST_SCAN_SHARE, Counter, Due, Tally, judge
from lanecast.local_passengers.curves import Floats
from lanecast.local_passengers.expectation import BLOCK_MINUTES, STEPS_PER_BLOCK, Expected
from lanecast.local_passengers.terms import week_hour

# The variance of a count over its mean. People come in parties, so it is above a Poisson's.
_USUAL_DISPERSION: Final = 2.0
# Surprises are measured in logarithms, with this added to keep small counts in proportion.
_CUSHION_PEOPLE: Final = 10
# A surprise of more standard deviations than this pulls no harder (Huber, 1964).
_WILD_SDS: Final = 2.5


@dataclass(frozen=True, slots=True)
class Evidence:
    """A row for each tally that was believed."""

    checkpoints: list[str]
    came: Floats
    expected: Floats
    surprises: Floats
    noise: Floats
    """The variance that no term explains."""
    slopes: Floats
    counters: dict[str, Counter]
    """After all the tallies."""
    doubted: list[Tally]


def dispersion(belief: Belief, checkpoint: str) -> float:
    return max(belief.sizes.get(f"noise|{checkpoint}", Size()).variance(_USUAL_DISPERSION), 1)


def day_slot(minutes: float, zone: ZoneInfo) -> int:
    return round(week_hour(minutes, zone) % 24 * 60) // BLOCK_MINUTES


def weigh(
    tallies: Sequence[Tally],
    expected: Expected,
    belief: Belief,
    counters: Mapping[str, Counter],
    zone: ZoneInfo,
) -> Evidence:
    """Each checkpoint's tallies must be in order, and within the steps of `expected`."""
    blocks, after = expected.slopes.shape[1], dict(counters)
    edges = expected.start_minutes + STEP_MINUTES * np.arange(blocks * STEPS_PER_BLOCK + 1)
    names, rows, slopes, doubted = [], [], [np.zeros((0, len(expected.names)))], []
    for at, name in enumerate(expected.checkpoints):
        if not (own := [tally for tally in tallies if tally.checkpoint == name]):
            continue
        starts, ends = np.array([[tally.start_minutes, tally.end_minutes] for tally in own]).T[:, :, None]
        inside = np.diff(edges.clip(starts, ends), axis=1) / STEP_MINUTES
        people = expected.people[at] + 1e-9
        parts = (inside * people).reshape(len(own), blocks, -1).sum(axis=2)
        weights = parts / people.reshape(blocks, -1).sum(axis=1)
        figures = parts.sum(axis=1), inside @ expected.drawn[at], weights @ expected.timing_sd[at]
        dues = [
            Due(everyone, everyone if tally.scans_of_anyone else local, timing_sd, _slots(tally, zone))
            for tally, (everyone, local, timing_sd) in zip(own, np.array(figures).T.tolist(), strict=True)
        ]
        after[name], believed = judge(counters.get(name, Counter()), own, dues)
        doubted += [tally for tally, sound in zip(own, believed, strict=True) if not sound]
        used = []
        for place, (tally, due) in enumerate(zip(own, dues, strict=True)):
            came, doubt = _demand(tally, due, after[name].scan_share)
            stray = tally.counted is None and after[name].scan_share < LEAST_SCAN_SHARE
            if believed[place] and not stray and not (tally.at_capacity and came < due.people):
                noise = dispersion(belief, name) * (due.people + 1) + due.timing_sd**2 + doubt
                rows.append((came, due.people, noise))
                used.append(place)
        names += [name] * len(used)
        slopes.append(weights[used] @ expected.slopes[at])
    came_in, due_in, noises = np.array(rows).reshape(-1, 3).T
    cushioned = due_in + _CUSHION_PEOPLE
    # The logarithm of a noisy count is too low on average, by the last part.
    bias = np.minimum(0.5 * noises / cushioned, 0.5 * due_in)
    surprises = cushioned * np.log((came_in + _CUSHION_PEOPLE) / cushioned) + bias
    return Evidence(names, came_in, due_in, surprises, noises, np.vstack(slopes), after, doubted)


def robust_precision(covariance: Floats, surprises: Floats) -> Floats:
    """The inverse of the covariance, with more noise for each surprise that the others do not bear out."""
    precision, tamed = np.linalg.inv(covariance), np.zeros(len(surprises), bool)
    # The wildest goes first, as it makes its neighbours look wild too.
    while True:
        wildness = np.abs(precision @ surprises) / np.sqrt(precision.diagonal()) / _WILD_SDS * ~tamed
        if wildness[at := int(wildness.argmax())] <= 1:
            return np.asarray((precision + precision.T) / 2)
        tamed[at] = True
        precision -= np.outer(precision[at], precision[at]) * (1 - 1 / wildness[at]) / precision[at, at]


def _demand(tally: Tally, due: Due, scan_share: float) -> tuple[float, float]:
    """The people who came, and the variance of that figure."""
    if tally.counted is not None:
        return max(tally.counted + tally.queue_growth, 0), tally.doubt
    unscanned = due.people - due.local
    return tally.scans / scan_share + unscanned, due.local * (1 / scan_share - 1) + tally.doubt


def _slots(tally: Tally, zone: ZoneInfo) -> tuple[int, ...]:
    blocks = range(int(tally.start_minutes // BLOCK_MINUTES), ceil(tally.end_minutes / BLOCK_MINUTES))
    return tuple(day_slot((block + 0.5) * BLOCK_MINUTES, zone) for block in blocks)
