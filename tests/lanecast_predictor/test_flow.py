"""Flow records: their windows, and each thing that the method adds to the paper's."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from lanecast.connection.distributions import Distribution
from lanecast.flow.copulas import Copula
from lanecast.flow.exact import exact_window_distribution
from lanecast.flow.live import BandWidth, LiveCalibration
from lanecast.model.published import published_model
from lanecast.settings import AirportSettings
from lanecast.settings.forecast import PAPER_METHOD
from tests.support.board_events import at, inbound, line, outbound, ptm, scan
from tests.support.predicting import Predicting, heathrow, in_order, tick, ticks

SEGMENT = stats.gamma((18.8 / 8.0) ** 2, scale=8.0**2 / 18.8)
ONWARD = outbound("ZZ202", "14 09:30", "14 06:00", other_airport="JFK", terminal="5")


def arrival(flight="ZZ101", scheduled="14 08:00", **facts):
    return inbound(flight, scheduled, "14 06:00", **{"other_airport": "MAD", "terminal": "5", **facts})


def landed(people, flight="ZZ101"):
    down = inbound(flight, "14 08:00", "14 08:00", actual_chocks="14 08:00")
    return [arrival(flight), ONWARD, ptm(flight, 14, "14 06:30", people), down]


def scans_at(minutes, **facts):
    times = (at("14 08:00") + timedelta(seconds=round(60 * one)) for one in minutes)
    return [scan(time, **{"inbound_flight": "ZZ101", **facts}) for time in times]


def other_traffic(first, last):
    """Someone from another flight every 20 seconds, which shows that the feed is alive."""
    return scans_at(np.arange(first, last, 1 / 3), inbound_flight="YY1", outbound_flight="YY2")


def window(predictor, start):
    return next(one for one in predictor.flow()["windows"] if one["start"].endswith(f"T{start}:00Z"))


@pytest.mark.parametrize(("length", "first", "count"), [(15, "07:00", 5), (5, "07:05", 13)])
def test_windows_sit_on_the_clock_and_cover_the_horizon(length, first, count):
    flow = Predicting(tick("14 07:07"), airport=heathrow(window_minutes=length, horizon_minutes=60)).flow()
    starts = [datetime.fromisoformat(one["start"]) for one in flow["windows"]]
    assert starts == [at(f"14 {first}") + timedelta(minutes=length * n) for n in range(count)]


def test_the_published_flow_agrees_with_the_exact_distribution():
    predictor = Predicting(*in_order(*landed(80), *landed(40, "ZZ103"), tick("14 08:00")))
    law = Distribution("gamma", 18.8, 8.0)
    chances = exact_window_distribution(
        [(0, [law] * 80), (0, [law] * 40)], correlation=0.5, start_minutes=15, end_minutes=30
    )
    published = window(predictor, "08:15")
    assert published["mean"] == pytest.approx(120 * (SEGMENT.cdf(30) - SEGMENT.cdf(15)), rel=0.01)
    for level, count in published["quantiles"].items():
        assert chances.cumsum()[int(count)] == pytest.approx(float(level), abs=0.05)


def test_immigration_takes_only_those_who_fly_on_within_the_country():
    home = outbound("ZZ204", "14 09:30", "14 06:00", other_airport="EDI")
    predictor = Predicting(
        arrival(), ONWARD, home, ptm("ZZ101", 14, "14 06:30", 30, line(7, "ZZ204")), tick("14 07:00")
    )
    assert (predictor.total(), predictor.total("immigration")) == pytest.approx((37, 7), abs=0.1)


@pytest.mark.parametrize(("screened", "people"), [(False, 0), (True, 30)])
def test_domestic_arrivals_pass_no_checkpoint_unless_the_settings_say_so(screened, people):
    events = arrival(other_airport="EDI"), ptm("ZZ101", 14, "14 06:30", 30, origin="EDI"), tick("14 07:00")
    predictor = Predicting(*events, airport=AirportSettings.of("LHR", screen_domestic_arrivals=screened))
    assert predictor.total() == pytest.approx(people, abs=0.1)
    assert len(predictor.passengers()) == 30


def test_passengers_with_no_arrival_time_are_reported_as_left_out():
    predictor = Predicting(ptm("ZZ101", 14, "14 06:30", 30), tick("14 07:00"))
    assert (predictor.total(), predictor.flow()["unplaced_passengers"]) == (0, 30)


def test_a_missing_ptm_is_imputed_in_the_flow_alone_until_the_real_one_comes():
    predictor = Predicting(arrival(pax_transfer=80), ONWARD, tick("14 07:00"))
    assert predictor.total() == pytest.approx(80, rel=0.02)
    assert (window(predictor, "08:15")["imputed_share"], predictor.flow()["ptm_coverage"]) == (1, 0)
    assert predictor.records("passengers") == []

    predictor.feed(ptm("ZZ101", 14, "14 07:01", 50), tick("14 07:01"))
    assert predictor.total() == pytest.approx(50, abs=0.2)
    assert (window(predictor, "08:15")["imputed_share"], predictor.flow()["ptm_coverage"]) == (0, 1)


@pytest.mark.parametrize(("count", "people"), [({"pax_transfer": 0}, 0), ({}, 80)])
def test_a_count_of_zero_is_not_an_unknown_count(count, people):
    down = inbound("ZZ101", "14 08:00", "14 08:00", actual_chocks="14 08:00", **count)
    assert Predicting(arrival(pax_transfer=80), down, tick("14 08:00")).total() == pytest.approx(people, 0.02)


def test_a_nil_ptm_ends_the_guess():
    assert Predicting(arrival(pax_transfer=80), ptm("ZZ101", 14, "14 06:30"), tick("14 07:00")).total() == 0


def test_the_papers_method_counts_a_flight_with_no_ptm_as_empty():
    assert (
        Predicting(arrival(pax_transfer=80), tick("14 07:00"), airport=heathrow(**PAPER_METHOD)).total() == 0
    )


@pytest.mark.parametrize(("reports_landings", "least", "most"), [(True, 50, 60), (False, 0, 15)])
def test_an_overdue_flight_has_not_landed_if_the_feed_reports_landings(reports_landings, least, most):
    other = inbound("ZZ7", "14 08:50", "14 08:52", actual_chocks="14 08:51", pax_transfer=0)
    events = [arrival(), ptm("ZZ101", 14, "14 06:30", 60), *[other] * reports_landings, tick("14 09:00")]
    assert least <= Predicting(*events).total() <= most


def test_the_current_window_covers_its_scans_and_counts_one_id_once():
    seen = scans_at([8, 9, 9.5]) + scans_at([10, 10.5], scan_id="a")
    predictor = Predicting(*landed(40), *seen, tick("14 08:11"))
    assert window(predictor, "08:00")["observed"] == 4
    assert window(predictor, "08:00")["quantiles"]["0.05"] >= 4
    assert len(predictor.passengers("scanned")) == 4
    assert 38.5 < predictor.total() <= 40


def test_fast_fellow_passengers_bring_the_rest_forward_and_slow_ones_hold_them_back():
    def median_of_the_rest(minutes):
        events = in_order(
            *landed(60), *other_traffic(-10, 15), *scans_at(minutes), *ticks("14 08:00", "14 08:15")
        )
        waiting = Predicting(*events).passengers("expected")[0]
        assert min(waiting["quantiles"].values()) >= "2031-03-14T08:15:00Z"
        return (datetime.fromisoformat(waiting["quantiles"]["0.5"]) - at("14 08:00")) / timedelta(minutes=1)

    with_no_evidence = SEGMENT.isf(SEGMENT.sf(15) / 2)
    assert median_of_the_rest(np.linspace(6, 15, 45)) < with_no_evidence - 1
    assert median_of_the_rest([14.5]) > with_no_evidence + 1


@pytest.mark.parametrize("minutes", [5, 15, 25])
def test_someone_travelling_alone_is_conditioned_as_their_distribution_says(minutes):
    now = f"14 08:{minutes:02}"
    # No copula, so that this is plain conditioning. A fiftieth are taken never to show.
    model = published_model().with_copula(Copula(parameter=0))
    events = in_order(*landed(1), *other_traffic(-10, minutes), *ticks("14 08:00", now))
    predictor = Predicting(*events, model=model, airport=heathrow(draws=10_000))
    times = map(datetime.fromisoformat, predictor.passengers()[0]["quantiles"].values())
    waits = [(time - at("14 08:00")) / timedelta(minutes=1) for time in times]
    left = SEGMENT.sf(minutes)
    assert waits[:4] == pytest.approx(SEGMENT.isf(left * np.array([0.95, 0.75, 0.5, 0.25])), abs=1)
    assert predictor.to_come() == pytest.approx(left / (left + 0.02 / 0.98), abs=0.015)


def test_a_scan_feed_that_falls_silent_piles_up_no_phantom_crowd():
    early = scans_at(np.linspace(5, 10, 35))
    events = in_order(*landed(200), *early, *ticks("14 08:00", "14 09:00", every_minutes=5))
    predictor = Predicting(*events)
    assert predictor.flow()["scan_feed"] == "silent"
    assert predictor.to_come() < 3


def test_with_no_scan_feed_the_forecast_is_the_unconditioned_one():
    events = [*landed(200), *ticks("14 08:00", "14 08:30", every_minutes=5)]
    predictor = Predicting(*events)
    assert predictor.flow()["scan_feed"] == "none"
    assert (
        predictor.flow()["windows"]
        == Predicting(*events, airport=heathrow(use_scans=False)).flow()["windows"]
    )


def test_people_who_never_show_fade_from_the_flow():
    came = scans_at(SEGMENT.ppf(np.linspace(0.02, 0.98, 57)))
    events = in_order(
        *landed(60), *came, *other_traffic(0, 100), *ticks("14 08:00", "14 09:40", every_minutes=20)
    )
    predictor = Predicting(*events)
    assert predictor.flow()["scan_feed"] == "live"
    assert len(predictor.passengers("expected")) == 3
    assert predictor.to_come() < 0.3


def test_scans_that_come_before_their_ptm_are_matched_when_it_does():
    arrives, onward, _, down = landed(10)
    predictor = Predicting(arrives, onward, down, *scans_at([9, 10]), ptm("ZZ101", 14, "14 08:11", 10))
    assert (len(predictor.passengers("scanned")), len(predictor.passengers("expected"))) == (2, 8)


def test_a_scan_with_no_inbound_flight_goes_to_the_flight_that_is_on_the_ground():
    later = [arrival("ZZ103", "14 09:00"), ptm("ZZ103", 14, "14 06:30", 10)]
    predictor = Predicting(*in_order(*later, *landed(10), *scans_at([15], inbound_flight=None)))
    assert [one["inbound_flight"] for one in predictor.passengers("scanned")] == ["ZZ101"]


def test_a_learnt_stretch_widens_the_band_and_keeps_the_mean():
    widths = (BandWidth(passengers="all", lead_minutes=0, stretch=1.5),)
    model = published_model().with_live(LiveCalibration(band_widths=widths))
    plain, wide = (
        window(
            Predicting(*landed(200), tick("14 08:00"), model=model, airport=heathrow(calibrate=on)), "08:15"
        )
        for on in (False, True)
    )
    assert wide["mean"] == plain["mean"]
    spreads = [one["quantiles"]["0.75"] - one["quantiles"]["0.25"] for one in (plain, wide)]
    assert spreads[1] == pytest.approx(1.5 * spreads[0], abs=1.5)


def test_a_reported_touchdown_ends_the_wait_though_the_estimate_stands():
    news = inbound("ZZ101", "14 08:00", "14 07:54", estimated_chocks="14 08:00", actual_runway="14 07:53")
    assert Predicting(arrival(), ptm("ZZ101", 14, "14 06:30", 100), news, tick("14 09:00")).to_come() < 2


def test_scans_that_name_no_arrival_are_not_counted_again_among_imputed_passengers():
    down = inbound("ZZ101", "14 08:00", "14 08:00", actual_chocks="14 08:00", pax_transfer=100)
    seen = scans_at(np.linspace(3, 14.9, 85), inbound_flight=None)
    assert Predicting(arrival(), ONWARD, down, *seen, tick("14 08:15")).to_come() < 20


def test_scans_that_name_no_arrival_take_nobody_from_a_flight_in_the_air():
    arrives, onward, _, down = landed(30)
    flying = [arrival("ZZ103", "14 08:10"), ptm("ZZ103", 14, "14 06:30", 20)]
    seen = scans_at(np.linspace(10, 40, 30), inbound_flight=None)
    late_list = ptm("ZZ101", 14, "14 08:45", 30)
    events = in_order(arrives, onward, *flying, down, *seen, *ticks("14 08:00", "14 08:45"), late_list)
    assert [one["inbound_flight"] for one in Predicting(*events).passengers("scanned")] == ["ZZ101"] * 30


def test_scans_under_a_codeshare_number_are_matched_when_the_ptm_comes():
    onward = outbound("ZZ202", "14 09:30", "14 06:00", codeshares=("YY9",))
    down = inbound("ZZ101", "14 08:00", "14 08:00", actual_chocks="14 08:00", pax_transfer=0)
    seen = scans_at([12, 14], inbound_flight=None, outbound_flight="YY9")
    assert (
        len(Predicting(arrival(), onward, down, *seen, ptm("ZZ101", 14, "14 08:15", 5)).passengers("scanned"))
        == 2
    )


def test_scans_of_a_domestic_arrival_stay_out_of_the_flow_though_they_do_not_name_it():
    down = inbound("ZZ101", "14 08:00", "14 08:00", actual_chocks="14 08:00")
    listed = arrival(other_airport="EDI"), ONWARD, ptm("ZZ101", 14, "14 06:30", 10, origin="EDI"), down
    predictor = Predicting(*listed, *scans_at([10, 11, 12], inbound_flight=None), tick("14 08:13"))
    assert (predictor.total(), len(predictor.passengers("scanned"))) == (0, 3)


@pytest.mark.parametrize(
    ("minutes", "state"), [([15], "silent"), (SEGMENT.ppf(np.linspace(0.02, 0.9, 20)), "partial")]
)
def test_a_feed_that_sees_few_people_builds_no_phantom_crowd(minutes, state):
    events = in_order(*landed(100), *scans_at(minutes), *ticks("14 08:00", "14 08:30", every_minutes=5))
    predictor = Predicting(*events)
    assert predictor.flow()["scan_feed"] == state
    assert predictor.to_come() == pytest.approx(100 * SEGMENT.sf(30), abs=7)


@pytest.mark.parametrize(("seen", "state"), [(21, "partial"), (27, "partial"), (29, "live")])
def test_a_feed_that_misses_more_than_no_shows_explain_is_found_out_once_flights_have_settled(seen, state):
    flights, minutes = ("ZZ101", "ZZ103", "ZZ105", "ZZ107"), SEGMENT.ppf(np.linspace(0.02, 0.98, seen))
    events = [
        event
        for flight in flights
        for event in (*landed(30, flight), *scans_at(minutes, inbound_flight=flight))
    ]
    events = in_order(*events, *other_traffic(-5, 95), *ticks("14 08:00", "14 09:35", every_minutes=5))
    assert Predicting(*events).flow()["scan_feed"] == state


def test_scans_that_are_switched_off_are_not_called_silent():
    events = *landed(10), *scans_at([9]), tick("14 08:10")
    assert Predicting(*events, airport=heathrow(use_scans=False)).flow()["scan_feed"] == "off"
