"""Fitting the boosted challenger."""

from collections.abc import Sequence
from typing import Final

import numpy as np

from lanecast.connection.challenger import Challenger
from lanecast.connection.distributions import FAMILIES, MEAN_RANGE_MINUTES
from lanecast.connection.predictors import SAME_TERMINAL, TERMINAL_PREFIX, Encoding
from lanecast.connection.training.boosting import boost
from lanecast.connection.training.examples import Examples, fold_numbers, spaced
from lanecast.connection.training.leaves import best_family

MOST_ROWS: Final = 600_000

# Columns that go missing together live, by the start of their names, and how often training hides them.
# A booster that has never met a gap reads it as zero.
_GAPS: Final[tuple[tuple[tuple[str, ...], float], ...]] = (
    (("outbound_pax_transfer",), 0.5),
    (("outbound_pax_total", "outbound_load"), 0.5),
    (("outbound_stand",), 0.5),
    (("outbound_capacity", "outbound_load", "outbound_body"), 0.15),
    (("outbound_", "perceived_minutes", SAME_TERMINAL), 0.1),
    (("inbound_pax_transfer",), 0.3),
    (("inbound_pax_total", "inbound_load"), 0.3),
    (("inbound_stand",), 0.15),
    (("inbound_capacity", "inbound_load", "inbound_body"), 0.1),
    ((TERMINAL_PREFIX, SAME_TERMINAL), 0.05),
    (("inbound_region",), 0.03),
    (("late_minutes",), 0.03),
    (("cabin",), 0.05),
)

Gap = tuple[Sequence[int], float]


def live_gaps(encoding: Encoding) -> list[Gap]:
    """Sets of columns to hide in training, each with its share of the rows."""
    return [
        ([place for place, name in enumerate(encoding.columns) if name.startswith(starts)], share)
        for starts, share in _GAPS
    ]


def fit_challenger(examples: Examples, gaps: Sequence[Gap] = ()) -> Challenger:
    """The spread is fitted to errors on held-out days, which are larger than those in training."""
    sample = examples.take(spaced(len(examples), MOST_ROWS))
    generator = np.random.default_rng(0)
    for columns, share in gaps:
        hidden = np.flatnonzero(generator.random(len(sample)) < share)
        sample.matrix[np.ix_(hidden, np.array(columns, dtype=np.intp))] = np.nan
    minutes = np.maximum(sample.minutes, MEAN_RANGE_MINUTES[0])
    leaf = int(np.clip(len(sample) // 500, 20, 500))
    folds = fold_numbers(sample.days, sample.groups)
    mean = boost(
        sample.matrix, minutes, folds, {"objective": "gamma", "min_data_in_leaf": leaf}, most_rounds=300
    )

    held = ~np.isnan(mean.held_out_scores)
    errors = minutes[held] / np.exp(mean.held_out_scores[held]) - 1
    spread = boost(
        sample.matrix[held],
        np.maximum(errors**2, 1e-6),
        fold_numbers(sample.days[held], sample.groups[held]),
        {"objective": "gamma", "min_data_in_leaf": 2 * leaf, "num_leaves": 8},
        most_rounds=100,
    )
    # Errors brought to one spread show the shape that all passengers share.
    spreads = np.exp(spread.booster.score(sample.matrix[held]) / 2)
    family = best_family(30 * (1 + errors * np.median(spreads) / spreads), FAMILIES)
    return Challenger(family=family, log_mean=mean.booster, log_squared_spread=spread.booster)
