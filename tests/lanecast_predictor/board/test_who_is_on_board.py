"""Who is on board, in every format."""

import pytest

from tests.support.formats import FORMATS, Aidx, Json, Played, leg, listed, ptm

OSLO = leg("OSL", "09:00", "11:30")
AIRLINER = ("J", "223", 145)
EMPTY = {
    "positioning": ("P", "223", 145),
    "mail": ("M", "320", 0),
    "training": ("K", "320", 180),
    "freighter type": ("J", "76Y", 0),
    "freighter by name": ("J", "B77F", 0),
    "no seats": ("J", "320", 0),
}
VEHICLES = {"train": ("J", "TRS", 400), "bus": ("U", "BUS", 50), "fuel stop": ("X", "359", 300)}


def after(tell, *news):
    """Each piece of news is what a message says, or a number of people on a PTM."""
    texts = (ptm(OSLO, one) if isinstance(one, int) else tell(OSLO, **one) for one in news)
    played = Played(("05:00", tell(OSLO)), *((f"09:{step}0", text) for step, text in enumerate(texts)))
    (arrival,) = played.arrivals
    assert not played.letters
    return (arrival.facts.pax_total, arrival.facts.pax_transfer, listed(arrival)), played, arrival


@pytest.mark.parametrize("kind", (EMPTY | VEHICLES).values(), ids=EMPTY | VEHICLES)
def test_some_flights_carry_nobody_until_an_airliner_takes_over(tell, kind):
    load, played, _ = after(tell, {"kind": kind})
    assert (load, played.reasons.total()) == ((0, 0, 0), 1)
    load, _, arrival = after(tell, {"kind": kind}, {"kind": AIRLINER})
    assert (load, arrival.facts.capacity) == ((None, None, 0), 145)


@pytest.mark.parametrize("kind", EMPTY.values(), ids=EMPTY)
def test_a_later_count_or_list_puts_people_on_board(tell, kind):
    assert after(tell, {"kind": kind}, {"on_board": 30})[0] == (30, None, 0)
    assert after(tell, {"kind": kind}, 17)[0] == (None, None, 17)


@pytest.mark.parametrize("kind", VEHICLES.values(), ids=VEHICLES)
def test_a_full_train_brings_nobody(tell, kind):
    assert after(tell, {"kind": kind}, {"on_board": 30}, 17)[0] == (0, 0, 0)


def test_a_flight_that_becomes_a_positioning_one_loses_its_people(tell):
    assert after(tell, {"on_board": 120}, 17, {"kind": EMPTY["positioning"]})[0] == (0, 0, 0)


def test_a_list_outlasts_a_zero_for_seats(tell):
    load, _, arrival = after(tell, 17, {"kind": EMPTY["no seats"]})
    assert (load, arrival.facts.capacity) == ((None, None, 17), 170)


@pytest.mark.parametrize("step", [1, -1])
def test_no_more_transfer_than_are_on_board(tell, step):
    declared = Json().tell(OSLO).replace("{", '{"pax_transfer": 95, ')
    texts = [declared, tell(OSLO, on_board=60)][::step]
    played = Played(("05:00", texts[0]), ("09:00", texts[1]))
    assert (played.arrivals[0].facts.pax_transfer, played.reasons) == (60, {"more_transfers_than_people": 1})


def test_aidx_can_contradict_itself():
    transfers = '<PaxCount Qualifier="TIP">95</PaxCount></CabinClass>'
    played = Played(("05:00", Aidx().tell(OSLO, on_board=60).replace("</CabinClass>", transfers)))
    assert played.arrivals[0].facts.pax_transfer == 60


def test_a_list_of_more_than_the_count_stands_and_the_clash_is_counted(tell):
    load, played, _ = after(tell, {"on_board": 10}, 17)
    assert (load, played.reasons) == ((None, None, 17), {"more_transfers_than_people": 1})


def test_a_count_outranks_seats_that_cannot_hold_it(tell):
    load, played, arrival = after(tell, {"kind": ("J", "333", 24)}, {"on_board": 230})
    assert (load[0], arrival.facts.capacity, played.reasons) == (230, 290, {"more_people_than_seats": 1})


@pytest.mark.parametrize("tell", [one.tell for one in FORMATS[:2]])
@pytest.mark.parametrize("aircraft", ["B77LF", "AT7F", "738BCF", "321P2F", "MD11F", "TRAIN"])
def test_a_flight_boards_own_name_for_a_freighter_or_train_is_understood(tell, aircraft):
    flight = leg("FCO", "10:05", "11:40")
    (arrival,) = Played(("05:00", tell(flight, kind=("J", aircraft, 100)))).arrivals
    assert arrival.facts.pax_total == 0
