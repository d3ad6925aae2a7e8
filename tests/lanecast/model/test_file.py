"""The model file, and the samples of version 1 that every later release must open."""

import gzip
import json
import pickle

import pytest

from lanecast.aviation.clock import EPOCH
from lanecast.connection.history import journeys_of
from lanecast.connection.tree import SegmentTree
from lanecast.errors import InputError
from lanecast.files.columns import TableOptions
from lanecast.history.reader import read_histories
from lanecast.model.file import load_model, pack_model, save_model, unpack_model
from lanecast.model.folder import ModelFolder
from lanecast.model.published import published_model
from lanecast.records.journeys import FlightFacts, Journey
from lanecast.settings import AirportSettings
from tests.support.histories import HUB, trained
from tests.support.paths import SAMPLES_V1


@pytest.mark.parametrize("name", ["model.json", "model.json.gz"])
def test_saved_model_comes_back_the_same(tmp_path, name):
    model = trained().model
    save_model(model, tmp_path / name)
    assert load_model(tmp_path / name).content() == model.content()
    assert unpack_model(pack_model(model)).id == model.id


def test_a_copy_with_another_tree_has_its_own_times_and_id():
    model, airport = published_model(), AirportSettings.of("LHR")
    journeys = [Journey(FlightFacts("ZZ1", other_airport="JFK", terminal="3"), EPOCH, None, "economy")]
    before = model.id, model.connection_times(journeys, airport)[0].mean_minutes
    nodes = [one.model_copy(update={"mean_minutes": 2 * one.mean_minutes}) for one in model.tree.nodes]
    copy = model.model_copy(update={"tree": SegmentTree(nodes=tuple(nodes))})
    assert copy.id != before[0]
    assert copy.connection_times(journeys, airport)[0].mean_minutes == pytest.approx(2 * before[1], rel=0.02)


def edited(change):
    def spoil(data):
        document = json.loads(data)
        change(document)
        return json.dumps(document).encode()

    return spoil


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda data: b"", "not JSON"),
        (lambda data: data[:-40], "cut short"),
        (lambda data: gzip.compress(data)[:-20], "gzip data is damaged"),
        (lambda data: pickle.dumps({"tree": 1}), "not JSON"),
        (lambda data: b"[]", "lacks"),
        (lambda data: data.replace(b"13.7", b"31.7"), "does not match its id"),
        (lambda data: data.replace(b"13.7", b"NaN"), "finite"),
        (edited(lambda document: document.update(version=2)), "version is 2"),
        (edited(lambda document: document.update(novelty=1)), "novelty"),
        (edited(lambda document: document["tree"]["nodes"].pop()), "lacks a branch"),
        (edited(lambda document: document["encoding"]["columns"].pop()), "does not list"),
        (edited(lambda document: document["encoding"]["columns"].append("moon")), "not a predictor"),
    ],
)
def test_damaged_or_unknown_file_is_refused_with_the_cause(tmp_path, spoil, complaint):
    path = tmp_path / "model.json"
    save_model(published_model(), path)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=complaint):
        load_model(path)


def test_version_1_model_scores_the_version_1_history_as_it_always_did():
    model = load_model(SAMPLES_V1 / "model.json")
    first = journeys_of(read_histories([SAMPLES_V1 / "history.csv"], TableOptions()).rows)[0]
    boosted = AirportSettings.of("AMS", forecast={"boosted": True})
    means = [model.connection_times([first], airport)[0].mean_minutes for airport in (HUB, boosted)]
    assert (first.inbound.flight, first.inbound.terminal, first.outbound.capacity) == ("ZZ100", "1", 180)
    assert means == pytest.approx([29.63, 23.71])
    assert model.counts.predict(first.inbound, HUB).mean == pytest.approx(8.02, abs=0.01)


def test_version_1_folder_says_what_serves_and_what_was_rolled_back():
    folder = ModelFolder(SAMPLES_V1 / "models", "AMS")
    assert [one.action for one in folder.decisions()] == ["promoted", "promoted", "rolled back"]
    assert folder.serving().id == load_model(folder.serving_path).id == published_model().id
    assert folder.model(*folder.withdrawn()).training.airport == "AMS"
