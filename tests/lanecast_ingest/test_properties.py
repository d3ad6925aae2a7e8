"""Render then parse gives the same facts, and no bytes crash the stage."""

from datetime import UTC, datetime, timedelta
from string import ascii_uppercase as letters

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.checks import check_bytes
from tests.lanecast_ingest.messages import (
    ENVELOPE,
    EXAMPLES,
    HEAD,
    aidx_leg,
    aidx_of,
    cabin,
    flight,
    one,
    read,
    scan,
)

MOMENTS = st.one_of(
    st.datetimes(datetime(2020, 1, 1), datetime(2040, 1, 1)),  # noqa: DTZ001
    *(st.just(datetime(2032, month, day, 23, 50)) for month, day in ((12, 31), (2, 28), (2, 29), (4, 30))),  # noqa: DTZ001
).map(lambda time: time.replace(second=0, microsecond=0, tzinfo=UTC))
COUNTS = st.integers(0, 60)


@st.composite
def numbers(draw):
    """A flight number as it is written, and as it is meant."""
    airline, number = (
        draw(st.sampled_from(["ZZ", "Z9", "9Z", "QQQ", "SI", "EA", "M1"])),
        draw(st.integers(1, 9999)),
    )
    suffix = draw(st.sampled_from(["", "A", "P"]))
    return f"{airline}{number:0{draw(st.integers(1, 4))}}{suffix}", f"{airline}{number}{suffix}"


@st.composite
def styles(draw):
    envelope, ending = draw(st.sampled_from(["", ENVELOPE])), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    case = draw(st.sampled_from([str.upper, str.lower]))
    return lambda *lines: case(envelope + "|".join(lines)).replace("|", ending)


def minutes(low, high):
    return st.integers(low, high).map(lambda count: timedelta(minutes=count))


PARTIES = st.tuples(
    numbers(),
    st.none() | st.integers(1, 31),
    COUNTS,
    st.sampled_from(letters),
    st.sampled_from(["", " 0B", " 12B", " 2B31K", " 1B44L"]),
    st.just("") | st.text(letters, min_size=2, max_size=9).map(lambda name: f" {name}/A/B"),
)


@given(numbers(), MOMENTS, minutes(-600, 1500), st.lists(PARTIES, max_size=8), st.integers(1, 20), styles())
def test_ptm(number, day, lag, parties, part, style):
    lines = [
        f"{onward[0]}{f'/{on:02}' if on else ''} BBB {count}{letter}{bags}{name}"
        for onward, on, count, letter, bags, name in parties
    ]
    text = style("PTM", f"{number[0]}/{day:%d%b} AAAHUB PART{part}", *lines or ["NIL"], f"ENDPART{part}")
    event = one(text, day + lag)
    assert (event.flight, event.origin_date, event.part) == (number[1], day.date(), part)
    assert [(e.outbound_flight, e.outbound_day, e.passengers, e.booking_class) for e in event.lines] == [
        (onward[1], on, count, letter) for onward, on, count, letter, *_ in parties
    ]


@given(
    numbers(),
    MOMENTS,
    minutes(-30, 4000),
    minutes(0, 90),
    minutes(20, 1150),
    minutes(0, 300),
    styles(),
    st.data(),
)
def test_departure_movement(number, scheduled, delay, taxi, flying, lag, style, data):
    times = [scheduled + delay, scheduled + delay + taxi, scheduled + delay + taxi + flying]
    off, up, down = (time.strftime(data.draw(st.sampled_from(["%H%M", "%d%H%M"]))) for time in times)
    header, body = f"{number[0]}/{scheduled:%d}.XXABC.", f"AD{off}/{up} EA{down}"
    leaving = one(style("MVT", header + "HUB", body + " BBB"), times[1] + lag)
    coming = one(style("MVT", header + "AAA", body + " HUB"), times[1] + lag)
    assert [leaving.actual_chocks, leaving.actual_runway, coming.estimated_runway] == times
    assert (coming.flight, coming.origin_date) == (number[1], scheduled.date())


