"""Training finds effects that were planted, and agrees with the libraries that it is built on."""

from dataclasses import replace
from datetime import timedelta

import lightgbm
import numpy as np
import polars as pl
import pytest
from scipy import stats

from lanecast.connection.cleaning import clean
from lanecast.connection.distributions import Distribution
from lanecast.connection.history import REQUIRED_COLUMNS, as_history, journeys_of
from lanecast.connection.training.boosting import plain_booster
from lanecast.connection.training.examples import Examples, fold_numbers
from lanecast.connection.training.frames import examples_of, training_examples
from lanecast.connection.training.stability import compare_trees, study_stability
from lanecast.connection.training.tree import TreeOptions, fit_tree, grow
from lanecast.errors import InputError
from lanecast.model.segments import key_factors
from lanecast.model.training.copula import QUICK, Forecasts, copula_like, search_copulas
from lanecast.model.training.validation import tune_tree
from lanecast.model.training.whole import TrainingOptions, train
from lanecast.numerics.scoring import pinball_loss, within_band
from tests.support.histories import BUS_MINUTES, HUB, PREMIUM_MINUTES, make_history, trained


def later_days():
    return make_history(days=3, first_day=10, seed=1)


def examples_from(matrix, minutes, groups):
    return Examples(matrix.astype(np.float32), minutes, 10.0 * groups, groups, groups // 20)


def test_each_cleaning_rule_counts_its_rows_once():
    rows, place = make_history(days=1), pl.int_range(pl.len())
    chocks = pl.col("inbound_chocks")

    def spoil(name, **values):
        cases = (pl.when(place == int(row[1:])).then(value) for row, value in values.items())
        return pl.coalesce(*cases, name).alias(name)

    rows = rows.with_columns(
        spoil("airport", _0=pl.lit("LHR")),
        spoil("outbound_scheduled", _1=chocks - timedelta(days=1)),
        spoil("scan_time", _2=chocks - timedelta(minutes=1), _3=chocks + timedelta(hours=13)),
    ).with_columns(scan_time=pl.when(place != 4).then("scan_time"))
    cleaned = clean(as_history(rows), HUB)
    *rules, (last, slowest) = cleaned.dropped.items()
    assert dict(rules) == dict.fromkeys(
        [
            "at another airport",
            "with no scan_time",
            "rerouted",
            "scanned before on-chocks",
            "longer than 12 hours",
        ],
        1,
    )
    assert last.startswith("above the 99% quantile")
    assert slowest == pytest.approx(0.01 * len(rows), abs=1)
    assert cleaned.kept == len(rows) - 5 - slowest


def test_history_in_the_wrong_time_zone_is_refused():
    rows = make_history(days=1).with_columns(pl.col("scan_time") - timedelta(hours=2))
    with pytest.raises(InputError, match=r"scanned before on-chocks.*time zones"):
        clean(rows, HUB)


def test_folds_hold_whole_days():
    days = np.repeat(np.arange(10), 7)
    folds = fold_numbers(days, np.arange(70))
    assert len(set(zip(days, folds, strict=True))) == 10
    assert np.bincount(folds).tolist() == [14] * 5


def test_unpruned_tree_predicts_what_scikit_learn_does():
    _, examples = training_examples(make_history(), HUB)
    options = TreeOptions(max_depth=6, min_leaf=50, prune=False, families=("gamma",))
    means = [law.mean_minutes for law in fit_tree(examples, options).distributions(examples.matrix)]
    expected = grow(examples.matrix, examples.minutes, options).predict(examples.matrix)
    assert means == pytest.approx(expected, abs=0.0051)


def test_booster_as_plain_data_scores_what_lightgbm_does_with_gaps_old_and_new():
    generator = np.random.default_rng(0)
    matrix = generator.normal(size=(1200, 3)).astype(np.float32)
    target = matrix[:, 0] * matrix[:, 1] + matrix[:, 2]
    matrix[::5, 0] = np.nan
    booster = lightgbm.train({"verbosity": -1, "num_threads": 1}, lightgbm.Dataset(matrix, target), 20)
    matrix[::7, 1] = np.nan
    assert plain_booster(booster).score(matrix) == pytest.approx(booster.predict(matrix), abs=1e-4)


def test_luck_that_a_flight_shares_seldom_earns_a_split():
    generator, groups = np.random.default_rng(0), np.repeat(np.arange(100), 40)
    leaves = {True: [], False: []}
    for _ in range(20):
        minutes = 30 + generator.normal(0, 4, 100)[groups] + generator.normal(0, 4, len(groups))
        examples = examples_from(generator.random((100, 2))[groups], minutes, groups)
        for prune, counts in leaves.items():
            counts.append(len(fit_tree(examples, TreeOptions(max_depth=3, min_leaf=40, prune=prune)).leaves))
    assert np.mean(leaves[True]) < 1.5
    assert np.mean(leaves[False]) > 5


def test_tuning_picks_the_depth_that_the_data_has():
    generator = np.random.default_rng(0)
    matrix, groups = generator.random((2000, 4)), np.arange(2000) // 10
    minutes = 20 + 20 * (matrix[:, 0] > 0.5) + 10 * (matrix[:, 1] > 0.5) + generator.gamma(4, 2, 2000)
    examples, options = examples_from(matrix, minutes, groups), TreeOptions(prune=False)
    best = tune_tree(examples, options, depths=[1, 2, 8], leaves=[20, 700])[0]
    assert (best.max_depth, best.min_leaf) == (2, 20)


@pytest.mark.parametrize("correlation", [0.0, 0.5])
def test_copula_search_finds_the_planted_correlation(correlation):
    generator, groups = np.random.default_rng(0), np.repeat(np.arange(600), 30)
    scores = correlation**0.5 * generator.normal(size=600)[groups]
    scores += (1 - correlation) ** 0.5 * generator.normal(size=len(groups))
    law = Distribution("normal", 40, 10)
    forecasts = Forecasts([law] * len(groups), 40 + 10 * scores, 7.0 * groups, groups, groups // 100)
    best = search_copulas(forecasts, replace(QUICK, draws=100))[0]
    assert best.copula.parameter == pytest.approx(correlation, abs=0.11)
    assert 0.85 < best.share_in_90_band < 0.96


def test_candidates_of_each_family_have_the_same_kendalls_tau():
    pairs = stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]]).rvs(20_000, random_state=0)
    tau = stats.kendalltau(*pairs.T).statistic
    gumbel, clayton = copula_like("gumbel", 0.5).parameter, copula_like("clayton", 0.5).parameter
    assert (1 - 1 / gumbel, clayton / (clayton + 2)) == pytest.approx((tau, tau), abs=0.015)


