"""The monitor at airports with other layouts, window lengths and feeds than the plainest."""

import json

import pytest

from lanecast.errors import InputError
from lanecast.records.forecasts import CountedSpan
from lanecast.records.paths import Paths
from tests.lanecast_monitor.layouts import DEPARTING, TWELVE, tick
from tests.lanecast_monitor.plans import plan
from tests.support.monitored import NOON, Monitored, at, connection, flow, lanes

NO_PTMS = {"feeds_last_heard": {"flights": at(0)}, "scan_feed": "none"}


@pytest.mark.parametrize("length", [5, 10, 15, 30, 60])
def test_each_checkpoint_has_its_journeys_and_those_reaching_at_any_window_length(length):
    monitor, people = Monitored(checkpoints=TWELVE, window_minutes=length), 400 * length / 60
    monitor.publish(*tick(0, length=length))
    where = {"checkpoint": "t2_security", "minutes_ahead": "90"}
    journeys = [
        monitor.metric("flow_journey_passengers", **where, journey=one)
        for one in ("transfer", "departing", "arriving")
    ]
    assert journeys == pytest.approx([people / 4, people * 0.75, None])
    assert monitor.metric("flow_reaching_passengers", **where) == pytest.approx(people * 0.8)
    assert monitor.metric("window_seconds") == 60 * length
    due = [monitor.metric("feed_due_passengers", feed=feed) for feed in ("flights", "ptm")]
    assert due == pytest.approx([100, 40])
    assert monitor.notices == ""


def test_earlier_queues_come_first_and_one_fault_at_all_is_one_short_line():
    monitor = Monitored(checkpoints=TWELVE)
    monitor.publish(*tick(-10))
    names = [one.name for one in monitor.service.view("DEL").checkpoints]
    assert names[:4] == ["t1_border", "t1_egates", "t1_security", "t1_fast_track"]
    assert monitor.notices == "All checkpoints: the forecast is 10 min old. Do not staff by it."


def test_ptm_coverage_is_that_of_the_checkpoint_with_most_transfers_even_midway_through_a_tick():
    monitor = Monitored(checkpoints={"gate": DEPARTING, "small": {}, "security": {}})
    gate = {"checkpoint": "gate", "journeys": {"departing": 1}, "ptm_coverage": None}
    monitor.publish(flow(0, **gate), flow(0, (5,) * 16, checkpoint="small", ptm_coverage=0.9), flow(0))
    monitor.publish(flow(1, **gate))
    assert monitor.metric("ptm_coverage_ratio") == monitor.service.view("DEL").ptm_coverage == 0.75


def test_a_silent_flights_feed_matters_when_people_are_due_at_any_checkpoint():
    monitor, quiet = (
        Monitored(checkpoints={"security": {}, "gate": DEPARTING}),
        {"flights": at(-60), "ptm": at(-300)},
    )
    monitor.publish(
        flow(0, (0,) * 16, feeds_last_heard=quiet, scan_feed="silent"),
        flow(0, checkpoint="gate", journeys={"departing": 1}, feeds_last_heard=quiet, scan_feed="none"),
    )
    assert "Flight messages have stopped" in monitor.notices
    assert "PTMs" not in monitor.notices


@pytest.mark.parametrize(
    ("settings", "expected"),
    [({}, 1), ({"expect_ptms": False}, 0), ({"checkpoints": {"security": DEPARTING}}, 0)],
)
def test_ptms_are_missed_only_where_they_are_expected(settings, expected):
    monitor = Monitored(**settings)
    monitor.publish(flow(0, **NO_PTMS), lanes(0))
    assert monitor.metric("feed_expected", feed="ptm") == expected
    assert bool(monitor.notices) == expected
    assert [monitor.metric("feed_due_passengers", feed=one) for one in ("ptm", "scans")] == [
        100 * expected,
        0,
    ]


