"""One made-up day gives one board, whichever format tells it and however its messages are delayed."""

import random
from dataclasses import replace
from datetime import timedelta

import pytest

from lanecast_predictor.board import Board, BoardState
from tests.support.formats import FORMATS, HUB, SETTINGS, Leg, Played, at, listed, ptm

BLOCK_MINUTES = {"STR": 50, "FCO": 95, "NAP": 110, "OSL": 150, "ATH": 165, "DXB": 400, "SIN": 790}
MINUTE = timedelta(minutes=1)


def make_day(draw):
    """The news as (time written, leg, what it says), and each arrival as it should end up."""
    news, truth = [], {}
    for serial in range(14):
        origin = draw.choice(list(BLOCK_MINUTES))
        on = at("08:00") + 5 * draw.randrange(130) * MINUTE
        flight = Leg(f"QQ{100 + serial}", origin, on - BLOCK_MINUTES[origin] * MINUTE, on)
        if origin == "SIN":
            flight = replace(flight, before=("AKL",), began=flight.off - 750 * MINUTE)
        flights = [flight]
        if origin == "STR":
            flights.append(replace(flight, origin="FCO", off=on + 200 * MINUTE, on=on + 295 * MINUTE))
        for one in flights:
            own, ending = _life(one, draw, may_move=origin == "FCO")
            news += own
            truth |= ending
    return news, truth


def _life(flight, draw, *, may_move):
    early = at("09 06:00") + draw.randrange(60) * MINUTE
    news = [(early, flight, {}), (early + 60 * MINUTE, flight, {"kind": ("J", "321", 200)})]
    fate = draw.choice(["flies", "flies", "late", "in the air", "cancelled", "empty", "reinstated"])
    if may_move:
        old, flight = flight, replace(flight, origin="NAP", on=flight.on + 15 * MINUTE)
        news += [(early + 90 * MINUTE, flight, {}), (early + 100 * MINUTE, old, {"status": "cancelled"})]
        news.append((early + 110 * MINUTE, flight, {"kind": ("J", "321", 200)}))
    if draw.random() < 0.4:
        news.append((early + 120 * MINUTE, flight, {"marketed_as": flight.number.replace("QQ", "WW7")}))
    if fate in ("cancelled", "reinstated"):
        news.append((early + 180 * MINUTE, flight, {"status": "cancelled"}))
    if fate == "cancelled":
        return news, {}
    name = flight.number, flight.origin
    if fate == "empty":
        return [*news, (early + 200 * MINUTE, flight, {"kind": ("P", "321", 200)})], {name: (flight.on, 0, 0)}
    if fate == "reinstated":
        news.append((early + 240 * MINUTE, flight, {"status": "scheduled"}))
    delay = (draw.randrange(45, 100) if fate in ("late", "in the air") else draw.randrange(10)) * MINUTE
    left, chocks = flight.off + delay, flight.on + delay
    on_board, transfers = draw.randrange(90, 190), draw.randrange(1, 60)
    news += [
        (flight.off - 60 * MINUTE, flight, {"estimated_chocks": flight.on}),
        (left + MINUTE, flight, {"left": left}),
        (left + 3 * MINUTE, flight, {"on_board": on_board}),
        (left + 5 * MINUTE, flight, transfers),
        (chocks - 30 * MINUTE, flight, {"estimated_chocks": chocks - 240 * MINUTE}),
    ]
    if fate != "in the air":
        chocks += draw.randrange(-5, 5) * MINUTE
        news.append((chocks - 20 * MINUTE, flight, {"estimated_runway": chocks - 9 * MINUTE}))
        news.append((chocks + MINUTE, flight, {"actual_chocks": chocks}))
    return news, {name: (chocks, on_board, transfers)}


def told(news, tell, draw):
    """Each message has a sender of its own, who may be slow, and may send it again."""
    messages = []
    for written, flight, said in news:
        text = ptm(flight, said, sent=written) if isinstance(said, int) else tell(flight, written, **said)
        for _ in range(draw.choice([1, 1, 2, 3])):
            messages.append((written + draw.choice([0, 1, 4, 25, 70]) * MINUTE, text))
    return sorted(messages, key=lambda message: message[0])


@pytest.mark.parametrize("seed", range(6))
def test_every_telling_of_a_day_gives_the_same_board(seed):
    draw = random.Random(seed)
    news, truth = make_day(draw)
    boards = []
    for one in FORMATS:
        played = Played(*told(news, one.tell, draw))
        assert not played.letters
        coming = [arrival for arrival in played.arrivals if arrival.status == "scheduled"]
        assert len(coming) == len(truth)
        assert truth == {
            (each.facts.flight, each.facts.other_airport): (each.chocks, each.facts.pax_total, listed(each))
            for each in coming
        }
        state = BoardState.model_validate_json(played.board.state().model_dump_json())
        restored = Board.restored(SETTINGS.airport(HUB), state)
        assert [restored.arrival(key) for key in restored.arrival_keys()] == played.arrivals
        boards.append(played.arrivals)
    assert boards[0] == boards[1] == boards[2]
