"""Which word on a flight stands, and who is on its list."""

from itertools import permutations

import pytest

from tests.support.board_events import at, board_of, dated, ids, inbound, line, loads, only, ptm

SCHEDULE = inbound("ZZ101", "14 10:00", other_airport="MAD")


def update(heard, **facts):
    return inbound("ZZ101", "14 10:00", f"14 {heard}", **facts)


def movement(heard, source="mvt", **facts):
    return dated(source, "ZZ101", 14, f"14 {heard}", **facts)


def part(heard, *lines, **facts):
    return ptm("ZZ101", 14, f"14 {heard}", *lines, **facts)


def flight(*events):
    return only(board_of(SCHEDULE, *events))


def test_times_rank_in_the_papers_order_and_runway_times_gain_the_taxi():
    board = board_of(SCHEDULE)
    assert (only(board).chocks, only(board).chocks_source) == (at("14 10:00"), "scheduled")
    for source, stated, chocks in [
        ("estimated_runway", "10:10", "10:15"),
        ("actual_runway", "10:20", "10:25"),
        ("estimated_chocks", "10:30", "10:30"),
        ("actual_chocks", "10:40", "10:40"),
    ]:
        board.apply(update(stated, **{source: f"14 {stated}"}))
        assert (only(board).chocks, only(board).chocks_source) == (at(f"14 {chocks}"), source)
    board.apply(update("10:50", estimated_chocks="14 11:00"))
    assert only(board).chocks == at("14 10:40")


def test_a_stale_message_fills_gaps_and_overrides_nothing():
    arrival = flight(
        update("09:00", estimated_chocks="14 10:30"),
        movement("09:10", sent_at="14 08:00", estimated_chocks="14 10:05", pax_total=140),
    )
    assert (arrival.chocks, arrival.facts.pax_total) == (at("14 10:30"), 140)


def test_an_envelopes_whole_minute_does_not_make_a_message_stale():
    newer = movement("09:00:40", sent_at="14 09:00", estimated_chocks="14 10:05")
    assert flight(update("09:00:30", estimated_chocks="14 10:30"), newer).chocks == at("14 10:05")


def test_a_message_dated_in_the_future_does_not_block_later_ones():
    arrival = flight(
        movement("09:00", sent_at="20 09:00", estimated_chocks="14 10:05"),
        update("09:10", estimated_chocks="14 10:30"),
    )
    assert arrival.chocks == at("14 10:30")


@pytest.mark.parametrize("first", [update, movement])
def test_a_repeat_does_not_undo_another_feeds_news(first):
    old = {"estimated_chocks": "14 10:05"}
    board = board_of(SCHEDULE, first("08:00", **old), movement("08:30", "mva", estimated_chocks="14 10:30"))
    assert board.apply(first("09:40", **old)) == []
    assert only(board).chocks == at("14 10:30")


@pytest.mark.parametrize("say", [update, lambda heard, **facts: movement(heard, "asm", **facts)])
def test_a_flight_can_be_cancelled_reinstated_and_cancelled_again(say):
    board = board_of(SCHEDULE, part("07:00", 7))
    for heard, status in [("08:00", "cancelled"), ("08:10", "scheduled"), ("08:20", "cancelled")]:
        board.apply(say(heard, status=status, estimated_chocks="14 10:05"))
        assert (only(board).status, loads(board)) == (status, [7])


def test_a_diverted_flight_is_back_when_it_lands_at_the_hub():
    board = board_of(SCHEDULE, movement("09:30", "div", status="diverted"))
    board.apply(movement("09:35", sent_at="14 08:00", other_airport="MAD", estimated_runway="14 09:55"))
    assert only(board).status == "diverted"
    board.apply(movement("14:05", actual_chocks="14 14:00"))
    assert (only(board).status, only(board).chocks) == ("scheduled", at("14 14:00"))


def test_turning_back_voids_earlier_times():
    events = [movement("08:00", estimated_runway="14 09:50"), movement("08:20", times_withdrawn=True)]
    assert flight(*events).chocks_source == "scheduled"
    assert flight(*events, movement("10:00", estimated_runway="14 12:00")).chocks == at("14 12:05")


def test_retiming_voids_estimates_for_the_old_schedule():
    retiming = movement("07:00", "asm", scheduled="14 14:00")
    assert flight(update("06:00", estimated_chocks="14 10:05"), retiming).chocks == at("14 14:00")


def test_a_change_of_terminal_leaves_one_flight():
    arrival = flight(update("07:00", terminal="1"), part("08:00", 90), update("09:00", terminal="2"))
    assert (arrival.facts.terminal, len(ids(arrival))) == ("2", 90)


def test_stated_seats_beat_usual_ones_until_the_aircraft_changes():
    events = [movement("06:00", "ldm", capacity=168), movement("07:00", "asm", usual_capacity=180)]
    assert flight(*events).facts.capacity == 168
    assert flight(*events, movement("08:00", "asm", usual_capacity=300)).facts.capacity == 300


