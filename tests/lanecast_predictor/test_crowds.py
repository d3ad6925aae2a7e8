"""Departing and arriving passengers, through the predictor."""

from datetime import timedelta
from functools import cache

import numpy as np
import pytest

from lanecast.local_passengers.summary import summarise
from lanecast.model.file import pack_model
from lanecast.model.published import published_model
from lanecast.records.events import ModelChange
from lanecast.records.paths import Paths
from lanecast_predictor.learning.loads_and_curves import CountTraining
from tests.support.board_events import _event, at, inbound, outbound, ptm, scan
from tests.support.counting import DEPARTING, START, airport, count, made_up_days
from tests.support.predicting import Predicting, in_order, tick, ticks

ARRIVING = {"takes": [{"journey": "arriving"}]}
LOADS = {"XA": 0.9, "XB": 0.4}


def forecast(*events, time="14 08:00", checkpoints=None, model=None, **settings):
    hub = airport(checkpoints, **{"horizon_minutes": 480, **settings})
    return Predicting(*in_order(*events, tick(time)), airport=hub, model=model)


def steady_flights(**facts):
    """A flight every ten minutes, which brings 600 people an hour."""
    times = (at("14 03:00") + timedelta(minutes=10 * n) for n in range(110))
    facts = facts or {"capacity": 121}
    return [outbound(f"XA{n + 1}", time, "14 00:00", **facts) for n, time in enumerate(times)]


def hourly(*people, first=5, **facts):
    return [
        count(f"14 {first + n:02}:00", f"14 {first + n + 1:02}:00", one, **facts)
        for n, one in enumerate(people)
    ]


def next_hour(*events, **settings):
    return forecast(*steady_flights(), *events, window_minutes=60, **settings).flow()["windows"][0]["mean"]


@cache
def trained():
    training = CountTraining(airport(), published_model(), latest_days=1)
    for event in made_up_days(10, loads=LOADS, median_minutes=55, dead=range(100, 130))[0]:
        training.take(event)
    return published_model().with_local(training.finish().knowledge)


@pytest.mark.parametrize(
    ("facts", "people"),
    [
        ({"pax_total": 180, "pax_transfer": 30, "capacity": 300}, 150),
        ({"pax_total": 180}, 180),
        ({"capacity": 200}, 165.2),
        ({}, 132.2),
        ({"capacity": 200, "status": "cancelled"}, 0),
        ({"capacity": 200, "service_type": "F"}, 0),
        ({"capacity": 200, "aircraft_type": "TRN"}, 0),
    ],
)
def test_a_flight_brings_its_local_passengers(facts, people):
    events = outbound("XA1", "14 13:00", "14 07:00", **facts), inbound("XA2", "14 10:00", "14 07:00", **facts)
    run = forecast(*events, checkpoints={"security": DEPARTING, "entry": ARRIVING})
    assert [run.total(), run.total("entry")] == pytest.approx([people] * 2, rel=0.01)


def test_listed_transfers_are_not_local_passengers_too():
    events = (
        inbound("XA2", "14 10:00", "14 07:00", other_airport="MAD", pax_total=100),
        outbound("ZZ202", "14 13:00", "14 07:00", pax_total=150),
        ptm("XA2", 14, "14 07:30", 40),
    )
    everyone = {"takes": [{"journey": ["transfer", "departing", "arriving"]}]}
    windows = forecast(*events, checkpoints={"security": everyone}).flow()["windows"]
    sums = {
        journey: sum(one["by_journey"][journey] for one in windows) for journey in windows[0]["by_journey"]
    }
    assert sums == pytest.approx({"transfer": 40, "departing": 110, "arriving": 60}, rel=0.015)


