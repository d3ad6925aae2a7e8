"""Over random layouts, routes agree with an independent count, and nobody is made or lost."""

from collections import Counter
from dataclasses import replace
from datetime import date
from random import Random

import pytest

from lanecast.layout.layout import Layout
from lanecast.layout.trips import Trip
from lanecast.layout.usual import Usual
from tests.support.layouts import (
    AIRLINES,
    CABINS,
    COUNTRIES,
    GATES,
    TERMINALS,
    passing,
    random_checkpoints,
    zurich,
)

SEEDS = range(120)


def someone(random):
    journey, airline = random.choice(["transfer", "departing", "arriving"]), random.choice(AIRLINES)
    person = {"journey": journey, "cabin": random.choice(CABINS), "airline": airline}
    if journey != "departing":
        person |= {"from": random.choice(list(COUNTRIES)), "arrival_terminal": random.choice(TERMINALS)}
    if journey != "arriving":
        person |= {"to": random.choice(list(COUNTRIES)), "departure_terminal": random.choice(TERMINALS)}
        person["departure_gate"] = random.choice(GATES)
    flights = {"transfer": ("ZZ1", f"{airline}2"), "departing": (None, f"{airline}2")}
    trip = Trip(
        journey,
        person.get("from"),
        person.get("to"),
        *flights.get(journey, (f"{airline}1", None)),
        *map(person.get, ("arrival_terminal", "departure_terminal", "departure_gate", "cabin")),
    )
    return person, trip


def each(tables, shares):
    return pytest.approx({name: shares.get(name, 0) for name in tables}, abs=1e-9)


def lineage(tables, name):
    return [name, *lineage(tables, tables[name]["instead_of"])] if "instead_of" in tables[name] else [name]


def test_each_checkpoint_takes_whom_an_independent_count_gives():
    passed = 0
    for random in map(Random, SEEDS):
        tables = random_checkpoints(random)
        layout = Layout(zurich(tables))
        for person, trip in (someone(random) for _ in range(30)):
            assert dict.fromkeys(tables, 0) | layout.shares(trip) == each(tables, passing(tables, person))
            assert sum(share for _, share in layout.routes(trip)) == pytest.approx(1)
            passed += bool(layout.shares(trip))
    assert passed > 1000


def test_alternatives_neither_make_nor_lose_anyone():
    for random in map(Random, SEEDS):
        tables = random_checkpoints(random)
        roots = {name: {"takes": one["takes"]} for name, one in tables.items() if "instead_of" not in one}
        whole, without = Layout(zurich(tables)), Layout(zurich(roots))
        for _, trip in (someone(random) for _ in range(20)):
            trip, families = replace(trip, cabin=None), Counter(dict.fromkeys(roots, 0))
            for route, share in whole.routes(trip):
                passed = [lineage(tables, stop.checkpoint)[-1] for stop in route]
                assert len(set(passed)) == len(passed)
                families.update(dict.fromkeys(passed, share))
            assert families == each(roots, without.shares(trip))


def test_each_stop_follows_the_queue_that_its_settings_name():
    chained = 0
    for random in map(Random, SEEDS):
        tables = random_checkpoints(random)
        layout = Layout(zurich(tables))
        for route, _ in (one for _ in range(20) for one in layout.routes(someone(random)[1])):
            for place, stop in enumerate(route):
                link = next(
                    (tables[one] for one in lineage(tables, stop.checkpoint) if "after" in tables[one]), {}
                )
                before = [one for one in route if link.get("after") in lineage(tables, one.checkpoint)]
                expected = [(one.checkpoint, one.offset_minutes + link["walk_minutes"]) for one in before]
                assert [stop[1:]] == (expected or [(None, 0)])
                assert set(before) <= set(route[:place])
                chained += bool(before)
    assert chained > 50


def test_someone_with_no_gate_or_cabin_is_the_mean_of_their_flights_earlier_days():
    for random in map(Random, SEEDS):
        tables = random_checkpoints(random)
        layout, usual, expected = Layout(zurich(tables, premium_share=0.3)), Usual(), Counter()
        person, trip = next(one for one in iter(lambda: someone(random), None) if "to" in one[0])  # noqa: B023
        for day in range(1, 5):
            terminal, gate = random.choice(TERMINALS), random.choice(GATES)
            usual.observe("departure", trip.departure_flight, date(2031, 3, day), terminal, gate)
            for cabin, share in (("economy", 0.7), ("premium", 0.3)):
                then = person | {"departure_terminal": terminal, "departure_gate": gate, "cabin": cabin}
                expected.update({name: share / 4 * chance for name, chance in passing(tables, then).items()})
        vague = replace(trip, departure_terminal=None, departure_gate=None, cabin=None)
        assert dict.fromkeys(tables, 0) | layout.shares(vague, usual) == each(tables, expected)
