from itertools import permutations
from math import inf

import pytest

from lanecast.errors import InputError
from lanecast.records.forecasts import QueueReport
from lanecast_monitor.metrics import METRICS
from tests.lanecast_monitor.plans import plan
from tests.support.monitored import Monitored, at, connection, flow, lanes


@pytest.fixture
def monitor():
    return Monitored()


def test_minutes_ahead_picks_the_window_that_holds_that_time(monitor):
    monitor.now = at(14)
    monitor.publish(flow(14, (10, 20, 30, 40, 50)), lanes(14, (1, 2, 3, 4, 5)))
    medians = [
        monitor.security("flow_passengers", minutes_ahead=n, level="0.5") for n in ("0", "15", "60", "90")
    ]
    assert medians == [10, 20, 50, None]
    assert monitor.security("flow_passengers", minutes_ahead="30", level="0.95") == 42
    assert monitor.security("lanes_planned", minutes_ahead="30") == 3
    assert monitor.security("lanes_needed", minutes_ahead="30") == 4
    assert (monitor.metric("passengers_at_risk"), monitor.metric("ptm_coverage_ratio")) == (12, 0.75)
    assert (monitor.security("forecast_stale"), monitor.notices) == (0, "")


def test_a_feed_never_heard_is_infinitely_old_even_before_any_forecast(monitor):
    assert monitor.metric("feed_age_seconds", feed="ptm") == monitor.security("forecast_age_seconds") == inf
    assert "No forecast has arrived" in monitor.notices
    monitor.publish(flow(0))
    ages = [monitor.metric("feed_age_seconds", feed=feed) for feed in ("ptm", "checkpoints")]
    assert ages == [120, inf]
    assert [monitor.metric("feed_seen", feed=feed) for feed in ("ptm", "checkpoints")] == [1, 0]


@pytest.mark.parametrize(("minute", "words"), [(4, "4 min old"), (-10, "10 min in the future")])
def test_a_stale_forecast_is_flagged_and_its_figures_leave_the_metrics(monitor, minute, words):
    monitor.publish(flow(0), lanes(0))
    monitor.now = at(3)
    assert monitor.security("forecast_stale") == 0
    monitor.now = at(minute)
    assert monitor.security("forecast_stale") == 1
    assert words in monitor.notices
    assert monitor.security("flow_mean_passengers", minutes_ahead="0") is None
    assert monitor.security("lanes_planned", minutes_ahead="0") is None
    assert monitor.metric("passengers_at_risk") is None


def test_lanes_go_stale_by_themselves_when_sizing_stops(monitor):
    monitor.now = at(5)
    monitor.publish(lanes(0), flow(5))
    assert "lanes are 5 min behind" in monitor.notices
    assert monitor.security("lanes_behind_seconds") == 300
    assert monitor.security("lanes_planned", minutes_ahead="0") is None
    assert monitor.security("flow_mean_passengers", minutes_ahead="0") == 100


def test_a_recording_is_fresh_while_it_moves_and_a_repeat_does_not_refresh_it():
    monitor = Monitored(live=False)
    monitor.now = at(100_000)
    monitor.publish(flow(0), lanes(0))
    assert monitor.notices == ""
    monitor.now = at(100_004)
    monitor.publish(flow(0))
    assert "4 min old" in monitor.notices


def test_a_quiet_feed_is_a_warning_only_while_people_are_due(monitor):
    quiet = {"feeds_last_heard": dict.fromkeys(("flights", "ptm", "scans"), at(-200)), "scan_feed": "silent"}
    monitor.publish(flow(0, (0,) * 16, **quiet), lanes(0))
    assert monitor.notices == ""
    monitor.publish(flow(1, **quiet))
    assert monitor.notices.count("have stopped") == 3


def test_an_empty_forecast_with_no_feed_is_not_passed_off_as_a_quiet_day(monitor):
    monitor.publish(flow(0, (0,) * 16, feeds_last_heard={}, scan_feed="none"), lanes(0))
    assert "means no data" in monitor.notices


def test_a_forecast_that_has_emptied_as_its_feed_died_is_not_passed_off_as_a_quiet_day(monitor):
    monitor.publish(flow(0, (0,) * 16, feeds_last_heard={"flights": at(-720), "ptm": at(-720)}), lanes(0))
    assert monitor.notices == ""
    monitor.publish(flow(1, (0,) * 16, feeds_last_heard={"flights": at(-720), "ptm": at(-720)}))
    assert "No flight message for 12 h" in monitor.notices


@pytest.mark.parametrize("tick_minutes", [1, 5])
def test_the_time_scored_is_the_same_at_any_tick(monitor, tick_minutes):
    monitor.publish(*(flow(minute) for minute in range(0, 121, tick_minutes)))
    # The five windows from minute 30 to 105 were forecast over 15 minutes ahead, and have settled.
    assert monitor.security("scored_window_seconds_total", lead="15-90") == 75 * 60


def test_an_old_queue_report_is_not_shown_as_the_queue_now(monitor):
    report = QueueReport(open_lanes=0, open_lanes_time=at(-5), queue_length=80, queue_length_time=at(-21))
    monitor.publish(flow(0, report=report))
    assert monitor.security("checkpoint_open_lanes") == 0
    assert monitor.security("checkpoint_queue_passengers") is None


