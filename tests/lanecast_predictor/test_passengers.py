"""Passenger and connection records, against SciPy and plain Monte Carlo."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from lanecast.flow.live import ERROR_LEVELS, ChocksError, LiveCalibration
from lanecast.model.published import published_model
from tests.support.board_events import at, inbound, line, outbound, ptm, scan
from tests.support.predicting import Predicting, heathrow, tick, ticks

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
# Table A.4: Terminal 5, from Europe, economy, a short connection.
SEGMENT = stats.gamma((18.8 / 8.0) ** 2, scale=8.0**2 / 18.8)
ARRIVAL = inbound("ZZ101", "14 08:00", "14 06:00", other_airport="MAD", terminal="5")
ONWARD = outbound("ZZ202", "14 08:55", "14 06:00", other_airport="JFK", terminal="5")
LANDED = inbound("ZZ101", "14 08:00", "14 08:01", actual_chocks="14 08:00")
LIST = ptm("ZZ101", 14, "14 06:30", 20)


def minutes_after_eight(record):
    times = map(datetime.fromisoformat, record["quantiles"].values())
    return [(time - at("14 08:00")) / timedelta(minutes=1) for time in times]


def test_a_ptm_is_scored_at_once_without_waiting_for_a_tick():
    predictor = Predicting(ARRIVAL, ONWARD)
    records = predictor.feed(LIST)
    assert len({record.get("passenger_id") for record in records} - {None}) == 20
    assert {record["as_of"] for record in records} == {"2031-03-14T06:30:00Z"}
    assert {record["model"] for record in records} == {published_model().id}


def test_a_landed_passenger_gets_the_segments_quantiles_and_miss_probability():
    record = Predicting(ARRIVAL, ONWARD, LIST, LANDED).passengers()[0]
    assert minutes_after_eight(record) == pytest.approx(SEGMENT.ppf(LEVELS), abs=1 / 60)
    assert record["miss_probability"] == pytest.approx(SEGMENT.sf(55 - 30), abs=1e-4)


def test_expected_late_passengers_fall_with_each_hold():
    connection = Predicting(ARRIVAL, ONWARD, LIST, LANDED).connection()
    assert connection["passengers"] == 20
    expected = {str(hold): 20 * SEGMENT.sf(25 + hold) for hold in (0, 5, 10, 20, 30)}
    assert connection["expected_late"] == pytest.approx(expected, abs=0.002)


def test_the_on_chock_error_widens_the_forecast_as_a_sum_of_draws_does():
    error = stats.norm(3, 6)
    quantiles = tuple(error.ppf(ERROR_LEVELS))
    learnt = ChocksError(source="scheduled", min_lead_minutes=90, quantile_minutes=quantiles)
    model = published_model().with_live(LiveCalibration(chocks_errors=(learnt,)))
    record = Predicting(ARRIVAL, ONWARD, LIST, model=model).passengers()[0]

    # The forecast gives the last 2.5% of errors a longer tail than this normal has, hence the tolerance.
    random = np.random.default_rng(1)
    desk = error.rvs(400_000, random_state=random) + SEGMENT.rvs(400_000, random_state=random)
    assert minutes_after_eight(record) == pytest.approx(np.quantile(desk, LEVELS), rel=0.025)
    assert record["miss_probability"] == pytest.approx((desk > 25).mean(), abs=0.01)


def test_an_estimate_after_touchdown_has_only_the_error_of_the_taxi():
    def width(**facts):
        estimate = inbound("ZZ101", "14 08:00", "14 07:54", estimated_chocks="14 08:00", **facts)
        first, *_, last = minutes_after_eight(
            Predicting(ARRIVAL, LIST, estimate, model=model).passengers()[0]
        )
        return last - first

    taxi = ChocksError(source="actual_runway", min_lead_minutes=0, quantile_minutes=(0,) * len(ERROR_LEVELS))
    model = published_model().with_live(LiveCalibration(chocks_errors=(taxi,)))
    assert width(actual_runway="14 07:53") < width() - 1


def test_time_alone_republishes_a_passenger_only_once_it_matters():
    def moved(by_minutes):
        errors = tuple(
            ChocksError(
                source="scheduled", min_lead_minutes=lead, quantile_minutes=tuple(shift + np.arange(9))
            )
            for lead, shift in ((90, 0), (45, by_minutes))
        )
        model = published_model().with_live(LiveCalibration(chocks_errors=errors))
        later = outbound("ZZ202", "14 12:00", "14 06:00")
        predictor = Predicting(
            ARRIVAL, later, LIST, tick("14 06:30"), model=model, airport=heathrow(republish_minutes=1)
        )
        return sum("passenger_id" in record for record in predictor.feed(tick("14 06:35")))

    assert (moved(0.9), moved(1.1)) == (0, 20)


@pytest.mark.parametrize(("news", "republished"), [({"pax_total": 200}, 0), ({"terminal": "3"}, 20)])
def test_news_of_an_onward_flight_republishes_only_those_whom_it_moves(news, republished):
    predictor = Predicting(ARRIVAL, ONWARD, LIST)
    records = predictor.feed(outbound("ZZ202", "14 08:55", "14 06:40", **news))
    assert sum("passenger_id" in record for record in records) == republished
    journey, _ = predictor.stage.scored_journey(predictor.passengers()[0]["passenger_id"])
    assert {name: getattr(journey.outbound, name) for name in news} == news


def test_with_the_error_switched_off_an_estimate_is_taken_as_a_fact():
    estimate = inbound("ZZ101", "14 08:00", "14 07:00", estimated_chocks="14 08:10")
    predictor = Predicting(ARRIVAL, ONWARD, LIST, estimate, airport=heathrow(chocks_error=False))
    assert minutes_after_eight(predictor.passengers()[0]) == pytest.approx(10 + SEGMENT.ppf(LEVELS), abs=0.02)


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (1, 2, 0), (2, 0, 1), (2, 1, 0)])
def test_a_codeshare_line_finds_its_flight_whichever_is_heard_first(order):
    messages = [
        lambda heard: inbound("ZZ101", "14 08:00", heard, other_airport="MAD", terminal="5"),
        lambda heard: outbound("ZZ202", "14 08:55", heard, codeshares=("YY9202",)),
        lambda heard: ptm("ZZ101", 14, heard, line(3, "YY9202")),
    ]
    predictor = Predicting(*(messages[which](f"14 06:0{place}") for place, which in enumerate(order)))
    assert [one["outbound_flight"] for one in predictor.passengers()] == ["ZZ202"] * 3
    assert predictor.connection()["passengers"] == 3


def test_the_miss_probability_is_unknown_until_the_onward_flight_is():
    predictor = Predicting(ARRIVAL, LIST)
    assert {one["miss_probability"] for one in predictor.passengers()} == {None}
    predictor.feed(outbound("ZZ202", "14 08:55", "14 06:40"))
    assert all(0 < one["miss_probability"] < 1 for one in predictor.passengers())


def test_a_replaced_ptm_withdraws_those_no_longer_on_it():
    predictor = Predicting(ARRIVAL, ONWARD, LIST, ptm("ZZ101", 14, "14 07:00", 12))
    assert (len(predictor.passengers()), len(predictor.passengers("withdrawn"))) == (12, 8)
    assert predictor.connection()["passengers"] == 12


@pytest.mark.parametrize("status", ["cancelled", "diverted"])
def test_a_lost_arrival_leaves_no_ghost_and_comes_back_when_reinstated(status):
    predictor = Predicting(ARRIVAL, ONWARD, LIST)
    ids = {one["passenger_id"] for one in predictor.passengers()}

    predictor.feed(inbound("ZZ101", "14 08:00", "14 07:00", status=status), tick("14 07:00"))
    assert predictor.passengers() == []
    assert (predictor.connection()["passengers"], predictor.connection()["expected_late"]["0"]) == (0, 0)
    assert {count for window in predictor.flow()["windows"] for count in window["quantiles"].values()} == {0}

    predictor.feed(inbound("ZZ101", "14 08:00", "14 07:10", status="scheduled"), tick("14 07:10"))
    assert {one["passenger_id"] for one in predictor.passengers()} == ids
    assert predictor.total() == pytest.approx(20, abs=0.1)


def test_passengers_of_a_cancelled_onward_flight_are_stranded_but_still_reach_the_desk():
    cancelled = outbound("ZZ202", "14 08:55", "14 07:00", status="cancelled")
    predictor = Predicting(ARRIVAL, ONWARD, LIST, cancelled, tick("14 07:00"))
    assert {one["miss_probability"] for one in predictor.passengers()} == {1}
    assert (predictor.connection()["passengers"], predictor.connection()["stranded"]) == (0, 20)
    assert predictor.total() == pytest.approx(20, abs=0.1)


def test_a_change_of_terminal_moves_everyone_and_adds_nobody():
    predictor = Predicting(ARRIVAL, ONWARD, LIST, LANDED)
    before = minutes_after_eight(predictor.passengers()[0])[2]
    predictor.feed(inbound("ZZ101", "14 08:00", "14 08:02", terminal="3"), tick("14 08:02"))
    assert len(predictor.passengers()) == 20
    assert all(minutes_after_eight(one)[2] > before + 15 for one in predictor.passengers())
    assert predictor.total() == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize(("time", "missed"), [("14 08:20", 0), ("14 08:27", 1)])
def test_a_scanned_passenger_becomes_an_observation(time, missed):
    predictor = Predicting(ARRIVAL, ONWARD, LIST, LANDED, scan(time, inbound_flight="ZZ101"))
    (record,) = predictor.passengers("scanned")
    assert set(record["quantiles"].values()) == {f"2031-03-{time.replace(' ', 'T')}:00Z"}
    assert record["miss_probability"] == missed


def test_old_flights_leave_memory_and_their_last_records_stand():
    predictor = Predicting(ARRIVAL, ONWARD, LIST, LANDED, scan("14 08:20", inbound_flight="ZZ101"))
    predictor.feed(*ticks("14 09:00", "16 09:00", every_minutes=60))
    assert b"ZZ" not in predictor.stage.snapshot()
    assert len(predictor.passengers()) == predictor.connection()["passengers"] == 20


@pytest.mark.parametrize(
    ("news", "people"), [({"estimated_chocks": "14 16:00"}, 20), ({"status": "cancelled"}, 0)]
)
def test_news_of_an_arrival_that_has_left_the_board_neither_doubles_its_people_nor_leaves_them(news, people):
    onward = outbound("ZZ202", "14 20:00", "14 06:00")
    predictor = Predicting(ARRIVAL, onward, LIST, *ticks("14 07:30", "14 14:30", every_minutes=60))
    predictor.restart()
    predictor.feed(inbound("ZZ101", "14 08:00", "14 14:31", **news))
    assert len(predictor.passengers()) == predictor.connection()["passengers"] == people
    predictor.feed(*ticks("14 15:00", "17 15:00", every_minutes=240))
    assert b"ZZ" not in predictor.stage.snapshot()
