"""`train`, `explain` and `retrain` with flights and counts, and no history."""

import json

import pytest
from matplotlib.image import imread

from lanecast.model.file import load_model
from lanecast.model.folder import ModelFolder
from lanecast.records.events import CheckpointReport, FlightUpdate
from tests.support.board_events import at
from tests.support.counting import made_up_days
from tests.support.histories import cli, cli_json
from tests.support.paths import SAMPLES_V1

_FIELDS = {
    "airport",
    "direction",
    "flight",
    "scheduled",
    "capacity",
    "checkpoint",
    "since",
    "time",
    "passengers",
}


def write_days(path, first, last, *, spoil=lambda event: event):
    with path.open("w") as file:
        for event in map(spoil, made_up_days(8, loads={"XA": 0.9, "XB": 0.4})[0]):
            kept = isinstance(event, FlightUpdate) or (
                isinstance(event, CheckpointReport) and event.time > at(first)
            )
            if kept and event.as_of <= at(last):
                body = {"type": event.kind, **event.model_dump(mode="json", include=_FIELDS)}
                print(json.dumps({"received_at": event.as_of.isoformat(), "body": body}), file=file)
    return path


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "settings.toml"
    path.write_text('[airports.LHR.checkpoints.security]\ntakes = [{ journey = "departing" }]\n')
    return path


def test_a_recording_alone_gives_a_model_whose_curves_can_be_drawn(tmp_path, config):
    days, model = write_days(tmp_path / "days.jsonl", "03 00:00", "06 00:00"), tmp_path / "model.json"
    trained = cli_json("train", "--recording", days, "--config", config, "--out", model)
    assert trained["local"]["counts"] == 72
    assert load_model(model).counted_until == at("06 00:00")
    assert cli_json("train", "--recording", days, "--config", config, "--out", model) == trained
    loads = cli_json("explain", "--model", model)["local"]["passengers_per_seat"]["departing"]["by_airline"]
    assert loads["XA"] > 1.5 * loads["XB"]
    assert "before a 11:00" in cli("explain", "--model", model, "--picture", tmp_path / "curves.png").stdout
    assert imread(tmp_path / "curves.png").std() > 0


def test_with_nothing_to_learn_from_the_cause_is_named(tmp_path, config):
    options = "--config", config, "--out", tmp_path / "model.json"
    assert "--recording" in cli("train", *options, status=2).stderr
    flights = write_days(tmp_path / "flights.jsonl", "30 00:00", "04 00:00")
    assert "no count" in cli("train", "--recording", flights, *options, status=1).stderr
    assert not (tmp_path / "model.json").exists()


def test_retraining_carries_on_from_the_serving_model_and_refuses_broken_days(tmp_path, config):
    def retrain(*span, **options):
        days = write_days(tmp_path / "days.jsonl", *span, **options)
        folder = "--models", tmp_path / "models", "--held-out-days", 1
        return cli_json("retrain", "--recording", days, "--config", config, *folder)

    def swapped(event):
        if isinstance(event, FlightUpdate) and at("07 00:00") < event.scheduled < at("10 00:00"):
            return event.model_copy(update={"capacity": 600 if event.flight.startswith("XA") else 60})
        return event

    assert retrain("03 00:00", "06 00:00")["outcome"] == "promoted"
    assert retrain("03 00:00", "06 00:00")["outcome"] == "unchanged"
    later = retrain("05 00:00", "07 00:00")
    assert (later["outcome"], later["local"]["counts"]) == ("promoted", 24)
    assert retrain("07 00:00", "11 00:00", spoil=swapped)["outcome"] == "rejected"
    assert ModelFolder(tmp_path / "models", "LHR").serving().id == later["candidate"]


def test_the_stored_sample_with_curves_opens():
    path = SAMPLES_V1.parent / "v2" / "model-with-curves.json"
    assert load_model(path).id == json.loads(path.read_text())["id"]
    assert cli_json("explain", "--model", path)["local"]["checkpoint_gains"].keys() == {"security"}
