"""From raw text to published passengers, connections and flow: nobody doubled, lost or left as a ghost."""

import hmac
import json
from datetime import timedelta
from itertools import permutations

import pytest

from lanecast.aviation.clock import iso
from tests.lanecast_ingest import messages
from tests.lanecast_ingest.messages import at, cabin, operation_time, resource

EARLY, LATER, LAST, UNTIL = at("08:00"), at("08:20"), at("08:40"), at("09:00")


def inbound(flight="ZZ101", scheduled=None, **facts):
    identity = {"airport": "LHR", "flight": flight, "scheduled": iso(scheduled or at("11:00"))}
    return messages.flight(**identity, **{"other_airport": "MAD", **facts})


def onward(flight="ZZ202", scheduled=None, **facts):
    return inbound(flight, scheduled or at("13:00"), direction="departure", other_airport="JFK", **facts)


def ptm(count, flight="ZZ101", day="14MAR", *, origin="MAD", to="ZZ202", part=1, end="ENDPTM"):
    line = f"{to} JFK {count}Y 1B SAMPLE/A" if count else "NIL"
    return f"PTM|{flight}/{day} {origin}LHR PART{part}|{line}|{end}"


def aidx(data):
    leg = messages.aidx_leg(operation_time("ONB", "SCT", "11:00") + data, "MAD", "LHR")
    return messages.aidx_of(leg, stamp="")


def status(word):
    return aidx(f"<OperationalStatus>{word}</OperationalStatus>" + operation_time("ONB", "EST", "11:05"))


KNOWN = [(EARLY, inbound(terminal="T5")), (EARLY, onward()), (EARLY, ptm(70))]
STOPS = {
    "json cancelled": inbound(status="Canceled"),
    "json diverted": inbound("zzz 0101", status="diverted"),
    **{f"aidx {word}": status(word) for word in ("DX", "CX", "NOP", "DV")},
    "asm": "ASM|UTC|CNL TECH|ZZ0101/14MAR31",
    "asm leg": "ASM|LT|CNL|ZZZ101/14MAR MAD/LHR",
    "asm new route": "ASM|RRT|ZZ101/14MAR31|MAD0830 LGW1100",
    "div": "DIV|ZZ101/14.XXABC.LHR|EA1125 STN|DR71",
    "nil list": ptm(0),
    "json zero": inbound(pax_transfer=0),
    "aidx zero": aidx(cabin((0, "70A", ""))),
}


@pytest.mark.parametrize("stop", STOPS.values(), ids=STOPS)
def test_a_flight_that_brings_nobody_leaves_no_ghost(play, stop):
    published = play(*KNOWN, (LATER, stop), until=UNTIL)
    assert sum(window["mean"] for window in published.topics["flow"][0]["windows"]) == pytest.approx(70, 0.02)
    published.holds(0)
    assert {value for window in published.windows for value in window["quantiles"].values()} == {0}
    assert {window["lanes"] for window in published.topics["lanes"][-1]["windows"]} == {1}


@pytest.mark.parametrize(
    "later",
    [ptm(70), ptm(75), inbound(estimated_chocks="2031-03-14T11:30:00Z"), "MVT|ZZ101/14.XXABC.LHR|EA1125"],
    ids=["repeat", "list", "estimate", "movement"],
)
@pytest.mark.parametrize("stop", ["asm", "div"])
def test_other_news_does_not_bring_a_stopped_flight_back(play, stop, later):
    play(*KNOWN, (LATER, STOPS[stop]), (LAST, later), until=UNTIL).holds(0)


@pytest.mark.parametrize("stop", ["json cancelled", "asm", "div"])
@pytest.mark.parametrize(
    "back", [inbound(status="scheduled"), "ASM|RIN|ZZ101/14MAR", status("OP")], ids=range(3)
)
def test_a_reinstated_flight_brings_the_same_passengers(play, stop, back):
    published = play(*KNOWN, (LATER, STOPS[stop]), (LAST, back), until=UNTIL)
    published.holds(70)
    assert len(published.latest("passengers", "passenger_id")) == 70


@pytest.mark.parametrize("stop", ["json cancelled", "asm", "asm leg", "div", "aidx DX"])
def test_a_cancellation_heard_first_still_holds(play, stop):
    play((at("07:00"), STOPS[stop]), *KNOWN, until=UNTIL).holds(0)


@pytest.mark.parametrize("cancel", [onward(status="cancelled"), "ASM|CNL|ZZ202/14MAR31"], ids=["json", "asm"])
def test_a_cancelled_onward_flight_strands_its_passengers(play, cancel):
    published = play(*KNOWN, (LATER, cancel), until=UNTIL)
    (connection,) = published.latest("connections", "outbound_flight", "scheduled")
    assert (connection["status"], connection["passengers"], connection["stranded"]) == ("cancelled", 0, 70)
    assert {each["outbound_status"] for each in published.passengers} == {"cancelled"}