@given(numbers(), MOMENTS, minutes(0, 2000), minutes(0, 90), minutes(0, 600), styles())
def test_arrival_movement(number, left, flying, taxi, lag, style):
    down = left + flying
    text = style("MVT", f"{number[0]}/{left:%d}.XXABC.HUB", f"AA{down:%H%M}/{down + taxi:%H%M}")
    event = one(text, down + taxi + lag)
    assert (event.origin_date, event.actual_runway, event.actual_chocks) == (left.date(), down, down + taxi)


@given(
    numbers(), MOMENTS, st.lists(st.tuples(st.integers(10, 300), COUNTS), min_size=1, max_size=3), styles()
)
def test_ldm(number, day, cabins, style):
    seats, loads = zip(*cabins, strict=True)
    layout = "".join(f"{letter}{count}" for letter, count in zip("FCY", seats, strict=False))
    block = f"-HUB.{sum(loads)}/0/3.T100.PAX/{'/'.join(map(str, loads))}"
    event = one(style("LDM", f"{number[0]}/{day:%d}.XXABC.{layout}.2/4", block), day)
    assert (event.flight, event.capacity, event.pax_total) == (number[1], sum(seats), sum(loads))


@given(
    numbers(), MOMENTS, minutes(20, 1150), minutes(0, 200_000), st.sampled_from(["%d%b", "%d%b%y"]), styles()
)
def test_asm(number, leaves, flying, notice, spelling, style):
    leg = f"AAA{leaves:%H%M} HUB{leaves + flying:%H%M}"
    event = one(style("ASM", "UTC", "TIM", f"{number[0]}/{leaves:{spelling}}", leg), leaves - notice)
    assert (event.flight, event.origin_date, event.scheduled) == (number[1], leaves.date(), leaves + flying)


@given(st.lists(st.lists(st.tuples(COUNTS, COUNTS), min_size=1, max_size=3), min_size=1, max_size=3))
def test_aidx(legs):
    def cabins(loads):
        return "".join(
            cabin((local, "A", "Local"), (on, "A", "Transfer"), name=str(n))
            for n, (local, on) in enumerate(loads)
        )

    events = read(aidx_of("".join(aidx_leg(cabins(loads), number=n) for n, loads in enumerate(legs, 1))))
    assert [(e.flight, e.pax_total, e.pax_transfer) for e in events] == [
        (f"ZZ{n}", sum(map(sum, loads)), sum(on for _, on in loads)) for n, loads in enumerate(legs, 1)
    ]


@given(numbers(), MOMENTS, st.none() | COUNTS, st.sampled_from(["-09:30", "+00:00", "+13:00"]))
def test_json_flight(number, scheduled, count, offset):
    written = scheduled.astimezone(datetime.strptime(offset, "%z").tzinfo).isoformat()
    event = one(flight(flight=number[0], scheduled=written, pax_transfer=count), scheduled)
    assert (event.flight, event.scheduled, event.pax_transfer) == (number[1], scheduled, count)


@given(MOMENTS, st.integers(1, 9999), st.text("0129AM> ", max_size=200))
def test_barcode(time, number, optional):
    first = f"QX7K2P AAAHUBZZ 0101 {time - timedelta(days=1):%j}Y012C0031 1{len(optional):02X}{optional}"
    barcode = f"M2{HEAD}{first}QX7K2P HUBBBBZ9 {number:04} {time:%j}Y020A0007 100"
    event = one(scan(barcode=barcode, time=time.isoformat()), time)
    assert (event.inbound_flight, event.outbound_flight) == ("ZZ101", f"Z9{number}")
    assert event.outbound_date == time.date()


@st.composite
def damaged_examples(draw):
    body = draw(st.sampled_from(list(EXAMPLES.values())))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(body)))
        patch = draw(st.binary(max_size=4) | st.text('0139AZ/.\n "', max_size=6).map(str.encode))
        body = body[:start] + patch + body[start + draw(st.integers(0, 6)) :]
    return body


@settings(max_examples=600)
@given(st.binary() | damaged_examples())
def test_any_bytes_give_events_a_skip_or_a_refusal(body):
    check_bytes(body)
