from datetime import date, timedelta

import pytest

from lanecast.aviation.zones import built_in_zone
from lanecast.layout import usual as memory
from lanecast.layout.layout import Layout, Stop
from lanecast.layout.review import doubts
from lanecast.layout.trips import Trip
from lanecast.layout.usual import Usual, UsualState
from lanecast.settings import AirportSettings
from tests.support.layouts import zurich

DAY = date(2031, 3, 14)
PIERS = {
    "a": {"departure_terminal": "T1", "departure_gate": "A*"},
    "b": {"departure_terminal": "T1", "departure_gate": "B*"},
    "t2": {"departure_terminal": 2},
}


def one_rule_each(rules, **settings):
    return Layout(zurich({name: {"takes": [rule]} for name, rule in rules.items()}, **settings))


def leaving(flight="LX2", **facts):
    return Trip("departing", departure_flight=flight, **facts)


def seen(*flights):
    usual = Usual()
    for days, (flight, terminal, gate) in enumerate(flights):
        usual.observe("departure", flight, DAY + timedelta(days), terminal, gate)
    return usual


def test_schengen_is_the_29_states_without_their_overseas_territories():
    inside = (
        "VIE BRU SOF ZAG PRG CPH TLL HEL CDG FRA ATH BUD KEF FCO RIX VNO LUX MLA AMS OSL WAW LIS OTP BTS LJU "
        "MAD ARN ZRH LPA FNC PDL MHQ BSL"
    )
    outside = "DUB LCA LHR GIB JER FAE GOH LYR RUN PTP CAY AUA BON SXM BEG TIA IST"
    assert set(inside.split()) <= built_in_zone("schengen", "CH")
    assert set(outside.split()) <= built_in_zone("non-schengen", "CH")


@pytest.mark.parametrize("screened", [False, True])
@pytest.mark.parametrize("origin", ["EDI", "JFK", "QQQ", None])
@pytest.mark.parametrize("destination", ["GLA", "MAD", "QQQ", None])
def test_all_and_domestic_mean_what_they_always_did(screened, origin, destination):
    layout = Layout(AirportSettings.of("LHR", screen_domestic_arrivals=screened))
    passed = ["security", *["immigration"] * (destination == "GLA")] * (screened or origin != "EDI")
    assert layout.shares(Trip("transfer", origin, destination)) == dict.fromkeys(passed, 1)
    assert layout.journeys() == ("transfer",)
    assert layout.routes(Trip("departing", destination=destination)) == (((), 1),)


def test_an_unknown_airport_is_far_away():
    rules = {"near": {"from": "schengen"}, "far": {"from": "non-schengen"}, "other": {"not_from": "trusted"}}
    assert one_rule_each(rules).shares(Trip("arriving")) == {"far": 1, "other": 1}


def test_a_key_about_the_arrival_leaves_out_departing_passengers_unless_they_are_named():
    named = {"journey": ["transfer", "departing"], "not_from": "trusted"}
    assert one_rule_each({"passport": {"not_from": "schengen"}, "security": named}).shares(leaving()) == {
        "security": 1
    }


@pytest.mark.parametrize(
    ("trip", "shares"),
    [
        (leaving("LX2"), {"a": 2 / 3, "t2": 1 / 3}),
        (leaving("LX99"), {"a": 2 / 4, "b": 1 / 4, "t2": 1 / 4}),
        (leaving("U21"), {"a": 2 / 5, "b": 1 / 5, "t2": 2 / 5}),
        (leaving("LX2", departure_terminal="1"), {"a": 1}),
        (leaving("BA6", departure_terminal="1"), {"a": 2 / 3, "b": 1 / 3}),
        (leaving("BA6", departure_gate="B40"), {"b": 1}),
        (leaving("LX4", departure_gate="E2"), {"t2": 1}),
    ],
)
def test_what_is_usual_goes_by_flight_then_airline_then_airport(trip, shares):
    usual = seen(
        ("LX2", "1", "A1"), ("LX2", "1", "A5"), ("LX2", "2", "E2"), ("LX4", "1", "B2"), ("BA6", "2", None)
    )
    assert one_rule_each(PIERS).shares(trip, usual) == pytest.approx(shares)


