"""LightGBM with the number of rounds chosen on held-out days, turned into plain data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Final

import lightgbm
import numpy as np

from lanecast.connection.booster import LEAF, Booster
from lanecast.connection.columns import Floats, Indices, Matrix
from lanecast.connection.parts import BEYOND_ALL_VALUES
from lanecast.connection.training.examples import held_out_masks

# One thread and a fixed seed give the same model on every run. Random cut points keep a tree from
# singling out one flight by its exact delay or load.
_COMMON: Final = {
    "num_threads": 1,
    "deterministic": True,
    "force_col_wise": True,
    "feature_pre_filter": False,
    "seed": 0,
    "verbosity": -1,
    "learning_rate": 0.1,
    "num_leaves": 15,
    "max_depth": 6,
    "max_bin": 63,
    "lambda_l2": 10,
    "extra_trees": True,
}
_PATIENCE_ROUNDS: Final = 20
_ENOUGH_HELD_OUT_ROWS: Final = 60_000


@dataclass(frozen=True, slots=True)
class Boosted:
    booster: Booster
    # Each row's score from a booster that never saw its fold, offset included. NaN if it was not held out.
    held_out_scores: Floats


def boost(
    matrix: Matrix,
    target: Floats,
    folds: Indices,
    parameters: Mapping[str, Any],
    *,
    most_rounds: int,
    offset: Floats | None = None,
) -> Boosted:
    """Fit to all rows, for as many rounds as helped on held-out folds. Scores add to `offset`."""
    final, scores = fit_lightgbm(matrix, target, folds, parameters, most_rounds=most_rounds, offset=offset)
    return Boosted(plain_booster(final), scores if offset is None else scores + offset)


def fit_lightgbm(
    matrix: Matrix,
    target: Floats,
    folds: Indices,
    parameters: Mapping[str, Any],
    *,
    most_rounds: int,
    offset: Floats | None = None,
    enough_held_out_rows: int = _ENOUGH_HELD_OUT_ROWS,
) -> tuple[lightgbm.Booster, Floats]:
    """LightGBM's own booster, and the raw scores of the rows that were held out."""
    settings = {**_COMMON, **parameters}
    data = lightgbm.Dataset(matrix, target, init_score=offset, params=settings)
    scores = np.full(len(target), np.nan)
    rounds = []
    for held in held_out_masks(folds, enough_rows=enough_held_out_rows):
        trial = lightgbm.train(
            settings,
            data.subset(np.flatnonzero(~held).tolist()),
            most_rounds,
            valid_sets=[data.subset(np.flatnonzero(held).tolist())],
            callbacks=[lightgbm.early_stopping(_PATIENCE_ROUNDS, verbose=False)],
        )
        rounds.append(trial.best_iteration)
        scores[held] = np.asarray(trial.predict(matrix[held], raw_score=True, num_threads=1))
    return lightgbm.train(settings, data, max(round(float(np.mean(rounds))), 1)), scores


def plain_booster(trained: lightgbm.Booster) -> Booster:
    """The raw scores of a booster with numeric splits, to six decimals a leaf."""
    nodes = [node for tree in trained.dump_model()["tree_info"] for node in _preorder(tree["tree_structure"])]
    columns, values, unknown_left = zip(*nodes, strict=True)
    return Booster(column=columns, value=values, unknown_left=unknown_left)


def _preorder(node: Mapping[str, Any]) -> Iterator[tuple[int, float, bool]]:
    if "leaf_value" in node:
        yield LEAF, round(node["leaf_value"], 6), False
        return
    threshold = min(max(node["threshold"], -BEYOND_ALL_VALUES), BEYOND_ALL_VALUES)
    # LightGBM reads an unknown as zero in a column that had none in training.
    unknown_left = node["default_left"] if node["missing_type"] == "NaN" else threshold >= 0
    yield node["split_feature"], threshold, unknown_left
    yield from _preorder(node["left_child"])
    yield from _preorder(node["right_child"])