@pytest.mark.parametrize(
    ("replacement", "passengers"), [(at("12:00"), 70), (at("19:00"), 0), (at("11:00", 15), 0)]
)
def test_a_list_follows_a_cancelled_flights_replacement_and_not_the_next_service(
    play, replacement, passengers
):
    published = play(
        *KNOWN, (LATER, STOPS["json cancelled"]), (LATER, inbound(scheduled=replacement)), until=UNTIL
    )
    assert [each["inbound_scheduled"] for each in published.passengers] == [iso(replacement)] * passengers


def test_a_retimed_onward_flight_is_one_connection(play):
    published = play(*KNOWN, (LATER, "ASM|TIM|ZZ202/14MAR31|LHR1500 JFK2300"), until=UNTIL)
    published.holds(70)
    assert [each["scheduled"] for each in published.connections] == ["2031-03-14T15:00:00Z"]


@pytest.mark.parametrize(
    "move", [inbound(terminal="Terminal 3"), aidx(resource("T3", "301"))], ids=["json", "aidx"]
)
def test_a_terminal_change_gives_what_the_new_terminal_would_have_from_the_start(play, move):
    stayed, moved = play(*KNOWN, until=UNTIL), play(*KNOWN, (LATER, move), until=UNTIL)
    moved.holds(70)
    assert (
        moved.windows
        == play((EARLY, inbound(terminal="3")), *KNOWN[1:], until=UNTIL).windows
        != stayed.windows
    )


def test_a_zero_count_replaces_the_expected_one_and_an_absent_count_does_not(play):
    expected = (EARLY, inbound(pax_transfer=80))
    assert play(expected, (LATER, inbound(pax_transfer=0)), until=UNTIL).flow == 0
    assert play(expected, (LATER, inbound(terminal="5")), until=UNTIL).flow == pytest.approx(80, 0.02)


def test_transfers_are_not_added_to_the_load(play):
    play(*KNOWN, (LATER, "LDM|ZZ101/14.XXABC.C20Y160.2/4|-LHR.150/0/0.PAX/10/140"), until=UNTIL).holds(70)


@pytest.mark.parametrize("step", [1, -1])
def test_only_a_declared_codeshare_is_the_same_aircraft(play, step):
    news = [
        inbound("ZZ100", codeshares=["XX 0900"]),
        inbound("YY200"),
        inbound("XX900"),
        onward(codeshares=["XX8202"]),
        ptm(60, "ZZ100"),
        ptm(45, "YY200", to="XX8202"),
        ptm(60, "XX900"),
    ]
    published = play(
        *((EARLY + timedelta(minutes=n), body) for n, body in enumerate(news[::step])), until=UNTIL
    )
    published.holds(105)
    assert published.chocks == {("ZZ100", "14 11:00"): 60, ("YY200", "14 11:00"): 45}
    assert [each["outbound_flight"] for each in published.connections] == ["ZZ202"]


def test_a_suffix_is_another_flight(play):
    published = play(*KNOWN, (LATER, inbound("ZZ101P")), (LATER, ptm(5, "ZZ0101P")), until=UNTIL)
    assert published.chocks == {("ZZ101", "14 11:00"): 70, ("ZZ101P", "14 11:00"): 5}


@pytest.mark.parametrize("order", list(permutations(range(3))), ids=str)
def test_schedule_list_and_movement_merge_in_any_order_and_spelling(play, order):
    news = [inbound("ZZ 101"), ptm(70, "ZZ0101").lower(), "MVT|ZZZ101/14.XXABC.MAD|AD0740/0750 EA1120 LHR"]
    timed = zip((EARLY, LATER, LAST), (news[n] for n in order), strict=True)
    published = play((EARLY, onward()), *timed, until=UNTIL)
    published.holds(70)
    assert published.chocks == {("ZZ101", "14 11:25"): 70}


@pytest.mark.parametrize(
    ("lists", "total"),
    [
        ([ptm(70), "QU LHRKKZZ|.MADKMZZ 140759 PDM|" + ptm(70)], 70),
        ([ptm(9, part=2), ptm(20, end="ENDPART1"), ptm(9, part=2)], 29),
        ([ptm(20, end="ENDPART1"), ptm(9, part=2), ptm(12)], 12),
        ([ptm(20), ptm(9, origin="LIS"), ptm(21)], 30),
        ([ptm(20), ptm(12), ptm(20)], 12),
        (["QU LHRKKZZ|.MADKMZZ 140758|" + ptm(12), "QU LHRKKZZ|.MADKMZZ 140730|" + ptm(20)], 12),
    ],
    ids=["repeat", "parts", "new list", "two legs", "repeat of a replaced list", "stale list"],
)
def test_lists_add_up_or_replace(play, lists, total):
    play(*KNOWN[:2], *zip((EARLY, LATER, LAST), lists, strict=False), until=UNTIL).holds(total)