@pytest.mark.parametrize(
    ("rules", "shares"),
    [
        (PIERS, {"a": 1 / 4, "b": 1 / 4, "t2": 1 / 2}),
        (
            {"a": {"departure_gate": "A*"}, "b": {"departure_gate": "B[1-4]?"}, "t2": PIERS["t2"]},
            {"a": 1 / 4, "b": 1 / 4, "t2": 1 / 2},
        ),
        (
            {"a": {"to": "schengen", "departure_gate": "A*"}, "e": {"to": "GB", "departure_gate": "E*"}},
            {"a": 1},
        ),
        (
            {"home": {"airline": "LX"}, "guests": {"airline": ["BA", "U2", "AF"]}},
            {"home": 1 / 4, "guests": 3 / 4},
        ),
    ],
)
def test_with_nothing_usual_a_person_counts_once_over_what_the_rules_name(rules, shares):
    routes = one_rule_each(rules).routes(leaving(None, destination="FRA"))
    assert {stop.checkpoint: share for (stop,), share in routes} == pytest.approx(shares)


def test_a_checkpoint_for_all_other_gates_gets_its_part():
    rest = {"takes": [{"departure_gate": "B*", "share": 0}, {"journey": "departing"}]}
    layout = Layout(zurich({"b": {"takes": [{"departure_gate": "B*"}]}, "rest": rest}))
    assert layout.shares(leaving()) == {"b": 0.5, "rest": 0.5}


def test_a_pier_for_other_countries_draws_nobody_away():
    rules = {"a": {"to": "schengen", "departure_gate": "A*"}, "e": {"to": "GB", "departure_gate": "E*"}}
    usual = seen(("LX4", "1", "E1"), ("LX6", "1", "A1"))
    assert one_rule_each(rules).shares(leaving(destination="FRA"), usual) == {"a": 1}


def test_transfer_terminal_stands_in_for_transfers_only_and_heathrows_does_not_override_rules():
    layout = one_rule_each(PIERS, transfer_terminal="T2")
    assert layout.shares(Trip("transfer")) == {"t2": 1}
    assert layout.shares(leaving())["t2"] == 0.5
    assert AirportSettings.of("LHR").transfer_terminal == "5"
    assert AirportSettings.of("LHR", checkpoints={"t2": {"takes": [PIERS["t2"]]}}).transfer_terminal is None


def test_alternatives_are_followed_and_inherit_the_queue_before():
    layout = Layout(
        zurich(
            {
                "fast": {"instead_of": "security", "takes": [{}]},
                "security": {"takes": [{}], "after": "entry", "walk_minutes": 3},
                "entry": {"takes": [{}]},
                "egates": {"instead_of": "entry", "takes": [{}]},
            }
        )
    )
    assert layout.checkpoints == ("entry", "egates", "fast", "security")
    assert layout.routes(Trip("transfer")) == (((Stop("egates", None, 0), Stop("fast", "egates", 3)), 1),)


def test_routes_follow_a_later_word_on_the_same_day():
    layout, usual = one_rule_each(PIERS), seen(("LX2", "1", "A1"))
    assert layout.shares(leaving(), usual) == {"a": 1}
    assert not usual.observe("departure", "LX2", DAY, "1", "A1")
    assert usual.observe("departure", "LX2", DAY, "1", "B1")
    assert layout.shares(leaving(), usual) == {"b": 1}


def test_what_is_usual_is_bounded_and_survives_being_saved(monkeypatch):
    monkeypatch.setattr(memory, "MOST_FLIGHTS", 20)
    usual = Usual()
    for day in range(90):
        for flight in ("LX2", f"BA{day + 1}"):
            usual.observe("departure", flight, DAY + timedelta(day), "1", f"{'AB'[day % 3 > 0]}{day}")
    flights = usual.state().flights["departure"]
    assert (len(flights), len(flights["LX2"])) == (20, 7)
    restored, layout = (
        Usual(UsualState.model_validate_json(usual.state().model_dump_json())),
        one_rule_each(PIERS),
    )
    for flight in ("LX2", "BA1", "U21"):
        assert layout.routes(leaving(flight), restored) == layout.routes(leaving(flight), usual)


def test_rules_and_links_that_do_nothing_are_doubted():
    airport = zurich(
        {
            "a": {
                "takes": [
                    {"from": "schengen", "share": 0.5},
                    {"from": "DE", "cabin": "premium"},
                    {"from": "GB"},
                ]
            },
            "b": {"takes": [{"journey": "departing"}], "after": "a"},
        }
    )
    assert [doubt.split()[0].removeprefix("airports.ZRH.checkpoints.") for doubt in doubts(airport)] == [
        "a.takes.1",
        "b.after",
    ]
