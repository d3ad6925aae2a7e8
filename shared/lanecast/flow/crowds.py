"""Paths for people who come as crowds: common errors, each flight's timing, and then whole people.

Every random number follows from a name and a time, so a path moves only when its facts do.
"""

from functools import cache, lru_cache
from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lanecast.aviation.clock import STEP_MINUTES
from lanecast.flow import draws as seeded
from lanecast.local_passengers.curves import Landings
from lanecast.local_passengers.expectation import BLOCK_MINUTES, STEPS_PER_BLOCK, Stream
from lanecast.local_passengers.learner import Prospect

Singles = NDArray[np.float32]
Strand = tuple[str, str, str | None]
"""A journey, a checkpoint, and the queue that its people come from."""

# Flights' timing is drawn so many times, and the paths take those in turn.
_TIMINGS: Final = 200
_LEVELS: Final = 256
_ROWS_PER_ROOT: Final = 40
_MOST_ROOT: Final = 30


def draw_crowds(
    prospect: Prospect, *, first_step: int, steps: int, draws: int
) -> dict[Strand, NDArray[np.int32]]:
    """Steps by draws."""
    expected = prospect.expected
    skipped = first_step - round(expected.start_minutes / STEP_MINUTES)
    blocks = (skipped + np.arange(steps)) // STEPS_PER_BLOCK
    factors, timings = _factors(prospect, draws), _timings(prospect, first_step, steps)
    means: dict[Strand, Singles] = {}
    offsets: dict[Strand, float] = {}
    for stream, people in expected.streams.items():
        strand = stream.journey, stream.stop.checkpoint, stream.stop.via
        mean = people[skipped : skipped + steps, None].astype(np.float32)
        if stream in timings:
            gains = expected.gains[expected.checkpoints.index(strand[1]), blocks, None]
            mean = timings[stream] * gains.astype(np.float32) + mean
        means[strand] = means[strand] + mean if strand in means else mean
        offsets.setdefault(strand, stream.stop.offset_minutes)
    counts = {}
    for strand, mean in means.items():
        journey, checkpoint, via = strand
        at, own_blocks = expected.checkpoints.index(checkpoint), blocks - prospect.first_block
        roots = np.sqrt(mean.clip(0))
        if roots.shape[1] > 1:
            roots = np.tile(roots, -(-draws // _TIMINGS))[:, :draws]
        roots = factors[at][own_blocks] * roots
        # The paths get exactly the mean that is expected, whatever the luck of the draws.
        wanted = (mean.mean(axis=1).clip(0) * prospect.factors[at, own_blocks]).astype(np.float32)
        roots *= np.sqrt(wanted * draws / np.einsum("ij,ij->i", roots, roots).clip(1e-20))[:, None]
        # People from another queue share its luck, as they are the same people.
        lucky_step = first_step - round(offsets[strand] / STEP_MINUTES)
        counts[strand] = _poisson(roots, _levels(f"{journey}/{via or checkpoint}", lucky_step, steps, draws))
    return counts


def _factors(prospect: Prospect, draws: int) -> Singles:
    """Checkpoints by blocks by draws: the square roots of lognormal factors."""
    expected, (places, blocks) = prospect.expected, prospect.factors.shape
    first = round(expected.start_minutes / BLOCK_MINUTES) + prospect.first_block
    scores = _scores(tuple(expected.checkpoints), first, blocks, draws)
    try:
        root = np.linalg.cholesky(prospect.covariance + 1e-6 * np.eye(places * blocks))
    except np.linalg.LinAlgError:
        # Rounding has left a direction with a variance just under zero.
        values, vectors = np.linalg.eigh(prospect.covariance)
        root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    roots = np.exp((root / 2).astype(np.float32) @ scores)
    return np.asarray(roots.reshape(blocks, places, draws).transpose(1, 0, 2))


@lru_cache(maxsize=8)
def _scores(checkpoints: tuple[str, ...], first_block: int, blocks: int, draws: int) -> Singles:
    names = [f"{name}/{first_block + block}" for block in range(blocks) for name in checkpoints]
    return seeded.normals(np.array([seeded.seed_of(name) for name in names], np.uint64), draws)


def _timings(prospect: Prospect, first_step: int, steps: int) -> dict[Stream, Singles]:
    """Steps by timings: how far each stream is from its mean, as flights land early or late."""
    unsure = prospect.expected.unsure
    shares: dict[Stream, Singles] = {}
    for at, (crowd, people, _) in enumerate(unsure):
        for stop, share in crowd.stops:
            if (stream := Stream(crowd.journey, stop)) not in shares:
                shares[stream] = np.zeros(len(unsure), np.float32)
            shares[stream][at] += people * share
    if not shares:
        return {}
    early = int(max(stream.stop.offset_minutes for stream in shares) // STEP_MINUTES) + 1
    tables = np.zeros((len(unsure), early + steps, _TIMINGS), np.float32)
    for table, (crowd, _, landings) in zip(tables, unsure, strict=True):
        own, start = _deviations(crowd.key, landings), landings.first_step - first_step + early
        own = own[max(-start, 0) : max(early + steps - start, 0)]
        table[max(start, 0) : max(start, 0) + len(own)] = own
    sums = np.array(list(shares.values())) @ tables.reshape(len(unsure), -1)
    timings = {}
    for stream, table in zip(shares, sums.reshape(len(shares), -1, _TIMINGS), strict=True):
        whole, part = divmod(stream.stop.offset_minutes / STEP_MINUTES, 1)
        first = early - int(whole)
        timings[stream] = (1 - part) * table[first:][:steps] + part * table[first - 1 :][:steps]
    return timings


@lru_cache(maxsize=512)
def _deviations(key: str, landings: Landings) -> Singles:
    # The ranks are those of the flight's transfer passengers, so one path has one landing for all.
    ranks = seeded.shuffled_ranks(f"{key}/chocks", _TIMINGS) * landings.shares.shape[1] // _TIMINGS
    return np.asarray((landings.shares - landings.shares.mean(axis=1, keepdims=True))[:, ranks])


@lru_cache(maxsize=64)
def _levels(name: str, first_step: int, steps: int, draws: int) -> NDArray[np.uint8]:
    return np.array([_levels_in(name, step, draws) for step in range(first_step, first_step + steps)])


@lru_cache(maxsize=4096)
def _levels_in(name: str, step: int, draws: int) -> NDArray[np.uint8]:
    """Each level is used about equally often, which keeps the mean of the paths true."""
    ranks = np.random.default_rng(seeded.seed_of(f"{name}/{step}")).permutation(draws)
    return ((ranks + 0.5) * _LEVELS / draws).astype(np.uint8)


def _poisson(roots: Singles, levels: NDArray[np.uint8]) -> NDArray[np.int32]:
    """Poisson quantiles for the squares of `roots`, by table. Past its end they are as good as normal."""
    rows = (np.minimum(roots, _MOST_ROOT) * _ROWS_PER_ROOT + 0.5).astype(np.int32)
    counts: NDArray[np.int32] = _poisson_table().take(rows * _LEVELS + levels)
    if roots.max() > _MOST_ROOT:
        normal = np.rint(roots * (roots + seeded.normal_scores(_LEVELS)[levels])).astype(np.int32)
        return np.where(roots > _MOST_ROOT, normal, counts)
    return counts


@cache
def _poisson_table() -> NDArray[np.int32]:
    rows = []
    for root in np.arange(_MOST_ROOT * _ROWS_PER_ROOT + 1) / _ROWS_PER_ROOT:
        least = max(int(root * (root - 4)), 0)
        counts = np.arange(least, least + 8 * root + 6)
        rows.append(least + np.searchsorted(special.pdtr(counts, root**2), seeded.levels(_LEVELS)))
    return np.concatenate(rows).astype(np.int32)