@pytest.mark.parametrize(("heard", "moved"), [("14 07:30", 180), ("14 11:00", 0)])
def test_people_follow_a_long_delay_only_if_they_hear_of_it_early(heard, moved):
    def last_window(*news):
        run = forecast(outbound("XA1", "14 13:00", "14 07:00", capacity=200), *news, time="14 11:00")
        return max(at(one["start"][:-1]) for one in run.flow()["windows"] if one["mean"] > 3)

    delay = outbound("XA1", "14 13:00", heard, estimated_chocks="14 16:00")
    assert (last_window(delay) - last_window()) / timedelta(minutes=1) == pytest.approx(moved, abs=15)


def test_a_path_has_one_landing_and_the_same_people_further_on():
    later = {**ARRIVING, "after": "entry", "walk_minutes": 10}
    flight = inbound("XA2", "14 10:00", "14 07:00", pax_total=300, pax_transfer=0)
    run = forecast(flight, checkpoints={"entry": ARRIVING, "customs": later})
    first, second = (Paths(**run.flow(name)["paths"]).unpack() for name in ("entry", "customs"))
    assert run.flow("customs")["via"]["entry"] == run.flow("customs")["paths"]
    middles = [
        (paths * np.arange(paths.shape[1])).sum(axis=1) / paths.sum(axis=1) * 5 for paths in (first, second)
    ]
    assert middles[0].std() > 15
    assert np.abs(middles[1] - middles[0] - 10).mean() < 1


@pytest.mark.parametrize(
    ("news", "people"),
    [
        (outbound("XB1", "14 13:00", "14 08:02", pax_total=20), 20),
        (outbound("XA61", "14 13:00", "14 08:02", status="cancelled"), -100),
        (inbound("XB2", "14 09:30", "14 08:02", pax_total=20), 20),
        (inbound("XB3", "14 09:00", "14 08:02", status="diverted"), -50),
        (inbound("XB3", "14 09:00", "14 08:02", estimated_chocks="14 18:00"), -50),
    ],
    ids=["new departure", "cancelled", "new arrival", "diverted", "put off beyond the horizon"],
)
def test_a_flight_that_comes_or_goes_changes_the_next_tick(news, people):
    both = {"security": {"takes": [{"journey": ["departing", "arriving"]}]}}
    flights = *steady_flights(), inbound("XB3", "14 09:00", "14 07:00", pax_total=50)
    run = forecast(*flights, time="14 08:01", checkpoints=both)
    before = run.total()
    run.feed(news, tick("14 08:02"))
    assert run.total() - before == pytest.approx(people, abs=3)


def test_a_flight_that_is_due_at_the_end_of_a_short_horizon_changes_the_next_tick():
    run = forecast(time="14 10:01", checkpoints={"security": ARRIVING}, horizon_minutes=15)
    run.feed(
        inbound("XA2", "14 10:15", "14 10:02", estimated_chocks="14 10:15", pax_total=480), tick("14 10:02")
    )
    assert run.total() > 150


def test_a_count_that_comes_within_a_step_is_set_against_all_the_flights_that_explain_it():
    def total(first_tick):
        run = forecast(*steady_flights(), time=first_tick)
        run.feed(count("14 04:00", "14 05:00", 600, heard="14 08:02"), tick("14 08:02"))
        return run.total()

    assert total("14 08:01") == total("14 08:00")


def test_small_news_waits_for_the_next_step_even_across_a_restart():
    run = forecast(*steady_flights(pax_total=100), time="14 08:01")
    before = run.total()
    run.feed(outbound("XA61", "14 13:00", "14 08:02", pax_total=120))
    run.restart()
    run.feed(*ticks("14 08:02", "14 08:05"))
    assert run.total() == before
    run.feed(tick("14 08:06"))
    assert run.total() - before == pytest.approx(20, abs=3)