def test_zero_is_a_count_and_silence_is_not():
    expected = update("07:00", pax_total=150, pax_transfer=80)
    assert flight(expected, update("10:00", terminal="1")).facts.pax_transfer == 80
    assert flight(expected, update("10:00", pax_transfer=0)).facts.pax_transfer == 0
    assert flight(expected, update("10:00", pax_total=0)).facts.pax_total == 0


def test_a_list_is_not_added_to_the_load():
    arrival = flight(movement("08:00", "ldm", pax_total=150), part("08:01", 60))
    assert (arrival.facts.pax_total, arrival.facts.pax_transfer, len(ids(arrival))) == (150, None, 60)


@pytest.mark.parametrize(
    "nobody", [update("09:00", pax_transfer=0), update("09:00", pax_total=0), part("09:00")]
)
def test_a_newer_zero_empties_the_list_and_a_newer_list_fills_it(nobody):
    emptied = flight(part("08:00", 80), nobody)
    assert (emptied.parties, emptied.ptm) == ((), "complete")
    assert len(ids(flight(part("08:00", 80), nobody, part("09:30", 5)))) == 5


def test_a_placeholder_zero_that_a_feed_keeps_restating_does_not_empty_the_list():
    restated = [update(f"09:{minute}0", pax_transfer=0, terminal=str(minute)) for minute in range(5)]
    assert len(ids(flight(update("06:00", pax_transfer=0), part("08:00", 80), *restated))) == 80


@pytest.mark.parametrize("order", list(permutations([1, 2, 3])))
def test_parts_come_in_any_order(order):
    board, states = board_of(SCHEDULE), []
    for minute, number in enumerate(order):
        board.apply(part(f"08:0{minute}", number, number, part=number, last=number == 3))
        states.append(only(board).ptm)
    assert states == ["partial", "partial", "complete"]
    assert len(set(ids(only(board)))) == 12


FIRST_LIST = (part("08:00", 1, last=False), part("08:01", 2, part=2))


@pytest.mark.parametrize(
    ("later", "passengers", "state"),
    [
        pytest.param([part("09:00", 10)], 10, "complete", id="shorter list"),
        pytest.param([part("09:00", 10, last=False)], 10, "partial", id="new list begun"),
        pytest.param(
            [part("09:00", 10, last=False), part("09:01", 2, part=2)], 12, "complete", id="same part 2"
        ),
        pytest.param(
            [part("09:00", 20, part=2), part("09:01", 10, last=False)], 30, "complete", id="2 first"
        ),
        pytest.param([part("09:00", 20, part=2)], 21, "complete", id="part replaced"),
        pytest.param(
            [part("08:10", 20, part=2), part("09:00", 10, last=False)], 10, "partial", id="old part 2"
        ),
        pytest.param([part("09:00", 1, last=False)], 3, "complete", id="part 1 repeated"),
        pytest.param([part("09:00", 1, last=False, sent_at="14 09:00")], 3, "complete", id="part 1 restated"),
        pytest.param(
            [part("09:00", 10), part("09:10", 1, last=False)], 10, "complete", id="old part 1 repeated"
        ),
        pytest.param([part("09:00", 10), part("09:10", 2, part=2)], 10, "complete", id="old part 2 repeated"),
        pytest.param([part("09:00", 10, sent_at="14 07:00")], 3, "complete", id="stale list"),
        pytest.param([part("09:00", 10, origin=None)], 10, "complete", id="no origin in the header"),
        pytest.param([part("09:00", 10, origin="LIS")], 13, "complete", id="another leg"),
    ],
)
def test_later_parts_replace_or_add_to_a_list(later, passengers, state):
    arrival = flight(*FIRST_LIST, *later)
    assert (len(set(ids(arrival))), arrival.ptm) == (passengers, state)


def test_a_list_sent_anew_with_earlier_wording_stands():
    lists = [
        part(time, count, sent_at=f"14 {time}") for time, count in [("08:00", 3), ("08:30", 5), ("09:00", 3)]
    ]
    assert len(ids(flight(*lists))) == 3


def test_a_replaced_list_keeps_the_ids_of_those_still_on_it():
    before = flight(part("08:00", line(2, "ZZ1"), line(3, "ZZ2")))
    after = flight(
        part("08:00", line(2, "ZZ1"), line(3, "ZZ2")), part("09:00", line(1, "ZZ2"), line(3, "ZZ2"))
    )
    assert len(set(ids(before)) & set(ids(after))) == 3
    assert len(set(ids(after))) == 4


def test_an_id_follows_a_name_hash_through_a_rebooking():
    first = part("08:00", line(3, name_hashes=("aa", "bb")))
    after = flight(first, part("09:00", line(1, "ZZ9", name_hashes=("bb", "extra"))))
    assert ids(after) == [ids(flight(first))[1]]
    assert after.parties[0].name_hashes == ("bb",)


def test_a_diverted_flight_is_back_when_it_sets_off_from_the_other_airport():
    onward = movement("12:00", other_airport="BHX", estimated_runway="14 12:30")
    arrival = flight(movement("09:30", "div", status="diverted"), onward)
    assert (arrival.status, arrival.facts.other_airport) == ("scheduled", "MAD")