def test_model_recovers_the_planted_effects():
    model, passengers = trained().model, journeys_of(later_days()[::5])

    def mean(cabin, terminal):
        changed = [
            replace(one, cabin=cabin, inbound=replace(one.inbound, terminal=terminal)) for one in passengers
        ]
        return np.mean([law.mean_minutes for law in model.connection_times(changed, HUB)])

    assert mean("economy", "2") - mean("economy", "1") == pytest.approx(BUS_MINUTES, abs=1.5)
    assert mean("premium", "1") - mean("economy", "1") == pytest.approx(PREMIUM_MINUTES, abs=1.5)
    assert next(iter(key_factors(model.tree, model.encoding))) == "inbound terminal"


@pytest.mark.parametrize("part", ["tree", "challenger"])
def test_bands_hold_on_later_days_and_beat_knowing_nothing(part):
    model = trained().model
    test = examples_of(later_days(), model.encoding, HUB)
    quantiles = getattr(model, part).quantiles(test.as_known_live())
    assert 0.87 < within_band(test.minutes, quantiles[:, 0], quantiles[:, -1]).mean() < 0.94
    unconditional = np.quantile(test.minutes, [0.05, 0.25, 0.5, 0.75, 0.95])
    assert (
        pinball_loss(test.minutes, quantiles).mean() < 0.7 * pinball_loss(test.minutes, unconditional).mean()
    )


def test_same_history_gives_the_same_model():
    assert train(clean(make_history(), HUB), HUB).model.id == trained().model.id


def test_stable_tree_keeps_real_splits_and_drops_chance_ones():
    generator = np.random.default_rng(0)
    matrix, groups = generator.random((3000, 5)), np.arange(3000) // 10
    # The second level is a tie between two columns, which folds will break differently.
    minutes = (
        20 + 30 * (matrix[:, 0] > 0.5) + 5 * (matrix[:, 1:] > 0.5).sum(axis=1) + generator.gamma(4, 1, 3000)
    )
    stability = study_stability(examples_from(matrix, minutes, groups), depth=3)
    first = stability.splits[0]
    assert (stability.refits, stability.stable_levels, first.agreement) == (15, 1, 1)
    assert first.cut_variation < 0.01
    assert len(stability.stable_tree.leaves) < len(stability.whole.leaves)


def test_split_on_one_of_two_terminals_is_the_same_as_a_split_on_the_other():
    generator, groups = np.random.default_rng(0), np.arange(2000)
    far, premium = generator.integers(2, size=(2, 2000))
    minutes = 20 + 30 * far + 8 * far * premium + generator.gamma(4, 1, 2000)
    trees = [
        fit_tree(
            examples_from(np.column_stack([*terminals, premium]), minutes, groups), TreeOptions(min_leaf=50)
        )
        for terminals in ((far, 0 * far), (0 * far, 1 - far))
    ]
    stability = compare_trees(trees[0], [trees[1]] * 2, np.column_stack([far, 1 - far, premium]))
    assert [split.stable for split in stability.splits] == [True, True]


def test_four_required_columns_are_enough_as_the_flight_number_stands_in():
    def bare(rows):
        return as_history(rows.select(REQUIRED_COLUMNS))

    model = train(clean(bare(make_history()), HUB), HUB, TrainingOptions(challenger=False)).model
    # The feeds will say more than the history did.
    rows = later_days()
    means = pl.Series([law.mean_minutes for law in model.connection_times(journeys_of(rows), HUB)])
    far = rows["inbound_terminal"] == "2"
    assert means.filter(far).mean() - means.filter(~far).mean() == pytest.approx(BUS_MINUTES, abs=3)
