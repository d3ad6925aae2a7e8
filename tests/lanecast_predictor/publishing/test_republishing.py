"""A passenger is said again only when that is worth it, and the latest record is never further off."""

from datetime import date, datetime, timedelta
from itertools import pairwise

import pytest

from lanecast.flow.copulas import Copula
from lanecast.model.file import pack_model
from lanecast.model.published import published_model
from lanecast.records.events import ModelChange
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.settings import AirportSettings, Settings
from lanecast_pipeline import wiring
from lanecast_predictor.hub import Hub as PredictorHub
from lanecast_predictor.learning.playback import with_switches
from lanecast_simulator import Hub, recording, settings
from tests.support.board_events import at, inbound, outbound, ptm, scan
from tests.support.predicting import Predicting, heathrow, in_order, tick, ticks

LATER = outbound("ZZ202", "14 14:00", "14 06:00")


def test_small_moves_wait_until_together_they_pass_the_threshold():
    def estimate(minutes):
        news = inbound("ZZ101", "14 08:00", f"14 06:4{minutes // 4}", estimated_chocks=f"14 08:{minutes:02}")
        return sum("passenger_id" in record for record in predictor.feed(news))

    first = inbound("ZZ101", "14 08:00", "14 06:00", estimated_chocks="14 08:00")
    airport = AirportSettings.of("LHR", forecast={"chocks_error": False})
    predictor = Predicting(first, LATER, ptm("ZZ101", 14, "14 06:30", 5), airport=airport)
    assert [estimate(minutes) for minutes in (4, 8, 12, 16)] == [0, 0, 5, 0]


@pytest.mark.parametrize("people", [1, 60])
def test_small_chances_leave_an_onward_flights_sum_when_a_delay_ends_them(people):
    onward = outbound("ZZ202", "14 09:06", "14 06:00", terminal="5")
    down = inbound(
        "ZZ101", "14 08:00", "14 08:00", other_airport="MAD", terminal="5", actual_chocks="14 08:00"
    )
    predictor = Predicting(
        onward, ptm("ZZ101", 14, "14 06:30", people), down, airport=AirportSettings.of("LHR")
    )
    assert 0.02 < predictor.connection()["expected_late"]["0"] / people < 0.05
    predictor.feed(outbound("ZZ202", "14 09:06", "14 08:01", estimated_chocks="14 12:00"))
    assert predictor.connection()["expected_late"]["0"] == 0


@pytest.mark.parametrize(
    ("landing", "delay_minutes", "tick_minutes", "most_minutes"),
    [
        ({"actual_chocks": "14 08:00"}, 0, 1, 5),
        ({"estimated_chocks": "14 10:00"}, 0, 1, 5),
        ({"actual_chocks": "14 08:00"}, 6, 1, 5),
        ({"actual_chocks": "14 08:00"}, 2, 2, 6),
    ],
    ids=["on time", "long before its estimate", "scans come late", "longer ticks"],
)
def test_a_flights_scans_bring_another_look_at_its_passengers_within_a_turn(
    landing, delay_minutes, tick_minutes, most_minutes
):
    minutes = [at("14 08:10") + timedelta(minutes=n, seconds=30) for n in range(40)]
    others = [scan(time, "ZZ999", inbound_flight="ZZ9") for time in minutes]
    delay = timedelta(minutes=delay_minutes)
    own = [
        scan(time, inbound_flight="ZZ101").model_copy(update={"time": time - delay}) for time in minutes[::4]
    ]
    hub, looks = (
        PredictorHub(
            heathrow(republish_minutes=10).model_copy(update={"tick_seconds": 60 * tick_minutes}),
            published_model(),
        ),
        [],
    )
    news = LATER, ptm("ZZ101", 14, "14 06:30", 40), inbound("ZZ101", "14 08:00", "14 08:00", **landing)
    for seq, event in enumerate(in_order(*news, *others, *own, *ticks("14 08:00", "14 08:50", tick_minutes))):
        if hub.apply(event.model_copy(update={"seq": seq})).revised:
            looks.append(event.as_of)
    gaps = [later - time for time, later in pairwise([*looks, at("14 08:50")]) if later > at("14 08:20")]
    assert max(gaps) == timedelta(minutes=most_minutes)


def test_a_change_of_model_is_published_over_some_ticks_and_never_with_a_ptm():
    flights = [f"ZZ{number}" for number in range(1, 11)]
    lists = [
        one
        for flight in flights
        for one in (inbound(flight, "14 10:00", "14 06:00"), ptm(flight, 14, "14 06:00", 200))
    ]
    predictor, now = Predicting(LATER, *lists, tick("14 06:00")), at("14 06:00")
    other = published_model().with_copula(Copula(parameter=0.2))
    assert (
        len(
            predictor.feed(ModelChange(airport="LHR", as_of=now, received_at=now, document=pack_model(other)))
        )
        < 1000
    )
    predictor.restart()
    predictor.feed(inbound("ZZ77", "14 10:00", "14 06:00"))
    assert sum("passenger_id" in one for one in predictor.feed(ptm("ZZ77", 14, "14 06:00", 3))) == 3
    predictor.feed(*ticks("14 06:01", "14 06:04"))
    assert {one["model"] for one in predictor.passengers()} == {other.id}


def test_on_a_simulated_morning_the_latest_records_stay_within_the_thresholds_of_the_exact_ones():
    hub, until = Hub(scale=0.1), datetime.fromisoformat("2025-06-02T09:00Z")
    usual = with_switches(
        settings(hub).airport().model_copy(update={"tick_seconds": 300}), draws=100, published_paths=20
    )
    exact = with_switches(usual, republish_minutes=0, republish_chance=0)
    both = [Settings(airports={hub.code: airport}) for airport in (usual, exact)]
    pipelines = [
        LocalPipeline([wiring.ingest(one), wiring.predictor(one, published_model())]) for one in both
    ]
    latest, sent = ({}, {}), [0, 0]
    for message in messages_until(recording(hub, date(2025, 6, 2)), until):
        touched = set()
        for side, pipeline in enumerate(pipelines):
            for record in (one.record for one in pipeline.feed(message) if one.topic == "passengers"):
                latest[side][record.passenger_id] = record
                touched.add(record.passenger_id)
                sent[side] += 1
        for said, truth in ((latest[0][one], latest[1][one]) for one in touched):
            assert (said.status, said.outbound_flight) == (truth.status, truth.outbound_flight)
            if said.status != "withdrawn":
                moves = (abs(said.quantiles[level] - time) for level, time in truth.quantiles.items())
                assert max(moves) < timedelta(minutes=usual.forecast.republish_minutes)
                assert said.miss_probability == pytest.approx(
                    truth.miss_probability, abs=usual.forecast.republish_chance
                )
    assert sent[0] < sent[1] / 2
