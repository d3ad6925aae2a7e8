"""What holds for any run of messages, however tangled."""

import random
from datetime import timedelta

import pytest

from lanecast_predictor.board import Board, BoardState
from tests.support.board_events import LHR, arrivals, at, board_of, dated, ids, inbound, line, outbound, ptm

SEEDS = range(40)


def tangle(seed, count=45):
    """Messages about a few numbers that share codes, dates and times in every way."""
    draw = random.Random(seed)
    events, heard = [], at("13 20:00")
    for serial in range(1, count + 1):
        heard += timedelta(minutes=draw.choice([1, 5, 30, 240]))
        flight, day = draw.choice(["ZZ1", "ZZ1", "XX9", "YY5"]), draw.choice([heard.day - 1, heard.day])
        scheduled = at(f"{day + 1} {draw.choice(['06:00', '06:00', '19:00'])}")
        time = max(heard, scheduled) + timedelta(minutes=serial)
        sent = {"sent_at": draw.choice([None, heard - timedelta(minutes=draw.choice([0, 90]))])}
        fact = draw.choice(
            [
                {"estimated_chocks": time},
                {"actual_chocks": heard} if heard > scheduled else {"terminal": "2"},
                {"status": draw.choice(["cancelled", "scheduled", "diverted"])},
                {"codeshares": draw.choice([(), ("XX9",), ("XX9", "YY5"), ("ZZ1",)])},
                {"pax_transfer": draw.choice([0, 30])},
                {"other_airport": draw.choice(["JFK", "MAD"])},
            ]
        ) | {"capacity": serial}
        lines = [line(serial), line(2, draw.choice(["ZZ1", "XX9"]), draw.choice([None, day + 1]))]
        header = {"origin": draw.choice(["JFK", "JFK", "MAD", None]), "part": draw.choice([1, 1, 2])}
        side = draw.choice(["arrival", "departure", None])
        choices = [
            inbound(flight, scheduled, heard, **fact),
            outbound(flight, scheduled, heard, **fact),
            ptm(flight, day, heard, *lines, last=draw.random() < 0.6, **header, **sent),
            dated("mvt", flight, day, heard, estimated_runway=time, **sent),
            dated("asm", flight, day, heard, direction=side, **fact, **sent),
            dated("aidx", flight, day, heard, scheduled=scheduled + timedelta(hours=serial % 2), **fact),
        ]
        events.append(draw.choices(choices, weights=[3, 2, 4, 2, 1, 1])[0])
    return events


def restarted(board):
    return Board.restored(LHR, BoardState.model_validate_json(board.state().model_dump_json()))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_events_does_not_matter(seed):
    events = tangle(seed)
    shuffled = random.Random(seed).sample(events, len(events))
    assert arrivals(board_of(*shuffled)) == arrivals(board_of(*events))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_repeat_changes_nothing(seed):
    board = Board(LHR)
    for event in tangle(seed):
        board.apply(event)
        before = board.state()
        assert board.apply(event) == []
        assert (
            board.apply(event.model_copy(update={"received_at": event.as_of + timedelta(seconds=30)})) == []
        )
        assert board.state() == before


@pytest.mark.parametrize("seed", SEEDS)
def test_a_follower_of_the_returned_keys_sees_what_a_restart_sees(seed):
    board, follower = Board(LHR), {}
    for step, event in enumerate(tangle(seed, count=70)):
        for key in board.expire(event.as_of):
            del follower[key]
        follower.update({key: board.arrival(key) for key in board.apply(event)})
        follower = {key: arrival for key, arrival in follower.items() if arrival is not None}
        if step % 7 == 6:
            assert [follower[key] for key in sorted(follower)] == arrivals(restarted(board))
            people = [one for arrival in follower.values() for one in ids(arrival)]
            assert len(people) == len(set(people))
    for day in range(25, 32):
        board.expire(at(f"{day} 00:00"))
    assert board.state() == BoardState(now=at("31 00:00"))
