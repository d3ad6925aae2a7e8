"""train and explain, as people use them."""

import json

import polars as pl
import pytest
from matplotlib.image import imread

from lanecast.connection.history import REQUIRED_COLUMNS, write_history
from lanecast.model.file import load_model, save_model
from tests.support.histories import cli, cli_json, config_in, make_history, trained


@pytest.fixture
def training(tmp_path):
    def run(rows, *options, status=0, airports=()):
        rows.write_csv(tmp_path / "history.csv")
        files = tmp_path / "history.csv", "--out", tmp_path / "model.json", *config_in(tmp_path, *airports)
        return cli("train", *files, *options, status=status)

    return run


def test_tuning_shows_progress_and_keeps_the_best_of_what_it_tried(training, tmp_path):
    result = training(make_history(days=5, flights=8), "--tune", "--no-challenger", "--json")
    evidence, model = json.loads(result.stdout), load_model(tmp_path / "model.json")
    assert "Tuning on fold 5 of 5" in result.stderr
    best = min(evidence["grid"], key=lambda score: score["pinball"])
    assert (model.training.max_depth, model.training.min_leaf) == (best["max_depth"], best["min_leaf"])
    assert {one["copula"]["family"] for one in evidence["copulas"]} == {"gaussian", "gumbel", "clayton"}
    assert model.copula.model_dump() == evidence["copulas"][0]["copula"]


def test_options_fix_the_tree_the_leaves_and_the_copula(training, tmp_path):
    options = "--max-depth", 1, "--leaves", "weibull", "--copula", "clayton", "--no-challenger"
    assert "2 leaves (2 weibull)" in training(make_history(days=2), *options).stdout
    model = load_model(tmp_path / "model.json")
    assert (model.copula.family, model.challenger) == ("clayton", None)


@pytest.mark.parametrize(
    "rows",
    [
        make_history(days=1).select(REQUIRED_COLUMNS),
        make_history(days=1, flights=4),
        make_history(days=3).filter(pl.col("inbound_flight") == "ZZ108"),
        make_history(days=1).filter(pl.col("inbound_flight") == "ZZ108")[[*range(20)] * 4],
        make_history(days=1).with_columns(
            cabin=pl.lit("?"), inbound_origin=pl.lit("QQQ"), inbound_capacity=0
        ),
        make_history(days=1).with_columns(scan_time="inbound_chocks"),
    ],
    ids=["four columns", "four flights", "one number", "one arrival", "unknown values", "no time taken"],
)
def test_thin_history_gives_a_model_with_its_mean(training, tmp_path, rows):
    training(rows)
    mean = (rows["scan_time"] - rows["inbound_chocks"]).dt.total_seconds().mean() / 60
    assert load_model(tmp_path / "model.json").tree.nodes[0].mean_minutes == pytest.approx(mean, abs=0.6)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        (make_history(days=1).head(30), "at least 50"),
        (make_history(days=1).head(0), "no usable rows"),
        (make_history(days=1).drop("inbound_chocks"), "inbound_chocks"),
        (make_history(days=1).with_columns(airport=pl.lit("LHR")), "no rows for AMS. It has rows for LHR"),
    ],
)
def test_unusable_history_names_the_cause_and_writes_nothing(training, tmp_path, rows, complaint):
    assert complaint in training(rows, status=1).stderr
    assert not (tmp_path / "model.json").exists()


def test_among_several_airports_the_history_or_the_user_chooses(training, tmp_path):
    own = make_history(days=1, flights=6)
    training(own, "--no-challenger", airports=("LHR", "AMS"))
    assert load_model(tmp_path / "model.json").training.airport == "AMS"

    other = make_history(days=1, flights=6, extra_minutes=40).with_columns(
        airport=pl.lit("LHR", pl.Categorical)
    )
    both = pl.concat([own, other])
    assert "--airport" in training(both, airports=("LHR", "AMS"), status=2).stderr
    training(both, "--airport", "LHR", "--no-challenger", airports=("LHR", "AMS"))
    assert load_model(tmp_path / "model.json").tree.nodes[0].mean_minutes > 60


def test_model_is_never_written_over_its_history(tmp_path):
    path = tmp_path / "history.csv"
    write_history(make_history(days=1), path)
    assert "one of the inputs" in cli("train", path, *config_in(tmp_path), "--out", path, status=2).stderr


def test_explain_alone_shows_heathrows_segments_and_says_whose_they_are():
    result = cli("explain", "--json")
    segments = json.loads(result.stdout)["segments"]
    assert "Heathrow's" in result.stderr
    assert len(segments) == 16
    assert sum(one["share"] for one in segments) == pytest.approx(1, abs=1e-4)


def test_explain_finds_and_draws_the_stable_tree(tmp_path):
    write_history(make_history(), tmp_path / "history.parquet")
    options = *config_in(tmp_path), "--depth", 2, "--picture", tmp_path / "tree.png"
    printed = cli("explain", tmp_path / "history.parquet", *options).stdout
    (first,) = (line for line in printed.splitlines()[:4] if line.startswith("inbound terminal"))
    assert first.split()[-3:] == ["100.0%", "0.0%", "yes"]
    assert imread(tmp_path / "tree.png").std() > 0.05


def test_explain_walks_one_line_of_a_history_down_to_its_forecast(tmp_path):
    rows = make_history(days=1).filter(pl.col("inbound_terminal") == "2").head(2)
    write_history(rows.with_columns(inbound_terminal=pl.Series(["2", None])), tmp_path / "history.csv")
    save_model(trained().model, tmp_path / "model.json")
    explain = "explain", tmp_path / "history.csv", *config_in(tmp_path), "--model", tmp_path / "model.json"

    known = cli_json(*explain, "--line", 2)
    assert known["steps"][0]["condition"] in ("inbound terminal: 2", "inbound terminal: not 1")
    assert known["steps"][-1]["mean_minutes"] == known["distribution"]["mean_minutes"]
    assert "Unknown: inbound terminal" in cli(*explain, "--line", 3).stdout
    assert "no passenger" in cli(*explain, "--line", 9, status=2).stderr