def test_counts_correct_the_coming_hours_and_none_is_used_twice():
    usual, fewer = next_hour(), next_hour(*hourly(300, 300, 300))
    assert fewer < 0.62 * usual
    assert next_hour(*hourly(300, 300, 300), *hourly(300, 300, 300, heard="14 08:00")) == fewer
    assert next_hour(*hourly(300, 300), *hourly(300, first=7, heard="14 08:00")) == fewer
    assert next_hour(*hourly(300, 900, 300), *hourly(300, first=6, heard="14 07:30")) == fewer
    overlap = count("14 07:00", "14 07:30", 150)
    assert next_hour(*hourly(300, 300, 300), overlap) == pytest.approx(fewer, rel=0.05)


def test_counts_take_the_place_of_draws_in_the_current_window():
    counts = [count(f"14 07:{m:02}", f"14 07:{m + 5:02}", 40 + m) for m in range(0, 25, 5)]
    flow = forecast(*steady_flights(), *counts, time="14 07:25").flow()
    assert flow["windows"][0]["observed"] == 115
    assert (Paths(**flow["paths"]).unpack()[:, :2] == [55, 60]).all()
    assert [(one["observed"], one["complete"]) for one in flow["recent"][-2:]] == [(0, False), (135, True)]
    assert flow["counter"] == "live"


def test_the_record_carries_believed_counts_in_the_shortest_runs_of_windows():
    def spans(*counts, **settings):
        record = forecast(*steady_flights(), *counts, **settings).flow()
        return [(one["start"][11:16], one["minutes"], one["passengers"]) for one in record["counted"]]

    assert spans(*hourly(500, 550, 600)) == [("06:00", 60, 550), ("07:00", 60, 600)]
    assert spans(*hourly(500, 0, 0)) == []
    tens = [count(f"14 07:{m:02}", f"14 07:{m + 10:02}", 100 + m) for m in (0, 10, 20, 40)]
    assert spans(*tens) == [("07:00", 30, 330)]
    assert spans(*tens, window_minutes=60) == []


def test_a_count_behind_a_queue_is_not_demand():
    queues = [
        one.model_copy(update={"queue_length": 300 * n})
        for n, one in enumerate(hourly(600, 300, 300, 300, first=4))
    ]
    assert next_hour(*queues) == pytest.approx(next_hour(*hourly(600, 600, 600, 600, first=4)), rel=0.15)
    full = {"security": DEPARTING | {"service_per_minute": 2.5}}
    assert next_hour(*hourly(300, 300, 300, open_lanes=2), checkpoints=full) == pytest.approx(
        next_hour(), rel=0.01
    )


def test_a_dead_counter_is_noticed_and_not_believed():
    run = forecast(*steady_flights(), *hourly(0, 0, 0), window_minutes=60)
    assert run.flow()["counter"] == "dead"
    assert run.flow()["windows"][0]["mean"] == next_hour()
    assert not run.flow()["recent"][0]["complete"]
    run.feed(*hourly(600, first=8), tick("14 09:00"))
    assert run.flow()["counter"] == "live"
    assert run.stage.take_counts()["skipped", "doubted_count"] == 2
    run.feed(tick("14 12:00"))
    assert run.flow()["counter"] == "silent"


def test_a_checkpoint_that_closes_every_evening_is_forecast_to():
    closed = {24 * day + hour for day in range(7) for hour in (18, 19, 20, 21, 22, 23)}
    events = made_up_days(6, loads=LOADS, dead=closed)[0]
    run = Predicting(
        *(one for one in events if one.as_of <= at("08 17:00")), airport=airport(window_minutes=60)
    )
    means = [one["mean"] for one in run.flow()["windows"]]
    assert means[0] > 20
    assert means[1:3] == [0, 0]


def test_a_scan_feed_that_misses_a_steady_share_is_not_read_as_empty_flights():
    flights = steady_flights(pax_total=100, pax_transfer=0)
    times = [at("14 05:00") + timedelta(seconds=12 * n) for n in range(900)]
    scans = [scan(time, "", checkpoint="security", journey="departing", scan_id=str(time)) for time in times]
    plain, run = forecast(*flights), forecast(*flights, *scans, *scans[-50:])
    assert run.total() == pytest.approx(plain.total(), rel=0.05)
    assert (run.flow()["recent"][-1]["observed"], run.flow()["recent"][-1]["complete"]) == (75, False)


