"""The people to expect at each checkpoint, and how that would change with each term."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, inf
from typing import Final, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from scipy import sparse

from lanecast.aviation.clock import STEP_MINUTES
from lanecast.layout.layout import Stop
from lanecast.local_passengers.belief import Belief
from lanecast.local_passengers.crowds import Crowd, lucks
from lanecast.local_passengers.curves import Floats, Landings, landings, share_and_slopes
from lanecast.local_passengers.terms import checkpoint_terms, design, others_by_hour, week_hour

BLOCK_MINUTES: Final = 15
STEPS_PER_BLOCK: Final = BLOCK_MINUTES // STEP_MINUTES
_OTHERS_PER_STEP: Final = 1.0


class Stream(NamedTuple):
    journey: str
    stop: Stop


class Place(NamedTuple):
    """A checkpoint that takes crowds."""

    journey: str
    """The one that its people of no known flight are taken to make."""
    learning: bool
    """Such people are allowed for in learning, and foreseen only at hours whose counts were learnt from."""


@dataclass(frozen=True, slots=True)
class Expected:
    """Steps and blocks run from `start_minutes`. Errors are followed block by block."""

    start_minutes: float
    checkpoints: list[str]
    streams: dict[Stream, Floats]
    """The people to be drawn, in each step."""
    people: Floats
    """Everyone, as checkpoints by steps."""
    drawn: Floats
    """The part of them that is in `streams`."""
    gains: Floats
    names: list[str]
    slopes: Floats
    """Checkpoints by blocks by `names`."""
    timing_sd: Floats
    """How much each block's people vary with when the flights really land."""
    unsure: list[tuple[Crowd, float, Landings]]
    """The crowds whose time is not certain, each with its people."""


def expect(
    crowds: Sequence[Crowd],
    places: Mapping[str, Place],
    belief: Belief,
    zone: ZoneInfo,
    *,
    start_minutes: float,
    blocks: int,
    now_minutes: float = inf,
) -> Expected:
    """Crowds that only explain counts are left out after `now_minutes`."""
    steps, end = blocks * STEPS_PER_BLOCK, start_minutes + blocks * BLOCK_MINUTES
    crowds = [one for one in crowds if one.comes_in(start_minutes, end if one.drawn else now_minutes)]
    checkpoints, count = list(places), len(crowds)
    middles = [start_minutes + (block + 0.5) * BLOCK_MINUTES for block in range(blocks)]
    times = [(minutes, week_hour(minutes, zone)) for minutes in middles]
    own = [checkpoint_terms(name, place.journey, *time) for name, place in places.items() for time in times]
    rows = [one.terms[part] for part in range(3) for one in crowds]
    rows += [terms[part] for part in range(2) for terms in own]
    names, matrix = design(rows)
    # A crowd's first term is its batch, whose weight depends on the other crowds.
    matrix.data[matrix.indptr[:count]] = lucks(crowds)
    factors = np.exp(matrix @ belief.means(names))
    gains, others = factors[3 * count :].reshape(2, len(places), blocks)
    known = [
        [place.learning or others_by_hour(name, hour) in belief for _, hour in times]
        for name, place in places.items()
    ]
    others = _OTHERS_PER_STEP * others * gains * known

    shares = _shares(crowds, places)
    early = ceil(max((stream.stop.offset_minutes for stream, _ in shares), default=0) / STEP_MINUTES)
    edges = start_minutes + STEP_MINUTES * np.arange(-early, steps + 1.0)
    come, unsure = _come_by(edges, crowds, factors[: 3 * count].reshape(3, count), now_minutes)
    streams = {
        Stream(place.journey, Stop(name, None, 0)): others[at].repeat(STEPS_PER_BLOCK)
        for at, (name, place) in enumerate(places.items())
        if others[at].any()
    }
    people = others.repeat(STEPS_PER_BLOCK, axis=1)
    drawn, by_crowd = people.copy(), np.zeros((len(places), 4, blocks, count))
    for (stream, is_drawn), share in shares.items():
        at, offset = checkpoints.index(stream.stop.checkpoint), stream.stop.offset_minutes
        passed = np.diff(np.interp(edges[early:] - offset, edges, come[0] @ share))
        passed = passed.clip(0) * gains[at].repeat(STEPS_PER_BLOCK)
        people[at] += passed
        if is_drawn:
            drawn[at] += passed
            streams[stream] = streams.get(stream, 0) + passed
        first, theirs = early - round(offset / STEP_MINUTES), np.flatnonzero(share)
        at_blocks = come[:, first : first + steps + 1 : STEPS_PER_BLOCK, theirs]
        by_crowd[at][:, :, theirs] += np.diff(at_blocks, axis=1) * share[theirs] * gains[at][:, None]
    by_own = [people.reshape(-1, STEPS_PER_BLOCK).sum(axis=1), others.ravel() * STEPS_PER_BLOCK]
    slopes = _slopes(by_crowd[:, :3], by_own, matrix).reshape(len(places), blocks, len(names))
    timing_sd = np.sqrt(np.square(by_crowd[:, 3]).sum(axis=2))
    return Expected(
        start_minutes, checkpoints, streams, people, drawn, gains, names, slopes, timing_sd, unsure
    )