def test_the_order_of_topics_and_repeats_change_nothing():
    records = [
        flow(0),
        flow(-1, (5,) * 16),
        lanes(0),
        connection("ZZ2", 60, 8, seq=5),
        connection("ZZ2", 60, 1),
    ]
    views = []
    # An airport's flow records are in one partition, so an older one comes late only as a repeat.
    orders = [one for one in permutations(records) if one.index(records[1]) < one.index(records[0])]
    for order in orders[::3]:
        monitor = Monitored()
        monitor.publish(*order, *order)
        views.append(monitor.service.view("DEL"))
    assert all(view == views[0] for view in views)
    assert views[0].connections[0].expected_late["0"] == 8


def test_only_flights_still_to_leave_within_the_horizon_are_at_risk(monitor):
    monitor.publish(
        flow(0),
        connection("GONE", -1, 9),
        connection("SAFE", 50, 0.4),
        connection("LATER", 241, 9),
        connection("ZZ4", 90, 6),
        connection("ZZ2", 60, 0, stranded=30),
    )
    listed = [(one.flight, one.time) for one in monitor.service.view("DEL").connections]
    assert listed == [("ZZ2", "18:30"), ("ZZ4", "19:00")]
    assert monitor.metric("expected_late_passengers", hold_minutes="10") == 1.5


def test_drift_shows_in_the_counters_and_memory_stays_flat(monitor):
    sizes = []
    for minute in range(0, 1440, 15):
        monitor.publish(flow(minute, came=100 if minute < 720 else 150), connection(f"ZZ{minute}", minute, 1))
        watch = monitor.service.watch("DEL").checkpoints["security"]
        sizes.append(len(watch.observed) + len(watch.at_notice) + len(watch.scorecard.open_windows))
    held = monitor.security("scored_within_band_total", lead="0-15", band="90")
    assert held / monitor.security("scored_forecasts_total", lead="0-15") == pytest.approx(0.5, abs=0.03)
    assert watch.recent_score("0-15").coverage_90 == 0, "the page forgets the good morning"
    assert sizes[-1] == sizes[30]


def test_the_past_shows_the_forecast_that_staff_were_moved_by(monitor):
    monitor.publish(flow(-30, (50,) * 16), flow(-15, (70,) * 16), flow(15, came=90))
    window = next(one for one in monitor.service.view("DEL").checkpoints[0].windows if one.time == "17:30")
    assert (window.ended, window.mean, window.observed) == (True, 50, 90)


def test_names_outside_the_settings_never_become_labels(monitor):
    monitor.publish(flow(0, airport="JFK"), flow(0, checkpoint="other"))
    labels = {
        v for family in monitor.registry.collect() for one in family.samples for v in one.labels.values()
    }
    assert "DEL" in labels
    assert not labels & {"JFK", "other"}


@pytest.mark.parametrize("value", [b"", b"{}", b"\xff", flow(1, windows=()).model_dump_json().encode()])
def test_an_unreadable_record_is_refused_and_the_last_good_one_stays(monitor, value):
    monitor.publish(flow(0))
    with pytest.raises(InputError, match="flow record"):
        monitor.service.apply("flow", value)
    assert monitor.service.view("DEL").time == "17:30"


@pytest.mark.parametrize(
    ("to_come", "share", "queue", "flagged"),
    [
        (400, 0.06, 30, True),
        (0, 0, 560, True),
        (400, 0.65, 90, False),
        (20, 0.1, 10, False),
        (0, 0.35, 0, False),
    ],
)
def test_long_waits_are_a_bad_miss_for_many_passengers(monitor, to_come, share, queue, flagged):
    monitor.publish(flow(0, (to_come,) * 16), plan(share, queue))
    assert monitor.security("plan_within_target_ratio", minutes_ahead="15") == share
    assert monitor.security("plan_miss_probability", minutes_ahead="15") == 0.9
    assert [monitor.security("plan_long_waits", minutes_ahead=n) for n in ("0", "15")] == [0, flagged]
    red = [one.time for one in monitor.service.view("DEL").checkpoints[0].windows if one.short]
    assert red == ["17:45"] * flagged
    assert ("long waits from 17:45" in monitor.notices) == flagged


@pytest.mark.parametrize(("window", "minute"), [(5, 0), (1, 4)])
def test_long_waits_that_are_far_off_or_stale_give_no_notice(monitor, window, minute):
    monitor.publish(flow(0), plan(0, 500, window=window))
    monitor.now = at(minute)
    assert "long waits" not in monitor.notices


def test_every_declared_metric_is_exported_with_its_labels(monitor):
    report = QueueReport(open_lanes=3, open_lanes_time=at(0), queue_length=8, queue_length_time=at(0))
    monitor.publish(flow(0, report=report), plan(0.97, reaching=90))
    exported = {
        one.name: tuple(one.labels) for family in monitor.registry.collect() for one in family.samples
    }
    assert exported == {name: declared.labels for name, declared in METRICS.items()}
