"""A tree in words: its segments, its key factors, and the way that one passenger takes through it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf, isnan

from lanecast.connection.columns import JourneyColumns
from lanecast.connection.distributions import Distribution
from lanecast.connection.parts import BEYOND_ALL_VALUES
from lanecast.connection.predictors import Encoding
from lanecast.connection.tree import SegmentTree, Split
from lanecast.model.model import Model
from lanecast.records.journeys import Journey
from lanecast.settings import AirportSettings

# The splits above a node, each with whether the way went right.
Way = tuple[tuple[Split, bool], ...]


@dataclass(frozen=True, slots=True)
class Segment:
    conditions: tuple[str, ...]
    share: float
    distribution: Distribution


@dataclass(frozen=True, slots=True)
class Step:
    """What one split did to a passenger's expected minutes."""

    condition: str
    value: float | None
    mean_minutes: float


@dataclass(frozen=True, slots=True)
class Account:
    """`steps` are the splits down to the passenger's segment, or to the first that an unknown value blurs."""

    overall_mean_minutes: float
    steps: tuple[Step, ...]
    unknown: tuple[str, ...]
    # The segments reached, each with the passenger's share in it, the largest first.
    segments: tuple[Segment, ...]
    distribution: Distribution


def ways(tree: SegmentTree) -> list[Way]:
    """The way to each node."""
    found: list[Way] = [()] * len(tree.nodes)
    for place, node in enumerate(tree.nodes):
        if node.split is not None:
            found[place + 1] = (*found[place], (node.split, False))
            found[tree.right_child[place]] = (*found[place], (node.split, True))
    return found


def conditions(way: Way, encoding: Encoding) -> tuple[str, ...]:
    """What holds of everyone who comes this way. Several cuts on one column make one range."""
    ranges: dict[int, tuple[float, float]] = {}
    for split, right in way:
        low, high = ranges.get(split.column, (-inf, inf))
        ranges[split.column] = (split.threshold, high) if right else (low, split.threshold)
    return tuple(_in_words(encoding, column, *bounds) for column, bounds in ranges.items())


def _in_words(encoding: Encoding, place: int, low: float, high: float) -> str:
    column = encoding.column(encoding.columns[place])
    if low >= BEYOND_ALL_VALUES:
        return f"{column.predictor} unknown"
    high = inf if high >= BEYOND_ALL_VALUES else high
    if low == -inf and high == inf:
        return f"{column.predictor} known"
    if column.answers is not None:
        return f"{column.predictor}: {column.answers[high == inf]}"
    bounds = [f"over {low:.4g}"] * (low > -inf) + [f"up to {high:.4g}"] * (high < inf)
    return f"{column.predictor} {' and '.join(bounds)}"


def segments(tree: SegmentTree, encoding: Encoding) -> list[Segment]:
    """The leaves, the quickest first."""
    leaves = [
        Segment(conditions(way, encoding), node.weight / tree.nodes[0].weight, node.distribution)
        for node, way in zip(tree.nodes, ways(tree), strict=True)
        if node.split is None
    ]
    return sorted(leaves, key=lambda segment: segment.distribution.mean_minutes)


def key_factors(tree: SegmentTree, encoding: Encoding) -> dict[str, float]:
    """Each predictor's share of the variance that the tree explains, the largest first."""
    explained: dict[str, float] = defaultdict(float)
    for place, node in enumerate(tree.nodes):
        if node.split is not None:
            left, right = tree.nodes[place + 1], tree.nodes[tree.right_child[place]]
            gain = left.weight * right.weight / node.weight * (left.mean_minutes - right.mean_minutes) ** 2
            explained[encoding.column(encoding.columns[node.split.column]).predictor] += gain
    total = sum(explained.values()) or 1
    return {name: gain / total for name, gain in sorted(explained.items(), key=lambda item: -item[1])}


def account_for(journey: Journey, model: Model, airport: AirportSettings) -> Account:
    """Why the tree gives this journey its distribution."""
    tree, encoding = model.tree, model.encoding
    row = encoding.matrix(JourneyColumns.of([journey]), airport)[0].tolist()
    reached = sorted(tree.reach(row, model.chances(journey)), reverse=True)
    all_ways = ways(tree)
    blurred = [split.column for _, leaf in reached for split, _ in all_ways[leaf] if isnan(row[split.column])]
    return Account(
        overall_mean_minutes=tree.nodes[0].mean_minutes,
        steps=tuple(_shared_steps(tree, encoding, row, [leaf for _, leaf in reached])),
        unknown=tuple(dict.fromkeys(encoding.column(encoding.columns[at]).predictor for at in blurred)),
        segments=tuple(
            Segment(conditions(all_ways[leaf], encoding), share, tree.nodes[leaf].distribution)
            for share, leaf in reached
        ),
        distribution=tree.distribution(row, model.chances(journey)),
    )


def _shared_steps(
    tree: SegmentTree, encoding: Encoding, row: Sequence[float], leaves: Sequence[int]
) -> Iterator[Step]:
    place = 0
    while (split := tree.nodes[place].split) is not None:
        sides = {leaf >= tree.right_child[place] for leaf in leaves}
        if len(sides) > 1:
            return
        right = sides.pop()
        place = tree.right_child[place] if right else place + 1
        value = row[split.column]
        is_number = encoding.column(encoding.columns[split.column]).answers is None and not isnan(value)
        words = conditions(((split, right),), encoding)[0]
        yield Step(words, round(value, 2) if is_number else None, tree.nodes[place].mean_minutes)
