"""What the predictor learns from its own feed, and who counts as late, against SciPy and plain draws."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from lanecast.flow.live import LiveCalibration
from lanecast.model.published import published_model
from tests.support.board_events import at, inbound, line, outbound, ptm, scan
from tests.support.predicting import Predicting, heathrow, in_order, tick, ticks

# Table A.4: Terminal 5, from Europe, economy, a short connection.
SEGMENT = stats.gamma((18.8 / 8.0) ** 2, scale=8.0**2 / 18.8)
ARRIVAL = inbound("ZZ101", "14 08:00", "14 06:00", other_airport="MAD", terminal="5")
ONWARD = outbound("ZZ202", "14 08:55", "14 06:00", other_airport="JFK", terminal="5")
LANDED = inbound("ZZ101", "14 08:00", "14 08:01", actual_chocks="14 08:00")
LIST = ptm("ZZ101", 14, "14 06:30", 20)
SLIPS = (0, 0, 0, 5, 10, 10, 20, 45)
HOLDS = (0, 5, 10, 20, 30)


def earlier_departures(slips):
    for number, slip in enumerate(slips):
        left = f"14 05:{slip:02}"
        yield outbound(f"ZZ3{number:02}", "14 05:00", "14 02:00")
        yield outbound(f"ZZ3{number:02}", "14 05:00", left, actual_chocks=left)


def after_slips(slips, *events, **options):
    start = tick("14 02:00"), ARRIVAL, ONWARD, LIST, tick("14 08:00"), LANDED
    return Predicting(*in_order(*earlier_departures(slips), *start, *events), **options)


def test_a_flight_is_expected_to_slip_as_earlier_ones_did_and_a_hold_adds_only_beyond_that():
    expected = {str(hold): 20 * SEGMENT.sf(25 + np.maximum(SLIPS, hold)).mean() for hold in HOLDS}
    assert after_slips(SLIPS).connection()["expected_late"] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(("slips", "switches"), [((45,) * 4, {}), (SLIPS, {"chocks_error": False})])
def test_with_few_departures_or_the_error_switched_off_a_flight_leaves_when_it_is_said_to(slips, switches):
    late = after_slips(slips, airport=heathrow(**switches)).connection()["expected_late"]["0"]
    assert late == pytest.approx(20 * SEGMENT.sf(25), abs=0.002)


@pytest.mark.parametrize(("left", "missed"), [("14 08:55", 1), ("14 09:20", 0)])
def test_a_passenger_scanned_too_late_may_be_saved_until_the_flight_has_left(left, missed):
    late_scan = scan("14 08:40", inbound_flight="ZZ101")
    predictor = after_slips(SLIPS, tick("14 08:39"), late_scan, airport=heathrow(republish_chance=0.5))
    (record,) = predictor.passengers("scanned")
    assert record["miss_probability"] == pytest.approx(np.less(SLIPS, 15).mean(), abs=0.01)
    predictor.restart()
    predictor.feed(outbound("ZZ202", "14 08:55", left, actual_chocks=left))
    assert [one["miss_probability"] for one in predictor.passengers("scanned")] == [missed]


def test_those_who_never_show_are_not_expected_to_be_late():
    model = published_model().with_live(LiveCalibration(no_show_share=0.1))
    late = Predicting(ARRIVAL, ONWARD, LIST, LANDED, model=model).connection()["expected_late"]["0"]
    assert late == pytest.approx(18 * SEGMENT.sf(25), abs=0.002)


def test_someone_who_is_long_overdue_at_a_working_desk_holds_no_flight():
    own = [scan(f"14 08:{minute}", inbound_flight="ZZ101") for minute in range(10, 29)]
    others = [scan(f"{one.as_of:%d %H:%M}", inbound_flight="YY999") for one in ticks("14 07:50", "14 09:30")]
    events = in_order(ARRIVAL, ONWARD, LIST, LANDED, *own, *others, *ticks("14 07:50", "14 09:30", 10))
    (missing,) = Predicting(*events).passengers("expected")
    assert missing["miss_probability"] < 0.05


def test_on_chock_errors_are_learnt_from_the_flights_that_have_landed_and_outlast_a_restart():
    def median_minutes(predictor):
        predictor.feed(ARRIVAL, ONWARD, LIST)
        median = datetime.fromisoformat(predictor.passengers()[0]["quantiles"]["0.5"])
        return (median - at("14 08:00")) / timedelta(minutes=1)

    numbers = [f"ZZ4{number:02}" for number in range(45)]
    taught = Predicting(
        *(inbound(number, "14 05:00", "14 01:00") for number in numbers),
        *(inbound(number, "14 05:00", "14 05:41", actual_chocks="14 05:40") for number in numbers),
        tick("14 05:45"),
    )
    taught.restart()
    # Forty-five flights count for three parts in four, beside the default.
    assert median_minutes(taught) - median_minutes(Predicting()) == pytest.approx(0.75 * 40, abs=3)


def test_a_party_comes_whole_or_not_at_all():
    def counts(**switches):
        party = ptm("ZZ101", 14, "14 06:30", line(4, "ZZ202"))
        predictor = Predicting(ARRIVAL, ONWARD, party, LANDED, tick("14 08:02"), airport=heathrow(**switches))
        return {count for window in predictor.flow()["windows"] for count in window["quantiles"].values()}

    assert counts() == {0, 4} < counts(calibrate=False)