def test_scans_of_departing_passengers_alone_are_a_live_feed():
    monitor = Monitored(checkpoints={"security": DEPARTING})
    monitor.publish(flow(0, journeys={"departing": 1}, scan_feed="silent"), lanes(0))
    assert monitor.notices == ""


@pytest.mark.parametrize(
    ("state", "due", "words"),
    [
        ("live", 100, ""),
        ("silent", 0, ""),
        ("silent", 100, "counts have stopped"),
        ("dead", 0, "shows nobody"),
    ],
)
def test_a_counter_that_is_down_is_a_metric_and_a_notice(state, due, words):
    monitor = Monitored()
    monitor.publish(flow(0, (due,) * 16, counter=state), lanes(0))
    states = ("none", "live", "silent", "dead")
    assert [one for one in states if monitor.security("count_feed_state", state=one)] == [state]
    assert words in monitor.notices
    assert bool(monitor.notices) == bool(words)


def test_hourly_counts_are_a_live_feed_and_fill_the_past_when_they_come_late():
    monitor, hour = Monitored(), CountedSpan(start=at(-120), minutes=60, passengers=200)
    monitor.publish(flow(0, counter="live", counted=[hour], feeds_last_heard={"checkpoints": at(-55)}))
    view = monitor.service.view("DEL")
    assert view.feeds[-1].state == "live"
    assert [(one.observed, one.complete) for one in view.checkpoints[0].windows[:4]] == [(50, False)] * 4


def test_a_record_whose_paths_cannot_be_unpacked_is_refused():
    broken = Paths(start=NOON, step_minutes=5, draws=2, steps=48, counts="AAAA")
    with pytest.raises(InputError, match="paths that cannot be read"):
        Monitored().publish(flow(0, counter="live", paths=broken))


@pytest.mark.parametrize(
    ("length", "reaching", "flagged"), [(5, 30, 1), (5, 10, 0), (60, 360, 1), (60, 120, 0)]
)
def test_long_waits_follow_those_reaching_and_no_short_window_is_skipped(length, reaching, flagged):
    monitor = Monitored(window_minutes=length)
    monitor.publish(flow(0, (999,) * 16, length=length), plan(0.1, length=length, reaching=reaching))
    ahead = "0" if length == 5 else "60"
    assert monitor.security("plan_long_waits", minutes_ahead=ahead) == flagged


def test_long_waits_at_many_checkpoints_share_a_line():
    monitor = Monitored(checkpoints=TWELVE)
    monitor.publish(*tick(-1), *(plan(0, 500, checkpoint=f"t{n}_border") for n in "123"))
    (notice,) = monitor.service.view("DEL").notices
    assert notice.text.endswith("t1_border from 17:45, t2_border from 17:45, t3_border from 17:45.")


def listed(monitor, minute):
    monitor.now = at(minute)
    monitor.publish(flow(minute))
    return [(one.flight, one.time, one.expected) for one in monitor.service.view("DEL").connections]


def test_a_delayed_flight_is_at_risk_until_it_has_left_and_a_repeat_does_not_bring_it_back():
    monitor, delayed = Monitored(), connection("ZZ2", 10, 5, expected=300)
    monitor.publish(delayed, connection("ZZ4", 60, 5, expected=60))
    assert listed(monitor, 20) == [("ZZ4", "18:30", None), ("ZZ2", "17:40", "22:30")]
    assert listed(monitor, 320) == [("ZZ2", "17:40", "22:30")], "ZZ4's last record was lost"
    monitor.publish(connection("ZZ2", 10, 5, expected=300, left=True, seq=2))
    assert listed(monitor, 321) == []
    monitor.publish(delayed)
    assert listed(monitor, 322) == []


def test_a_record_without_expected_or_left_goes_by_its_schedule():
    monitor, record = (
        Monitored(),
        connection("ZZ2", 10, 5).model_dump(mode="json", exclude={"expected", "left"}),
    )
    monitor.service.apply("connections", json.dumps(record).encode())
    assert [len(listed(monitor, minute)) for minute in (10, 11)] == [1, 0]
