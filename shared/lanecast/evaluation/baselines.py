"""The baselines for connection times that are not linear. Each gives five quantiles for each row."""

from typing import Final

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from lanecast.connection.columns import Floats, Labels, Matrix
from lanecast.connection.training.boosting import fit_lightgbm
from lanecast.connection.training.examples import Examples, fold_numbers
from lanecast.connection.training.tree import SMALLEST_LEAF, TreeOptions
from lanecast.numerics.quantiles import QUANTILE_LEVELS

FOREST_TREES: Final = 100
_FOREST_BINS: Final = 200
_ROWS_AT_ONCE: Final = 5000


def by_category(training_minutes: Floats, training: Labels, test: Labels) -> Floats:
    """The training quantiles of each row's category, or of all rows if it is rare, new or unknown."""
    overall = np.quantile(training_minutes, QUANTILE_LEVELS)
    known = {}
    for code, category in enumerate(training.values):
        minutes = training_minutes[training.codes == code]
        if category is not None and len(minutes) >= SMALLEST_LEAF:
            known[category] = np.quantile(minutes, QUANTILE_LEVELS)
    return np.asarray(np.array([known.get(category or "", overall) for category in test.values])[test.codes])


def quantile_forest(training: Examples, matrix: Matrix) -> Floats:
    """Meinshausen's forest: the mean over trees of the empirical distribution in the row's leaf."""
    forest = RandomForestRegressor(
        FOREST_TREES,
        min_samples_leaf=max(TreeOptions.for_rows(len(training)).min_leaf // 4, SMALLEST_LEAF),
        max_features=1 / 3,
        max_samples=0.5,
        random_state=0,
    ).fit(training.matrix, training.minutes)
    edges = np.quantile(training.minutes, np.linspace(0, 1, _FOREST_BINS + 1))
    bins = np.searchsorted(edges[1:-1], training.minutes)
    shares = []
    for tree in forest.estimators_:
        counts = np.zeros((tree.tree_.node_count, _FOREST_BINS), dtype=np.float32)
        np.add.at(counts, (tree.apply(training.matrix), bins), 1)
        shares.append(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))
    parts = []
    for start in range(0, len(matrix), _ROWS_AT_ONCE):
        leaves = forest.apply(matrix[start : start + _ROWS_AT_ONCE])
        mixture = sum(table[rows] for table, rows in zip(shares, leaves.T, strict=True)) / FOREST_TREES
        parts.append(_histogram_quantiles(np.asarray(mixture, dtype=np.float64), edges))
    return np.concatenate(parts)


def _histogram_quantiles(shares: Floats, edges: Floats) -> Floats:
    below, rows = shares.cumsum(axis=1), np.arange(len(shares))
    columns = []
    for level in QUANTILE_LEVELS:
        bins = (below < level).sum(axis=1)
        excess = (below[rows, bins] - level) / shares[rows, bins]
        columns.append(edges[bins + 1] - excess * np.diff(edges)[bins])
    return np.column_stack(columns)


def boosted_quantiles(training: Examples, matrix: Matrix) -> Floats:
    """One LightGBM model for each level. Quantiles that cross are put in order."""
    folds = fold_numbers(training.days, training.groups)
    leaf = int(np.clip(len(training) // 500, SMALLEST_LEAF, 500))
    columns = []
    for level in QUANTILE_LEVELS:
        parameters = {"objective": "quantile", "alpha": level, "min_data_in_leaf": leaf}
        booster, _ = fit_lightgbm(
            training.matrix, training.minutes, folds, parameters, most_rounds=300, enough_held_out_rows=1
        )
        columns.append(np.asarray(booster.predict(matrix, num_threads=1)))
    return np.sort(np.column_stack(columns), axis=1)
