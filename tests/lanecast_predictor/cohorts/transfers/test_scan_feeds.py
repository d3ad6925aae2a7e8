"""Feeds that leave things out: a share of the scans, or the report of a landing."""

from datetime import timedelta

import numpy as np
import pytest
from scipy import stats

from tests.support.board_events import at, inbound, line, outbound, ptm, scan
from tests.support.predicting import Predicting, in_order, ticks

SEGMENT = stats.gamma((18.8 / 8.0) ** 2, scale=8.0**2 / 18.8)


def after(time, minutes):
    return at(time) + timedelta(seconds=round(60 * minutes))


def flight(number, time, people, *, seen, landed=True, onward="ZZ202", named=True):
    facts = {"other_airport": "MAD", "terminal": "5"}
    events = [inbound(number, time, "14 06:00", **facts), ptm(number, 14, "14 06:00", line(people, onward))]
    minutes = SEGMENT.ppf((np.arange(seen) + 0.5) / seen)
    events += [scan(after(time, one), onward, inbound_flight=number if named else None) for one in minutes]
    return events + [inbound(number, time, time, actual_chocks=time)] * landed


def other_traffic(minutes):
    return [scan(after("14 07:50", one), "YY2", inbound_flight="YY1") for one in np.arange(minutes)]


def test_people_whom_the_feed_steadily_misses_are_still_in_the_flow():
    early = [one for number in range(4) for one in flight(f"ZZ{number + 1}", "14 08:00", 100, seen=83)]
    onward = outbound("ZZ202", "14 11:00", "14 06:00", other_airport="JFK", terminal="5")
    events = in_order(
        onward,
        *early,
        *flight("ZZ9", "14 10:00", 200, seen=167),
        *other_traffic(170),
        *ticks("14 08:00", "14 10:29", 5),
        *ticks("14 10:29", "14 10:29"),
    )
    predictor = Predicting(*(one for one in events if one.as_of <= at("14 10:29")))
    window = predictor.flow()["windows"][0]
    showing = 0.98 * 200 * (SEGMENT.cdf(30) - SEGMENT.cdf(15))
    assert predictor.flow()["scan_feed"] == "partial"
    # The other traffic is 15 of them.
    assert window["observed"] - 15 < 0.85 * showing
    assert window["mean"] - 15 == pytest.approx(showing, rel=0.05)
    assert not any(one["complete"] for one in predictor.flow()["recent"])


def test_a_flight_whose_landing_report_was_lost_comes_down_when_its_passengers_are_scanned():
    reported = flight("ZZ1", "14 07:55", 20, seen=20, onward="ZZ204", named=False)
    lost = flight("ZZ3", "14 08:00", 60, seen=60, landed=False, named=False)
    predictor = Predicting(*in_order(*reported, *lost, *other_traffic(70), *ticks("14 07:50", "14 09:00", 5)))
    assert sum(one["inbound_flight"] == "ZZ3" for one in predictor.passengers("scanned")) == 60
    assert predictor.to_come() < 1
