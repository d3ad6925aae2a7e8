import json

import pytest

from lanecast.errors import UsageError
from lanecast.queueing.planning.planner import Planner
from lanecast.queueing.planning.what_if import Scenario, what_if
from tests.lanecast_sizing.flows import HALF_A_MINUTE_EACH, airport, as_input, flow, sized, waves

RECORDS = [flow(minute, waves()) for minute in range(0, 35, 5)]


@pytest.fixture
def files(tmp_path):
    (tmp_path / "flow.jsonl").write_bytes(b"".join(as_input(record).value + b"\n" for record in RECORDS))
    (tmp_path / "c.toml").write_text("[airports.LHR]\ntick_seconds = 300\n")
    return [tmp_path, "--config", tmp_path / "c.toml"]


@pytest.mark.parametrize(
    ("scenario", "left_after_an_hour"),
    [
        (Scenario(lanes=(8,)), 1200 - 960),
        (Scenario(lanes=(10, 6), add_lanes=-1), 1200 - 30 * (9 + 5 + 5 + 5)),
        (Scenario(lanes=(8,), passenger_factor=1.5), 1800 - 960),
        (Scenario(lanes=(8,), service_factor=0.5), 1200 - 480),
        (Scenario(lanes=(8,), queue=100), 1300 - 960),
    ],
)
def test_an_overload_leaves_arrivals_less_services(scenario, left_after_an_hour):
    windows = what_if(Planner(airport(**HALF_A_MINUTE_EACH)).plan(flow(0, [100] * 24)), scenario)
    assert windows[3].with_scenario.queue_quantiles["0.5"] == pytest.approx(left_after_an_hour, abs=10)


def test_the_replan_keeps_fixed_windows_and_leaves_the_plan_alone():
    plan = Planner(airport()).plan(flow(0, [60] * 24))
    before = plan.state.model_dump_json()
    windows = what_if(plan, Scenario(passenger_factor=1.5))
    more = [window.replanned_lanes - window.with_plan.lanes for window in windows]
    assert more[:3] == [0, 0, 0]
    # Five windows must take the 720 extra passengers of all eight, at 18 a lane.
    assert sum(more) == pytest.approx(720 / 18, rel=0.25)
    assert plan.state.model_dump_json() == before


def test_impossible_scenarios_are_refused():
    with pytest.raises(UsageError, match="service factor"):
        Scenario(service_factor=0)
    with pytest.raises(UsageError, match="8 windows"):
        what_if(Planner(airport()).plan(flow(0, [0])), Scenario(lanes=(1,) * 9))


def test_with_no_change_the_command_gives_what_the_service_published(lanecast, files):
    # At this tick the service simulates every window afresh, as the command always does.
    answer = json.loads(lanecast("what-if", *files, "--at", "2026-01-14T09:15:00Z", "--json").stdout)
    published = sized(airport(), *RECORDS)[3]
    assert answer["flow_id"] == published.flow_id
    for ours, theirs in zip(answer["windows"], published.windows, strict=True):
        assert ours["with_plan"] == ours["with_scenario"] == theirs.with_plan.model_dump()
        assert ours["replanned_lanes"] == theirs.planned_lanes


def test_the_table_shows_a_wait_without_end(lanecast, files):
    assert "no end" in lanecast("what-if", *files, "--lanes", "0").stdout


def test_a_time_beyond_the_records_is_an_error(lanecast, files):
    assert "has no tick at" in lanecast("what-if", *files, "--at", "2026-01-15T09:00:00Z", status=1).stderr


def test_the_command_shows_the_queue_that_comes_after(lanecast, tmp_path):
    records = flow(0, [60] * 24, checkpoint="entry"), flow(0, [60] * 24, via={"entry": [60] * 24})
    (tmp_path / "flow.jsonl").write_bytes(b"".join(as_input(record).value + b"\n" for record in records))
    (tmp_path / "c.toml").write_text(
        '[airports.LHR.checkpoints]\nsecurity = { after = "entry" }\nentry = {}\n'
    )
    asked = "what-if", tmp_path, "--config", tmp_path / "c.toml", "--checkpoint", "entry", "--lanes", 2
    later = json.loads(lanecast(*asked, "--json").stdout)["later"]
    assert later["security"][2]["passengers"] == pytest.approx(2 * 1.2 * 15, abs=1)
    assert "LHR security at" in lanecast(*asked).stdout