def test_training_finds_the_true_loads_and_curve_despite_a_dead_day():
    summary = summarise(trained().local)
    loads = {
        name: load * summary.gains["security"] for name, load in summary.loads["departing"].by_route.items()
    }
    assert loads["XA"] / loads["XB"] == pytest.approx(0.9 / 0.4, rel=0.1)
    assert [summary.show_up[hour].median_minutes for hour in (11, 14, 17)] == pytest.approx(
        [55] * 3, rel=0.12
    )


def test_hourly_counts_give_a_calibrated_forecast_of_days_not_seen():
    events, came = made_up_days(14, loads=LOADS, median_minutes=55)
    later = [one for one in events if one.as_of >= START + timedelta(days=10)]
    run = Predicting(*later, airport=airport(window_minutes=60), model=trained())
    pairs = [
        (flow["windows"][2], people) for flow, people in zip(run.records("flow"), came[242:], strict=False)
    ]
    busy = [(one, people) for one, people in pairs if people > 30]
    assert sum(abs(one["mean"] - people) for one, people in busy) < 0.1 * sum(people for _, people in busy)
    assert (
        np.mean([one["quantiles"]["0.05"] <= people <= one["quantiles"]["0.95"] for one, people in busy])
        > 0.85
    )


def test_the_forecast_keeps_up_when_demand_falls_by_two_thirds():
    events, came = made_up_days(13, loads={name: load / 3 for name, load in LOADS.items()}, median_minutes=55)
    later = [one for one in events if one.as_of >= START + timedelta(days=10)]
    flows = Predicting(*later, airport=airport(window_minutes=60), model=trained()).records("flow")
    third_day = sum(flow["windows"][3]["mean"] for flow in flows[45:69])
    assert third_day == pytest.approx(sum(came[-24:]), rel=0.1)


def test_a_restart_at_any_time_changes_no_byte():
    events, _ = made_up_days(2, loads=LOADS)
    events += [
        inbound(f"XC{n}", at("03 09:00") + timedelta(hours=n), "03 01:00", capacity=99) for n in range(1, 30)
    ]
    events = in_order(*events, *ticks("03 10:05", "03 10:55", 5))
    hub = airport({"security": DEPARTING, "entry": ARRIVING})
    straight, stopped = (Predicting(airport=hub, model=published_model()) for _ in range(2))
    for place, event in enumerate(events):
        assert stopped.feed(event) == straight.feed(event)
        if place % 7 == 0:
            stopped.restart()
    assert stopped.stage.snapshot() == straight.stage.snapshot()


def test_what_was_learnt_outlasts_a_new_layout_and_a_model_without_loads():
    run = Predicting(
        *in_order(*steady_flights(), *hourly(*[300] * 8, first=4), *ticks("14 04:00", "14 15:00", 60)),
        airport=airport(),
    )
    learnt, untaught = run.total(), forecast(*steady_flights(), time="14 15:00", horizon_minutes=240).total()
    assert learnt < 0.6 * untaught
    other = published_model().with_local(None, name="other")
    run.feed(_event(ModelChange, "14 15:00", {"document": pack_model(other)}), tick("14 15:00"))
    assert run.total() == learnt
    run.restart(airport=airport({"north": DEPARTING}))
    run.feed(tick("14 15:00"))
    assert run.total("north") < 0.7 * untaught
    run.feed(_event(ModelChange, "14 15:00", {"document": pack_model(trained())}), tick("14 15:00"))
    assert run.total("north") > 0.85 * untaught


def test_days_that_were_trained_on_are_not_learnt_twice():
    training = CountTraining(airport(), trained(), latest_days=1)
    for event in made_up_days(3, loads=LOADS)[0]:
        training.take(event)
    assert training.finish().knowledge == trained().local
