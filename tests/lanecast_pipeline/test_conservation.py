"""From raw messages to flow records, over random layouts: each checkpoint gets whom its rules take."""

import json
from collections import Counter
from datetime import UTC, datetime
from random import Random

import pytest

from lanecast.model.published import published_model
from lanecast.records.forecasts import FlowForecast
from lanecast.records.raw import RawMessage
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.settings import Settings
from lanecast_pipeline import wiring
from tests.support.layouts import AIRLINES, COUNTRIES, GATES, TERMINALS, passing, random_checkpoints, zurich

PREMIUM_SHARE = 0.2


def at(hour, minute=0):
    return datetime(2031, 3, 14, hour, minute, tzinfo=UTC)


class Morning:
    """Five arrivals from 09:00, whose transfer passengers fly on by five departures from 13:00."""

    def __init__(self, random):
        def flight(number, direction, hour):
            return {
                "type": "flight",
                "airport": "ZRH",
                "direction": direction,
                "flight": f"{random.choice(AIRLINES)}{number}",
                "scheduled": at(hour, random.randrange(60)).isoformat(),
                "other_airport": random.choice(list(COUNTRIES)),
                "terminal": random.choice(TERMINALS),
                "pax_total": random.randint(120, 200),
            }

        self.arrivals = [flight(2 * n + 1, "arrival", 9) for n in range(5)]
        self.departures = [
            flight(2 * n + 2, "departure", 13) | {"gate": random.choice(GATES)} for n in range(5)
        ]
        self.parties = [
            (arrival, departure, random.choice("YC"), random.randint(1, 20))
            for arrival in self.arrivals
            for departure in random.sample(self.departures, 3)
        ]
        for one in (*self.arrivals, *self.departures):
            one["pax_transfer"] = sum(party[3] for party in self.parties if one in party)

    def messages(self):
        yield from map(json.dumps, (*self.arrivals, *self.departures))
        for one in self.arrivals:
            lines = [
                f"{onward['flight']} {onward['other_airport']} {people}{cabin}"
                for arrival, onward, cabin, people in self.parties
                if arrival is one
            ]
            day = 13 if one["other_airport"] == "JFK" else 14
            yield "\n".join(
                ["PTM", f"{one['flight']}/{day}MAR {one['other_airport']}ZRH PART1", *lines, "ENDPTM"]
            )

    def people(self):
        def landing(one):
            return {
                "from": one["other_airport"],
                "arrival_terminal": one["terminal"],
                "airline": one["flight"][:2],
            }

        def leaving(one):
            place = {
                "to": one["other_airport"],
                "departure_terminal": one["terminal"],
                "departure_gate": one["gate"],
            }
            return place | {"airline": one["flight"][:2]}

        for arrival, departure, letter, people in self.parties:
            cabin = "premium" if letter == "C" else "economy"
            yield {"journey": "transfer", "cabin": cabin, **landing(arrival), **leaving(departure)}, people
        for journey, flights, facts in (
            ("arriving", self.arrivals, landing),
            ("departing", self.departures, leaving),
        ):
            for one in flights:
                for cabin, share in (("premium", PREMIUM_SHARE), ("economy", 1 - PREMIUM_SHARE)):
                    yield (
                        {"journey": journey, "cabin": cabin, **facts(one)},
                        share * (one["pax_total"] - one["pax_transfer"]),
                    )

    def count(self, tables):
        counted = Counter()
        for person, people in self.people():
            counted.update(
                {(name, person["journey"]): people * p for name, p in passing(tables, person).items()}
            )
        return counted


def flows(pipeline, bodies, hour):
    messages = messages_until([RawMessage(at(hour - 1, 30), body.encode()) for body in bodies], at(hour))
    records = [output.record for message in messages for output in pipeline.feed(message)]
    return {record.checkpoint: record for record in records if isinstance(record, FlowForecast)}


def assert_conserved(forecasts, expected):
    for name, flow in forecasts.items():
        for journey in ("transfer", "departing", "arriving"):
            forecast = sum(window.by_journey.get(journey, 0) for window in flow.windows)
            assert forecast == pytest.approx(expected[name, journey], rel=0.01, abs=0.5), (name, journey)
        everyone = sum(people for (checkpoint, _), people in expected.items() if checkpoint == name)
        assert sum(window.mean for window in flow.windows) == pytest.approx(everyone, rel=0.01, abs=0.5), name


@pytest.mark.parametrize("seed", range(16))
def test_flow_sums_to_an_independent_count_before_and_after_a_change_of_gates(seed):
    random = Random(seed)
    tables, morning = random_checkpoints(random), Morning(random)
    window = random.choice([5, 10, 15, 30, 60])
    # A window's mean is that of its draws. With the usual thousand, their noise alone would pass 1%.
    airport = zurich(
        tables,
        premium_share=PREMIUM_SHARE,
        tick_seconds=3600,
        window_minutes=window,
        horizon_minutes=600,
        forecast={"draws": 10_000},
    )
    settings = Settings(airports={"ZRH": airport})
    pipeline = LocalPipeline([wiring.ingest(settings), wiring.predictor(settings, published_model())])

    forecasts = flows(pipeline, morning.messages(), 5)
    assert forecasts.keys() == tables.keys()
    assert_conserved(forecasts, morning.count(tables))

    for one in morning.departures:
        one |= {"terminal": random.choice(TERMINALS), "gate": random.choice(GATES)}
    forecasts = flows(pipeline, map(json.dumps, morning.departures), 6)
    assert forecasts.keys() == tables.keys()
    assert_conserved(forecasts, morning.count(tables))