@pytest.mark.parametrize(
    ("first", "second", "chocks"),
    [
        (".MADKMZZ 140815|{}EA1130", ".MADKMZZ 140750|{}EA1100", "11:35"),
        ("{}EA1100 EB1108", "{}EA1130", "11:35"),
        ("{}EA1100 EB1108", "{}EA1058", "11:08"),
        ("{}EA0800 EB0808", "{}AA0830", "08:35"),
        ("{}AA0810/0818", "{}EA1100 EB1108", "08:18"),
        ("{}AA0810/0818", "COR|{}AA0810/0816", "08:16"),
    ],
)
def test_the_newest_and_surest_time_stands(play, first, second, chocks):
    texts = (text.format("MVT|ZZ101/14.XXABC.LHR|") for text in (first, second))
    published = play(*KNOWN, *zip((LATER, LAST), texts, strict=True), until=UNTIL)
    assert published.chocks == {("ZZ101", f"14 {chocks}"): 70}


@pytest.mark.parametrize(
    ("origin", "due", "local_day", "utc_day", "flying_hours"),
    [
        ("JFK", at("06:00", 1, 1, 2032), "31DEC", "31", 7),
        ("LAX", at("14:00", 1, 4), "31MAR", "01", 10),
        ("HKG", at("06:00", 1, 3, 2032), "01MAR", "29", 13),
        ("MAD", at("01:30", 30, 3), "30MAR", "29", 2),
        ("MAD", at("01:30", 26, 10), "26OCT", "25", 2),
    ],
)
def test_a_daily_flights_messages_find_their_day(play, origin, due, local_day, utc_day, flying_hours):
    left, down = due - timedelta(hours=flying_hours), due + timedelta(minutes=10)
    days = [due + timedelta(days=n) for n in (-1, 0, 1)]
    schedules = [inbound(scheduled=day, other_airport=origin, pax_transfer=0) for day in days]
    schedules += [onward(scheduled=day + timedelta(hours=3)) for day in days]
    published = play(
        *((left, schedule) for schedule in schedules),
        (left + timedelta(minutes=5), ptm(30, day=local_day, origin=origin)),
        (left + timedelta(minutes=9), f"MVT|ZZ101/{utc_day}.XXABC.{origin}|AD{left:%H%M} EA{down:%H%M} LHR"),
        until=due - timedelta(minutes=30),
    )
    published.holds(30)
    assert {
        (each["inbound_scheduled"], each["outbound_scheduled"], each["chocks"])
        for each in published.passengers
    } == {(iso(due), iso(due + timedelta(hours=3)), iso(down + timedelta(minutes=5)))}


@pytest.mark.parametrize(
    "absurd",
    [
        (at("08:30", year=2099), inbound("ZZ9")),
        (at("08:30", year=1999), inbound("ZZ9")),
        (LATER, inbound(estimated_chocks="2099-01-01T00:00:00Z")),
        (LATER, inbound(actual_chocks="1970-01-01T00:00:00Z")),
        (LATER, "MVT|ZZ101/14.XXABC.LHR|AA010800/010808"),
        (LATER, messages.scan(airport="LHR", outbound_flight="ZZ202", time="2041-03-14T08:00:00Z")),
    ],
    ids=range(6),
)
def test_an_absurd_time_changes_no_forecast(play, absurd):
    published, steady = play(*KNOWN, absurd, until=UNTIL), play(*KNOWN, until=UNTIL)
    assert [published.topics[name] for name in ("flow", "passengers")] == [
        steady.topics[name] for name in ("flow", "passengers")
    ]


def test_only_a_keyed_hash_of_a_name_leaves_ingest(play, monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("LANECAST_NAME_SECRET", "secret")
    scan = messages.scan(airport="LHR", time=iso(LAST), barcode=messages.BARCODE.replace("HUB", "LHR"))
    published = play(*KNOWN, (LATER, ptm(2, to="SAMPLE/A")), (LAST, scan), until=UNTIL)
    (letter,) = published.topics["dead-letters"]
    files = "".join(path.read_text() for path in (tmp_path / "out").iterdir() if path.stem != "dead-letters")
    written = files + json.dumps(letter["reason"]) + "".join(capsys.readouterr())
    assert not [word for word in ("SAMPLE", "ALPHA", "QX7K2P") if word in written.upper()]
    hashed = hmac.new(b"secret", b"SAMPLE/A", "sha256").hexdigest()[:32]
    assert [each["name_hash"] for each in published.passengers if each["name_hash"]] == [hashed]
