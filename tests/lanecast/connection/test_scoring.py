"""Scoring journeys: the published segments, the predictors, and what is unknown."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from lanecast.connection.columns import JourneyColumns
from lanecast.connection.history import journeys_of
from lanecast.connection.predictors import FIXED_COLUMNS, Encoding
from lanecast.connection.training.frames import examples_of
from lanecast.model.published import published_model
from lanecast.records.journeys import FlightFacts, Journey
from lanecast.settings import AirportSettings
from tests.support.histories import HUB, make_history, trained

LHR = AirportSettings.of("LHR")
BOOSTED = AirportSettings.of("AMS", forecast={"boosted": True})
EVERY_COLUMN = Encoding(columns=tuple(FIXED_COLUMNS))


def journey(terminal, origin, cabin, perceived=120, hour=9, stand="pier", on_board=150, onward="5"):
    chocks = datetime(2026, 1, 15, hour, tzinfo=UTC)
    inbound = FlightFacts("ZZ1", chocks, origin, terminal, stand, pax_total=on_board)
    outbound = FlightFacts("ZZ2", chocks + timedelta(minutes=perceived), terminal=onward)
    return Journey(inbound, chocks, outbound, cabin)


def published(one, airport=LHR):
    (law,) = published_model().connection_times([one], airport)
    return law.mean_minutes, law.sd_minutes


@pytest.mark.parametrize(
    ("passenger", "mean", "sd"),
    [
        (journey("5", "MAD", "premium"), 13.7, 6.9),
        (journey("5", "MAD", "economy", 102), 18.8, 8.0),
        (journey("5", "MAD", "premium", stand="remote"), 19.4, 7.3),
        (journey("5", "MAD", "economy", 103), 23.5, 11.9),
        (journey("5", "JFK", "premium", 152), 24.6, 8.8),
        (journey("5", "JFK", "premium", 153), 27.0, 11.3),
        (journey("5", "JFK", "economy", 152), 30.1, 11.7),
        (journey("3", "MAD", "premium", hour=14), 33.3, 8.1),
        (journey("3", "MAD", "premium", hour=13), 37.3, 10.3),
        (journey("2", "MAD", "economy", 147, hour=14), 37.9, 9.5),
        (journey("4", "JFK", "premium", 123), 38.6, 10.3),
        (journey("5", "JFK", "economy", 153), 39.5, 17.8),
        (journey("4", "JFK", "premium", 124), 42.1, 13.4),
        (journey("3", "JFK", "economy", 147, hour=13), 44.8, 12.3),
        (journey("3", "JFK", "economy", 148, on_board=190), 47.6, 15.4),
        (journey("3", "JFK", "economy", 148, on_board=191), 53.0, 17.0),
    ],
)
def test_published_model_gives_each_row_of_table_a4(passenger, mean, sd):
    assert published(passenger) == (mean, sd)


def test_another_hub_reads_terminal_5_as_the_onward_terminal_and_eu_as_its_own_region():
    hong_kong = AirportSettings.of("HKG")
    assert published(journey("1", "NRT", "premium", onward="1"), hong_kong) == (13.7, 6.9)
    assert published(journey("1", "MAD", "premium", onward="1"), hong_kong) == (24.6, 8.8)
    # 09:00 UTC is 17:00 there.
    assert published(journey("2", "NRT", "premium", onward="1"), hong_kong) == (33.3, 8.1)
    one_terminal = AirportSettings.of("HKG", single_terminal=True)
    assert published(journey("2", "NRT", "premium", onward="1"), one_terminal) == (13.7, 6.9)


def test_unknown_stand_blends_its_two_segments_by_their_shares():
    mean, _ = published(journey("5", "MAD", "premium", stand=None))
    assert mean == pytest.approx(0.91 * 13.7 + 0.09 * 19.4)


@pytest.mark.parametrize("airport", [HUB, BOOSTED], ids=["tree", "challenger"])
@pytest.mark.parametrize(
    "inbound", [FlightFacts("QQ9"), FlightFacts("QQ9", None, "QQQ", "9Z", capacity=0, pax_total=10**400)]
)
def test_journey_with_nothing_usable_gets_a_wide_forecast_about_the_hubs_mean(airport, inbound):
    model = trained().model
    (law,) = model.connection_times([Journey(inbound, datetime(2026, 5, 1, tzinfo=UTC), None, None)], airport)
    overall = model.tree.nodes[0]
    assert law.mean_minutes == pytest.approx(overall.mean_minutes, rel=0.2)
    assert law.sd_minutes > 0.65 * overall.sd_minutes


def test_there_are_19_predictors():
    assert len({column.predictor for column in FIXED_COLUMNS.values()}) == 19


def test_training_and_serving_build_the_same_predictors():
    rows = make_history()[::37]
    served = EVERY_COLUMN.matrix(JourneyColumns.of(journeys_of(rows)), HUB)
    np.testing.assert_array_equal(examples_of(rows, EVERY_COLUMN, HUB).matrix, served)


@pytest.mark.parametrize(
    ("time", "hour"),
    [("03-29T00:59", 0), ("03-29T01:00", 2), ("10-25T00:15", 1), ("10-25T01:15", 1), ("10-25T02:00", 2)],
)
def test_local_hour_follows_the_clock_change(time, hour):
    passenger = replace(journey("5", "MAD", "economy"), chocks=datetime.fromisoformat(f"2026-{time}Z"))
    assert Encoding(columns=("local_hour",)).matrix(JourneyColumns.of([passenger]), LHR).item() == hour


@pytest.mark.parametrize("airport", [HUB, BOOSTED], ids=["tree", "challenger"])
def test_onward_counts_that_are_unknown_live_do_not_skew_the_forecast(airport):
    complete = journeys_of(make_history(days=3, first_day=10, seed=1)[::3])
    live = [
        replace(one, outbound=replace(one.outbound, pax_transfer=None, pax_total=None, stand_type=None))
        for one in complete
    ]
    full, partial = (
        np.mean([law.mean_minutes for law in trained().model.connection_times(journeys, airport)])
        for journeys in (complete, live)
    )
    assert partial == pytest.approx(full, abs=0.6)


def test_boosted_switch_changes_the_scorer_and_a_model_without_a_challenger_keeps_its_tree():
    model, passengers = trained().model, journeys_of(make_history()[:5])
    assert model.connection_times(passengers, BOOSTED) != model.connection_times(passengers, HUB)
    assert published(passengers[0], BOOSTED) == published(passengers[0], HUB)
