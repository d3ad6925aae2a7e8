"""The miss probability under delays and queues, and the list of flights at risk."""

import numpy as np
import pytest
from scipy import stats

from lanecast.records.events import CheckpointReport
from lanecast.settings import AirportSettings
from tests.support.board_events import at, inbound, outbound, ptm, scan
from tests.support.predicting import Predicting, in_order, tick, ticks

SEGMENT = stats.gamma((18.8 / 8.0) ** 2, scale=8.0**2 / 18.8)


def onward(heard="14 06:00", **facts):
    return outbound("ZZ202", "14 08:40", heard, other_airport="JFK", terminal="5", **facts)


def landed(people, departure=None, **checkpoint):
    events = (
        inbound("ZZ101", "14 08:00", "14 06:00", other_airport="MAD", terminal="5"),
        departure or onward(),
        ptm("ZZ101", 14, "14 06:30", people),
        inbound("ZZ101", "14 08:00", "14 08:00", actual_chocks="14 08:00"),
    )
    forecast = {"republish_chance": 0}
    return Predicting(
        *events, airport=AirportSettings.of("LHR", checkpoints={"security": checkpoint}, forecast=forecast)
    )


def late(predictor):
    return predictor.connection()["expected_late"]["0"]


def queue_of(people, time):
    known = {"checkpoint": "security", "time": at(time), "queue_length": people}
    return CheckpointReport(airport="LHR", as_of=at(time), received_at=at(time), **known)


@pytest.mark.parametrize(("expected", "slack"), [("14 08:55", 25), ("14 11:40", 190), ("14 08:30", 10)])
def test_the_deadline_follows_a_delay_and_never_comes_before_the_schedule(expected, slack):
    predictor = landed(20)
    predictor.feed(onward("14 08:01", estimated_chocks=expected))
    assert late(predictor) == pytest.approx(20 * SEGMENT.sf(slack), abs=0.01)


def test_a_delay_saves_someone_who_was_scanned_too_late_and_its_withdrawal_loses_them_again():
    predictor = landed(1)
    predictor.feed(scan("14 08:20", inbound_flight="ZZ101"))
    chances = [predictor.passengers()[0]["miss_probability"]]
    for heard, expected in (("14 08:21", "14 09:30"), ("14 08:22", "14 08:45")):
        predictor.feed(onward(heard, estimated_chocks=expected))
        chances.append(predictor.passengers()[0]["miss_probability"])
    assert chances == [1, 0, 1]


def test_a_delayed_flight_stays_at_risk_until_it_has_left():
    predictor = landed(20)
    predictor.feed(onward("14 08:01", estimated_chocks="14 08:45"), tick("14 08:43"))
    assert (predictor.flow()["passengers_at_risk"], predictor.connection()["left"]) == (20, False)
    assert predictor.connection()["expected"] == "2031-03-14T08:45:00Z"
    predictor.feed(onward("14 08:44", actual_chocks="14 08:44"), tick("14 08:44"))
    assert (predictor.flow()["passengers_at_risk"], predictor.connection()["left"]) == (0, True)


@pytest.mark.parametrize(("reports_departures", "left"), [(True, False), (False, True)])
def test_with_no_word_a_flight_has_left_on_time_only_if_the_feed_reports_no_departure(
    reports_departures, left
):
    predictor = landed(20)
    other = outbound("ZZ9", "14 08:00", "14 08:02", actual_chocks="14 08:01")
    predictor.feed(*[other] * reports_departures, tick("14 08:50"))
    assert predictor.connection()["left"] is left


def test_a_queue_that_all_the_lanes_cannot_prevent_counts_as_in_a_plain_simulation():
    departure = outbound("ZZ202", "14 09:25", "14 06:00", other_airport="JFK", terminal="5")
    roomy, tight = (landed(120, departure, max_lanes=lanes, service_per_minute=1) for lanes in (40, 2))
    for predictor in (roomy, tight):
        predictor.feed(tick("14 08:00"))

    random = np.random.default_rng(0)
    scores = (random.standard_normal((2000, 1)) + random.standard_normal((2000, 120))) / 2**0.5
    come = np.sort(SEGMENT.ppf(stats.norm.cdf(scores)), axis=1)
    # Two lanes let someone through every half minute.
    turns = np.arange(120) / 2
    through = np.maximum.accumulate(come - turns, axis=1) + turns
    assert late(roomy) == pytest.approx(120 * SEGMENT.sf(55), abs=0.05)
    assert late(tight) == pytest.approx((through > 55).sum(axis=1).mean(), rel=0.2)


def test_a_reported_queue_puts_those_behind_it_at_risk():
    departure = outbound("ZZ202", "14 09:25", "14 06:00", other_airport="JFK", terminal="5")
    predictor = landed(10, departure, max_lanes=5, service_per_minute=1)
    predictor.feed(queue_of(400, "14 08:00"), tick("14 08:00"))
    assert late(predictor) == pytest.approx(10, abs=0.01)
    predictor.restart()
    predictor.feed(scan("14 08:01", inbound_flight="ZZ101"))
    assert predictor.passengers("scanned")[0]["miss_probability"] == 1


def test_a_queue_that_comes_and_goes_reaches_a_watched_flight_within_its_turn():
    departure = outbound("ZZ202", "14 09:45", "14 06:00", other_airport="JFK", terminal="5")
    predictor = landed(40, departure, max_lanes=5, service_per_minute=1)
    scans = [scan(f"14 08:{minute}", inbound_flight="ZZ101") for minute in range(10, 26)]

    def late_by(last, first, *news):
        due = [one for one in scans if at(first) <= one.as_of <= at(last)]
        predictor.feed(*in_order(*news, *due, *ticks(first, last)))
        expected = predictor.passengers("expected")
        return sum(one["miss_probability"] for one in expected) / len(expected)

    assert late_by("14 08:15", "14 08:00") < 0.02
    assert late_by("14 08:20", "14 08:16", queue_of(600, "14 08:16")) > 0.9
    assert late_by("14 08:25", "14 08:21", queue_of(0, "14 08:21")) < 0.05


def test_a_queue_that_outlasts_the_horizon_puts_a_later_flight_at_risk():
    checkpoints = {"security": {"max_lanes": 1, "service_per_minute": 1}}
    predictor = Predicting(
        outbound("ZZ202", "14 14:00", "14 06:00"),
        inbound("ZZ101", "14 12:00", "14 06:00", estimated_chocks="14 12:00"),
        ptm("ZZ101", 14, "14 06:30", 10),
        airport=AirportSettings.of("LHR", horizon_minutes=60, checkpoints=checkpoints),
    )
    assert late(predictor) < 0.5
    predictor.feed(queue_of(600, "14 08:00"), tick("14 08:00"))
    assert late(predictor) > 9.5
