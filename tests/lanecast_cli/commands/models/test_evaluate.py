"""lanecast evaluate"""

import json

import polars as pl
import pytest
from matplotlib.image import imread

from lanecast.connection.history import REQUIRED_COLUMNS
from lanecast.model.file import save_model
from tests.support.histories import cli, config_in, make_history, trained


@pytest.fixture
def evaluating(tmp_path):
    def run(rows, *options, model=None, status=0):
        rows.write_parquet(tmp_path / "history.parquet")
        if model is not None:
            save_model(model, tmp_path / "model.json")
            options += "--model", tmp_path / "model.json"
        history = tmp_path / "history.parquet"
        return cli("evaluate", history, *config_in(tmp_path), "--sample", 1000, *options, status=status)

    return run


def test_given_model_is_scored_on_the_days_it_never_saw_against_every_baseline(evaluating, tmp_path):
    later = make_history(days=3, first_day=10, seed=1)
    options = "--json", "--picture", tmp_path / "fan.png"
    result = json.loads(
        evaluating(pl.concat([make_history(), later]), *options, model=trained().model).stdout
    )
    assert (result["model"], result["refitted"]) == (trained().model.id, False)
    assert result["test_days"] == ["2026-03-12", "2026-03-13", "2026-03-14"]
    assert result["scored_passengers"] == len(later)

    times, flows = ({one["method"]: one for one in result[table]} for table in ("passengers", "flow"))
    tree = times["regression tree"]["pinball"]["average"]
    assert tree < 0.9 * times["naive"]["pinball"]["average"]
    # Three of these learn from a sample of only 1,000.
    for method in (
        "linear regression",
        "quantile regression",
        "quantile regression forest",
        "LightGBM quantile",
    ):
        assert times[method]["pinball"]["average"] == pytest.approx(tree, rel=0.25)
    assert flows["tree, with copula"]["share_in_90_band"] > flows["tree, no copula"]["share_in_90_band"]
    assert flows["tree, with copula"]["pinball"]["average"] < flows["naive"]["pinball"]["average"]
    assert result["misses"]["expected_late"] == pytest.approx(result["misses"]["late"], rel=0.2)
    assert imread(tmp_path / "fan.png").std() > 0.05


def test_model_that_saw_every_day_is_not_scored_on_them(evaluating):
    printed = evaluating(make_history(days=3, flights=10), model=trained().model).stdout
    assert "no day is a fair test" in printed
    assert trained().model.id not in printed


def test_two_days_of_four_columns_are_scored_without_significance(evaluating):
    printed = evaluating(make_history(days=2, flights=10).select(REQUIRED_COLUMNS)).stdout
    assert "significance needs 3 held-out days" in printed
    assert "Baselines learn from 1 other day" in printed
    assert "nan" not in printed


def test_one_day_cannot_be_held_out(evaluating):
    assert "at least two days" in evaluating(make_history(days=1), status=1).stderr