def _shares(crowds: Sequence[Crowd], places: Mapping[str, Place]) -> dict[tuple[Stream, bool], Floats]:
    """The share of each crowd in each stream, with those that are drawn kept apart."""
    shares: defaultdict[tuple[str, Stop, bool], Floats] = defaultdict(lambda: np.zeros(len(crowds)))
    for at, one in enumerate(crowds):
        for stop, share in one.stops:
            shares[one.journey, stop, one.drawn][at] = share
    return {
        (Stream(journey, stop), drawn): column
        for (journey, stop, drawn), column in shares.items()
        if stop.checkpoint in places
    }


def _come_by(
    edges: Floats, crowds: Sequence[Crowd], factors: Floats, now_minutes: float
) -> tuple[Floats, list[tuple[Crowd, float, Landings]]]:
    """Four tables of edges by crowds, each right up to a constant: the people who have come, their slopes
    by the curve's median and spread, and a running sum of their timing error."""
    facts = np.array([one.numbers for one in crowds]).reshape(-1, 7).T
    loads, medians, spreads = factors * facts[:3]
    signs, times, untils, is_drawn = facts[3:]
    untils = np.where(is_drawn, untils, np.minimum(untils, now_minutes))
    come = np.zeros((4, len(edges), len(crowds)))
    sure = np.array([not one.errors for one in crowds], bool)
    away = signs[sure] * (np.minimum(edges[:, None], untils[sure]) - times[sure])
    come[:3, :, sure] = share_and_slopes(away, medians[sure], spreads[sure])
    unsure, steps = [], np.rint(edges / STEP_MINUTES).astype(np.intp)
    past_steps = np.minimum(steps, int(min(now_minutes, edges[-1]) // STEP_MINUTES))
    curves = list(zip(medians.round(1).tolist(), spreads.round(2).tolist(), strict=True))
    for at in np.flatnonzero(~sure).tolist():
        one = crowds[at]
        table = landings(one.minutes, one.errors, *curves[at])
        come[:, :, at] = table.come.take(
            (steps if one.drawn else past_steps) - table.first_step, axis=1, mode="clip"
        )
        if one.drawn:
            unsure.append((one, float(loads[at]), table))
    return come * (signs * loads), unsure


def _slopes(by_crowd: Floats, by_own: list[Floats], matrix: sparse.csr_array) -> Floats:
    """The chain rule, from each cell's slopes by the rows of `matrix`. Most of those are zero."""
    places, parts, blocks, count = by_crowd.shape
    place, block, crowd = np.nonzero(by_crowd[:, 0] > 1e-3)
    cells = np.arange(places * blocks)
    values = [by_crowd[place, part, block, crowd] for part in range(parts)] + by_own
    rows = [place * blocks + block] * parts + [cells] * len(by_own)
    columns = [part * count + crowd for part in range(parts)]
    columns += [parts * count + part * len(cells) + cells for part in range(len(by_own))]
    parts_of = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
    return np.asarray((sparse.csr_array(parts_of, shape=(len(cells), matrix.shape[0])) @ matrix).toarray())
