"""The example airports: who passes where, the queues, and what the feeds say of them."""

import hashlib
import json
from collections import Counter
from datetime import date, datetime, timedelta
from functools import cache

import ciw
import numpy as np
import polars as pl
import pytest

import lanecast_simulator as simulator
from lanecast.layout.layout import Layout
from lanecast.layout.trips import Trip
from lanecast.records import topics
from lanecast.runtime.local import LocalPipeline
from lanecast.settings import CheckpointSettings
from lanecast_pipeline import wiring
from lanecast_simulator.queues import crowd_of, serve
from lanecast_simulator.routing import gate_of
from lanecast_simulator.sites import SITES

DAY = date(2025, 6, 2)
SCHENGEN = simulator.Hub(layout="schengen", scale=0.1)


@cache
def messages():
    return list(simulator.recording(SCHENGEN, DAY, 2))


def sent(kind):
    bodies = (json.loads(one.body) for one in messages() if one.body.startswith(b"{"))
    return [one for one in bodies if one["type"] == kind]


def trips(crowd):
    day = crowd.day
    terminals = [one.name for one in day.hub.plan.layout.terminals]

    def side(schedule, flights, size):
        facts = list(
            zip(schedule.airport, schedule.flight, [terminals[n] for n in schedule.terminal], strict=True)
        )
        return [(None, None, None)] * size if flights is None else [facts[n] for n in flights]

    for people in crowd.groups:
        size = len(people.time)
        names, at = ([None], [0] * size) if people.departure is None else gate_of(people, day.gates)
        inbound = side(day.arrivals.schedule, people.arrival, size)
        outbound = side(day.departures.schedule, people.departure, size)
        for one, other, gate, premium in zip(inbound, outbound, at, people.premium, strict=True):
            paired = [fact for pair in zip(one, other, strict=True) for fact in pair]
            yield Trip(people.journey, *paired, names[gate], "premium" if premium else "economy")


@pytest.mark.parametrize("name", SITES)
def test_people_go_where_the_layout_says(name):
    hub = simulator.Hub(layout=name, scale=0.15)
    crowd, layout = crowd_of(hub, DAY), Layout(simulator.settings(hub).airport())
    shares = [layout.shares(trip) for trip in trips(crowd)]
    for checkpoint, passes in crowd.passes.items():
        chance = np.array([one.get(checkpoint, 0) for one in shares]) * ~np.isnan(crowd.time)
        assert passes.any()
        assert passes[chance == 1].all()
        assert not passes[chance == 0].any()
        # A party tosses one coin, and the mean size of a person's party is under 2.5.
        assert abs(passes.sum() - chance.sum()) <= 4 * np.sqrt(2.5 * (chance * (1 - chance)).sum())


def test_everyone_on_board_is_a_transfer_or_a_local_passenger():
    crowd = crowd_of(SCHENGEN, DAY)
    (transfers, departing, arriving), day = crowd.groups, crowd.day
    for flights, people in (
        (day.arrivals, [transfers.arrival, arriving.arrival]),
        (day.departures, [transfers.departure, departing.departure]),
    ):
        counted = np.bincount(np.concatenate(people), minlength=len(flights.on_board))
        assert (counted == flights.on_board)[~flights.cancelled].all()
    assert not day.departures.cancelled[departing.departure].any()


def test_twelve_checkpoints_and_two_have_the_same_passengers():
    one, other = (
        crowd_of(simulator.Hub(layout=f"{n}-checkpoints", scale=0.1), DAY) for n in ("twelve", "two")
    )
    assert np.array_equal(one.time, other.time, equal_nan=True)
    assert (len(one.passes), len(other.passes)) == (12, 2)


def test_a_queue_agrees_with_ciw_person_by_person():
    random = np.random.default_rng(0)
    # Busy enough for the supervisor to keep all three lanes open.
    gaps, service = random.exponential(1 / 3.3, 400), random.exponential(1, 400)
    started, lanes = serve(np.cumsum(gaps), service, CheckpointSettings(service_per_minute=1, max_lanes=3))
    queue = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Sequential([*gaps, 1e9])],
            service_distributions=[ciw.dists.Sequential(service.tolist())],
            number_of_servers=[3],
        )
    )
    queue.simulate_until_max_time(1e6)
    expected = sorted(one.service_start_date for one in queue.get_all_records())
    assert set(list(lanes.values())[:-1]) == {3}
    assert started[:380] == pytest.approx(expected[:380])


def test_people_reach_the_next_queue_a_walk_after_leaving_the_one_before():
    passages = simulator.passages(SCHENGEN, DAY)
    pairs = passages.filter(checkpoint="transfer_security").join(
        passages, left_on=["person", "via"], right_on=["person", "checkpoint"], suffix="_before"
    )
    assert set(pairs["via"]) == {"entry", "egates"}
    assert set(pairs["reached"] - pairs["left_before"]) == {timedelta(minutes=3)}
    assert set(pairs["due"] - pairs["due_before"]) == {timedelta(minutes=3)}


def test_counts_and_scans_are_those_of_the_passages():
    passages = simulator.passages(SCHENGEN, DAY - timedelta(1), 4)
    served = Counter(passages.select("checkpoint", pl.col("left").dt.truncate("5m")).iter_rows())
    reports = sent("checkpoint")
    assert len(reports) == 2 * 288 * 6
    for one in reports:
        assert one["passengers"] == served[one["checkpoint"], datetime.fromisoformat(one["since"])]
    scanned = passages.filter(
        pl.col("day").is_between(DAY, DAY + timedelta(1)),
        (pl.col("journey") == "transfer") | (pl.col("checkpoint") == "fast_track"),
    )
    scans = Counter((one["checkpoint"], datetime.fromisoformat(one["time"])) for one in sent("scan"))
    assert scans == Counter(scanned.select("checkpoint", "reached").iter_rows())


def test_ingest_takes_every_message():
    ingest = LocalPipeline([wiring.ingest(simulator.settings(SCHENGEN))])
    assert {out.topic for message in messages() for out in ingest.feed(message)} == {topics.EVENTS}
    assert not ingest.take_counts()


def test_a_delayed_departure_saves_a_connection_and_a_queue_costs_one():
    truth = simulator.outcomes(simulator.Hub(layout="us-gateway", scale=0.3), DAY).drop_nulls("missed")
    spare = (truth["outbound_chocks"] - truth["desk_time"]).dt.total_seconds() / 60 - 30
    clear = (spare - truth["wait_minutes"]).abs() > 1e-6
    assert (truth["missed"] == (truth["wait_minutes"] > spare)).filter(clear).all()
    assert (truth["late"] & ~truth["missed"]).any()
    assert (truth["missed"] & (spare > 0)).any()


@pytest.mark.parametrize(
    ("design", "digest"), [("terminals", "2852fd6e1ccc9ee8"), ("satellite", "1d1b6bdccc11a2f0")]
)
def test_a_hub_with_no_layout_sends_the_bytes_of_the_first_release(design, digest):
    recording = simulator.recording(simulator.Hub("XXH", design, 3, 0.1), DAY, 2)
    everything = b"".join(str(one.received_at).encode() + one.body for one in recording)
    assert hashlib.sha256(everything).hexdigest()[:16] == digest
