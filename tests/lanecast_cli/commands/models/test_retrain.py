"""retrain and model, on the folder alone."""

from datetime import date

import polars as pl
import pytest

from lanecast.connection.history import write_history
from lanecast.model.file import load_model, save_model
from lanecast.model.folder import ModelFolder
from lanecast.model.published import published_model
from tests.support.histories import cli, cli_json, config_in, make_history, trained


class Desk:
    def __init__(self, path):
        self.path, self.folder = path, ModelFolder(path / "models", "AMS")
        self.options = *config_in(path), "--models", path / "models"

    def retrain(self, *parts, options=(), status=0):
        write_history(pl.concat(parts), self.path / "history.parquet")
        arguments = "retrain", self.path / "history.parquet", *self.options, *options
        return cli(*arguments, status=status).stderr if status else cli_json(*arguments)

    def model(self, *arguments, status=0):
        return cli("model", *arguments, *self.options, "--no-publish", status=status)

    def serve(self, model):
        save_model(model, self.path / "given.json")
        self.model("switch", self.path / "given.json")

    def serving(self):
        listed = cli_json("model", "list", *self.options)["serving"]
        assert listed == load_model(self.folder.serving_path).id
        return listed


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.delenv("LANECAST_BOOTSTRAP", raising=False)
    return Desk(tmp_path)


def days(first, count, **options):
    return make_history(days=count, flights=12, first_day=first, seed=first, **options)


def test_better_model_is_promoted_once_and_stays_away_after_a_rollback(desk):
    first = desk.retrain(days(0, 8), options=("--window-days", 4))
    assert (first["outcome"], desk.serving()) == ("promoted", first["candidate"])
    assert desk.folder.serving().training.days == tuple(date(2026, 3, day) for day in (3, 4, 5, 6))
    assert desk.retrain(days(0, 8), options=("--window-days", 4))["outcome"] == "unchanged"

    desk.model("rollback")
    assert "rolled back" in desk.retrain(days(0, 8), options=("--window-days", 4))["reason"]
    assert desk.serving() == published_model().id
    assert "no earlier model" in desk.model("rollback", status=1).stderr


def test_model_from_days_with_a_wrong_clock_is_rejected(desk):
    desk.serve(trained().model)
    result = desk.retrain(days(10, 3, extra_minutes=20), days(13, 3))
    assert (result["outcome"], desk.serving()) == ("rejected", trained().model.id)
    assert (
        result["losses"]["candidate"]["pinball_minutes"] > 2 * result["losses"]["serving"]["pinball_minutes"]
    )


def test_lasting_change_at_the_hub_is_learnt(desk):
    desk.serve(trained().model)
    assert desk.retrain(days(10, 8, extra_minutes=20))["outcome"] == "promoted"
    desk.model("rollback")
    assert desk.serving() == trained().model.id


def test_model_whose_counts_are_broken_is_rejected_though_its_times_are_better(desk):
    desk.serve(trained().model)
    inflated = days(10, 3, extra_minutes=20).with_columns(pl.col("inbound_pax_transfer") * 4)
    result = desk.retrain(inflated, days(13, 3, extra_minutes=20))
    assert result["losses"]["candidate"]["pinball_minutes"] < result["losses"]["serving"]["pinball_minutes"]
    assert result["outcome"] == "rejected"


def test_days_that_the_serving_model_has_seen_decide_nothing(desk):
    desk.serve(trained().model)
    result = desk.retrain(days(0, 5))
    assert (result["outcome"], result["losses"]) == ("rejected", None)


def test_too_few_days_name_the_option(desk):
    assert "--held-out-days" in desk.retrain(days(0, 3), status=1)


def test_corrupt_unknown_or_foreign_model_changes_nothing(desk):
    desk.serve(trained().model)
    given = desk.path / "given.json"
    assert "neither a file nor" in desk.model("switch", "AMS-nothing", status=2).stderr
    assert "--force" in desk.model("switch", given, *config_in(desk.path, "LHR"), status=2).stderr
    config_in(desk.path)
    given.write_bytes(given.read_bytes()[:-100])
    assert "not a usable model" in desk.model("switch", given, status=1).stderr
    assert desk.serving() == trained().model.id


def test_rollback_to_a_damaged_file_is_refused(desk):
    desk.serve(trained().model)
    desk.model("switch", "published")
    (desk.folder.path / "models" / f"{trained().model.id}.json").write_text("{")
    assert "not a usable model" in desk.model("rollback", status=1).stderr
    assert desk.serving() == published_model().id


def test_two_commands_cannot_change_the_folder_at_once(desk):
    with desk.folder.locked():
        assert "Another command" in desk.model("switch", "published", status=1).stderr
