"""lanecast init and lanecast check, and each airport's own model."""

import json
import re
from datetime import UTC, date, datetime

import pytest

import lanecast_simulator as simulator
from lanecast.errors import UsageError
from lanecast.model.file import load_model, save_model
from lanecast.model.folder import Decision, ModelFolder
from lanecast.model.published import published_model
from lanecast.settings.file import load_settings
from lanecast_pipeline import wiring
from tests.support.histories import cli
from tests.support.paths import SAMPLES_V1

LAYOUT = """
[airports.ZRH.checkpoints.entry]
takes = [{ journey = "transfer", from = "non-schengen", to = "schengen" }, { journey = "arriving", from = "non-schengen" }]
[airports.ZRH.checkpoints.egates]
instead_of = "entry"
takes = [{ share = 0.25 }]
[airports.ZRH.checkpoints.pier_b]
takes = [{ departure_gate = "B*" }, { airline = "U2" }]
after = "entry"
walk_minutes = 2
"""  # noqa: E501


def flight(direction, number, hour, other, **facts):
    fields = {
        "type": "flight",
        "airport": "ZRH",
        "direction": direction,
        "flight": number,
        "other_airport": other,
    }
    return json.dumps(fields | {"scheduled": f"2031-03-14T{hour}:00:00Z", **facts})


@pytest.fixture
def day(tmp_path):
    bodies = [
        flight("arrival", "LX1", "08", "JFK", pax_total=112),
        flight("arrival", "LX3", "08", "JFK", pax_total=300, status="cancelled"),
        flight("departure", "LX2", "11", "FRA", pax_total=58, gate="A1"),
        flight("departure", "LX2", "11", "FRA", gate="B7"),
        flight("departure", "LX4", "11", "LHR", pax_total=34, gate="E3"),
        "PTM\nLX1/13MAR JFKZRH PART1\nLX2 FRA 8Y\nLX4 LHR 4Y\nENDPTM",
        "nonsense",
    ]
    lines = [json.dumps({"received_at": "2031-03-14T05:00:00Z", "body": body}) for body in bodies]
    (tmp_path / "day.jsonl").write_text("\n".join(lines))
    (tmp_path / "zrh.toml").write_text(LAYOUT)
    return "--config", tmp_path / "zrh.toml", tmp_path / "day.jsonl"


def test_check_counts_each_journey_by_the_last_word_on_each_flight(day):
    found = json.loads(cli("check", *day, "--json").stdout)
    airport = found["airports"]["ZRH"]
    counted = {name: list(people.values()) for name, people in airport["recording"]["checkpoints"].items()}
    assert counted == {"entry": [6, 0, 75], "egates": [2, 0, 25], "pier_b": [8, 50, 0]}
    assert airport["recording"]["none"] == {"transfer": 4, "departing": 30, "arriving": 0}
    assert airport["warnings"] == ["airports.ZRH.checkpoints.pier_b.takes.1 fitted nobody in the recording."]
    assert sum(found["messages_left_out"].values()) == 1


def test_check_draws_the_layout_and_names_who_passes_none(day):
    shown = cli("check", *day).stdout
    assert "├─ or egates" in shown
    assert "takes 25% of passengers" in shown
    assert "└─ then, 2 min walk: pier_b" in shown
    assert re.search(r"30  departing, departure gate E\*, airline LX \(as on LX4\)", shown)


def test_check_finds_the_simulated_hubs_transfers_over_several_days(tmp_path):
    hub, first = simulator.Hub(layout="two-terminals", scale=0.05), date(2025, 6, 2)
    simulator.write_recording(tmp_path / "r.jsonl", simulator.recording(hub, first, 3))
    (tmp_path / "s.toml").write_text(simulator.settings_toml(hub))
    found = json.loads(cli("check", "--config", tmp_path / "s.toml", tmp_path / "r.jsonl", "--json").stdout)
    recording, truth = found["airports"]["XXH"]["recording"], simulator.outcomes(hub, first, 3)
    assert truth["listed"].sum() <= round(recording["passengers"]["transfer"]) <= truth.height


@pytest.mark.parametrize(
    ("words", "checkpoints"),
    [("lszh", 3), ("JFK", 2), ("LHR", 2), ("LYR", 2), ("QQQ --timezone Europe/Vaduz --country li", 3)],
)
def test_init_writes_settings_that_check_accepts_with_every_comment_taken_up(tmp_path, words, checkpoints):
    path = tmp_path / "new.toml"
    cli("init", *words.split(), "--out", path)
    assert len(load_settings(path).airport().checkpoints) == checkpoints
    start, mark, rest = path.read_text().rpartition("# Generated")[0].rpartition("# [airports")
    path.write_text(start + (mark + rest).replace("# ", ""))
    checked = cli("check", "--config", path)
    assert "or fast_track" in checked.stdout
    assert checked.stderr == ""
    assert "would be lost" in cli("init", *words.split(), "--out", path, status=2).stderr


@pytest.mark.parametrize(
    ("words", "said"),
    [("QQQ", "--timezone"), ("Zurich", "not an airport's code"), ("ZRH --country UK", "ISO")],
)
def test_init_refuses_what_it_cannot_place(words, said):
    assert said in cli("init", *words.split(), "--out", "-", status=2).stderr


@pytest.mark.parametrize("named", ["own.json", "models", "models/ZRH"])
def test_an_airport_is_served_by_its_own_model_and_the_others_by_the_flag(tmp_path, named):
    own, other = load_model(SAMPLES_V1 / "model.json"), SAMPLES_V1 / "model-with-shapes.json"
    save_model(own, tmp_path / "own.json")
    promoted = Decision(at=datetime(2031, 3, 1, tzinfo=UTC), action="promoted", model=own.id, reason="")
    ModelFolder(tmp_path / "models", "ZRH").record(promoted, own)
    (tmp_path / "s.toml").write_text(f'[airports.ZRH]\nmodel = "{named}"\n[airports.AMS]\n')
    settings = load_settings(tmp_path / "s.toml")
    for flag, rest in ((other, load_model(other)), (None, published_model())):
        served = {code: model.id for code, model in wiring.serving_models(settings, flag).items()}
        assert served == {"ZRH": own.id, "AMS": rest.id}


@pytest.mark.parametrize("named", ["absent.json", "."])
def test_a_model_that_is_not_there_stops_a_run_and_is_a_warning_in_check(tmp_path, named):
    (tmp_path / "s.toml").write_text(f'[airports.ZRH]\nmodel = "{named}"\n')
    with pytest.raises(UsageError, match=r"airports\.ZRH\.model"):
        wiring.pipeline(load_settings(tmp_path / "s.toml"))
    assert "airports.ZRH.model" in cli("check", "--config", tmp_path / "s.toml").stderr
