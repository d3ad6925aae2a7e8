"""The whole evaluation: choose days that no method has seen, fit on the others, and score."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Final

import numpy as np
import polars as pl

from lanecast.connection.cleaning import Cleaned, clean
from lanecast.connection.columns import Floats, Indices
from lanecast.connection.distributions import chances_within
from lanecast.connection.training.examples import Examples, Progress, full_days, quietly, spaced
from lanecast.connection.training.frames import (
    as_dates,
    epoch_minutes,
    examples_of,
    labels,
    local_days,
    training_examples,
)
from lanecast.errors import InputError
from lanecast.evaluation.baselines import boosted_quantiles, by_category, quantile_forest
from lanecast.evaluation.flow import INDEPENDENT, NAIVE, FlowTrial, try_flow
from lanecast.evaluation.misses import MissCalibration, miss_calibration
from lanecast.evaluation.regressions import LinearRegression, quantile_regression
from lanecast.evaluation.scores import Score, score_methods
from lanecast.flow.copulas import Copula
from lanecast.model.model import Model
from lanecast.model.training.copula import Forecasts, search_copulas
from lanecast.model.training.promotion import unseen_by
from lanecast.model.training.whole import TrainingOptions, require_enough, train
from lanecast.settings import AirportSettings

TREE: Final = "regression tree"
TREE_LIVE: Final = "tree, as known live"
CHALLENGER: Final = "boosted challenger"
LINEAR: Final = "linear regression"
TREE_ALONE: Final = "tree, no copula"
TREE_WITH_COPULA: Final = "tree, with copula"
TEST_SHARE: Final = 0.2
SAMPLE_ROWS: Final = 100_000
_MOST_SCORED_ROWS: Final = 300_000


@dataclass(frozen=True, slots=True, kw_only=True)
class Evaluation:
    model: str
    # True if the model that was given had seen every day, so that its like was fitted to the training days.
    refitted: bool
    copula: Copula
    test_days: tuple[date, ...]
    training_days: int
    training_passengers: int
    # What the slow baselines were fitted to: quantile regression, the forest and LightGBM.
    sampled_passengers: int
    scored_passengers: int
    passengers: list[Score]
    flow: FlowTrial
    misses: MissCalibration


def choose_test_days(days: Indices, unseen: Indices, seed: int) -> Indices:
    """All the unseen days if they are at most half, and else a random fifth of the days, as in the paper."""
    if len(days) < 2:
        raise InputError("Holding out whole days needs a history of at least two days.")
    if len(unseen) <= len(days) / 2:
        return unseen
    count = max(round(TEST_SHARE * len(days)), 1)
    return np.sort(np.random.default_rng(seed).choice(unseen, count, replace=False))


def evaluate(
    history: Cleaned,
    airport: AirportSettings,
    model: Model | None = None,
    *,
    tune: bool = False,
    sample_rows: int = SAMPLE_ROWS,
    seed: int = 0,
    progress: Progress = quietly,
) -> Evaluation:
    """Score `model`, or one trained here. `history` should still hold its slowest passengers."""
    require_enough(history)
    days = full_days(local_days(history.timed(), airport))
    unseen = days if model is None else days[unseen_by([model], days)]
    refitted = not len(unseen)
    test_days = choose_test_days(days, days if refitted else unseen, seed)
    held = pl.Series(np.isin(local_days(history.passengers, airport), test_days))
    training, test = (
        clean(history.passengers.filter(~held), airport),
        history.passengers.filter(held & history.usable),
    )
    require_enough(training)
    if model is None or refitted:
        model = train(training, airport, _options_like(model, tune), progress).model

    rows = training.timed()
    encoding, seen = training_examples(rows, airport)
    plain, own = examples_of(test, encoding, airport), examples_of(test, model.encoding, airport)
    scored = spaced(len(test), _MOST_SCORED_ROWS)
    sample = seen.take(spaced(len(seen), sample_rows))
    progress("Fitting the linear regression")
    linear = LinearRegression.fit(seen)
    terminals = labels(rows["inbound_terminal"]), labels(test["inbound_terminal"])
    quantiles = {
        NAIVE: by_category(seen.minutes, *terminals)[scored],
        **_regressions(sample, linear, plain.take(scored), progress),
        **_own_quantiles(model, own.take(scored)),
    }

    progress("Choosing the linear regression's copula")
    linear_copula = search_copulas(Forecasts.of(seen, linear.distributions(seen.matrix)))[0].copula
    by_tree = Forecasts.of(own, model.tree.distributions(own.matrix))
    methods = {
        LINEAR: (Forecasts.of(plain, linear.distributions(plain.matrix)), linear_copula),
        TREE_ALONE: (by_tree, INDEPENDENT),
        TREE_WITH_COPULA: (by_tree, model.copula),
    }
    if model.challenger is not None:
        methods[CHALLENGER] = Forecasts.of(own, model.challenger.distributions(own.matrix)), model.copula

    spare_minutes = epoch_minutes(test["outbound_scheduled"]) - airport.forecast.late_minutes - own.starts
    in_time = chances_within(model.scorer(airport).distributions(own.as_known_live()), spare_minutes)
    return Evaluation(
        model=model.id,
        refitted=refitted,
        copula=model.copula,
        test_days=as_dates(test_days),
        training_days=len(days) - len(test_days),
        training_passengers=len(seen),
        sampled_passengers=len(sample),
        scored_passengers=len(scored),
        passengers=score_methods(own.minutes[scored], quantiles, own.days[scored], reference=TREE),
        flow=try_flow(seen, own, methods, airport.zone, progress),
        misses=miss_calibration(1 - in_time, own.minutes > spare_minutes),
    )


def _options_like(model: Model | None, tune: bool) -> TrainingOptions:
    options = TrainingOptions(tune=tune)
    if model is None or model.training is None:
        return options
    return replace(
        options,
        max_depth=model.training.max_depth,
        min_leaf=model.training.min_leaf,
        copulas=(model.copula.family,),
        challenger=model.challenger is not None,
    )


def _regressions(
    sample: Examples, linear: LinearRegression, test: Examples, progress: Progress
) -> dict[str, Floats]:
    quantiles = {LINEAR: linear.quantiles(test.matrix)}
    progress(f"Fitting the quantile regression to {len(sample):,} passengers")
    quantiles["quantile regression"] = quantile_regression(sample, LinearRegression.fit(sample), test.matrix)
    progress("Fitting the quantile regression forest")
    quantiles["quantile regression forest"] = quantile_forest(sample, test.matrix)
    progress("Fitting LightGBM to each quantile")
    quantiles["LightGBM quantile"] = boosted_quantiles(sample, test.matrix)
    return quantiles


def _own_quantiles(model: Model, test: Examples) -> dict[str, Floats]:
    quantiles = {TREE: model.tree.quantiles(test.matrix)}
    if test.late_columns:
        quantiles[TREE_LIVE] = model.tree.quantiles(test.as_known_live())
    if model.challenger is not None:
        quantiles[CHALLENGER] = model.challenger.quantiles(test.matrix)
    return quantiles
