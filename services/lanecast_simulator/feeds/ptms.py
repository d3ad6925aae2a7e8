"""Passenger transfer messages, as Type B text with invented names."""

from collections.abc import Iterator
from typing import Final
from zoneinfo import ZoneInfo

import numpy as np

from lanecast.aviation.airports import place_of
from lanecast.aviation.clock import from_minutes
from lanecast_simulator.day import Day
from lanecast_simulator.feeds.sent import Sent, type_b

_LINES_IN_A_PART: Final = 30
_LINE_WIDTH: Final = 63
_MONTHS: Final = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_SYLLABLES: Final = (
    "ZOR",
    "QUIB",
    "VEX",
    "PLON",
    "THRU",
    "GLIM",
    "SKOV",
    "DWAR",
    "FRUN",
    "YEB",
    "KLAX",
    "WUM",
)


def ptm_messages(day: Day) -> Iterator[Sent]:
    random, arrivals, feeds = day.hub.random("ptm messages", day.date), day.arrivals, day.hub.plan.feeds
    lines = _party_lines(day, random)
    for i in np.flatnonzero(day.ptm_sent).tolist():
        aboard = np.flatnonzero((day.parties.arrival == i) & ~day.parties.unlisted)
        listed = [lines[party] for party in aboard[np.argsort(day.parties.departure[aboard], kind="stable")]]
        at = arrivals.airborne[i] + random.uniform(-4, 3)
        if random.random() < feeds.ptm_late_share:
            at = random.uniform(at, arrivals.touchdown[i] - 5)
        if random.random() < feeds.ptm_replaced_share:
            # The first list lacks late joiners, and holds a party that was then offloaded.
            first = [line for line in listed if random.random() > 0.15] + listed[:1]
            yield from _parts(day, i, at, first)
            at += random.uniform(3, max(4, min(40, arrivals.touchdown[i] - at)))
        yield from _parts(day, i, at, listed)


def _party_lines(day: Day, random: np.random.Generator) -> list[str]:
    parties, schedule = day.parties, day.departures.schedule
    zone = ZoneInfo(day.hub.place.timezone)
    onward_days = [f"/{from_minutes(time).astimezone(zone):%d}" for time in day.departures.scheduled]
    lines = []
    columns = (parties.arrival, parties.departure, parties.size, parties.premium)
    for arrival, onward, size, premium, luck, syllables in zip(
        *(column.tolist() for column in columns),
        random.random(len(parties.size)).tolist(),
        random.integers(len(_SYLLABLES), size=(len(parties.size), 3)).tolist(),
        strict=True,
    ):
        flight = (schedule.codeshare[onward] if luck < 0.3 else None) or schedule.flight[onward]
        bags = max(0, size + syllables[0] % 3 - 1)
        booking_class = ("JCF" if premium else "YMK")[syllables[1] % 3]
        # Departure control systems have two house styles.
        if arrival % 3:
            number, load = f"{flight}{onward_days[onward]}", f"{bags}B"
        else:
            number, load = f"{flight[:2]}{flight[2:]:0>4}", f"{bags}B{bags * 17}K"
        surname = "".join(_SYLLABLES[syllable] for syllable in syllables)
        names = "/".join(
            [surname, *(f"{chr(65 + member)}{'MS' if member % 2 else 'MR'}" for member in range(size))]
        )
        line = f"{number} {schedule.airport[onward]} {size}{booking_class} {load} {names}"
        lines.append(line[:_LINE_WIDTH].rstrip("/"))
    return lines


def _parts(day: Day, arrival: int, at: float, lines: list[str]) -> Iterator[Sent]:
    schedule = day.arrivals.schedule
    flight, origin = schedule.flight[arrival], schedule.airport[arrival]
    place = place_of(origin)
    assert place is not None, "the network holds only real airports"
    leaves = from_minutes(day.arrivals.scheduled[arrival] - schedule.block_minutes[arrival])
    local = leaves.astimezone(ZoneInfo(place.timezone))
    header = f"{flight}/{local:%d}{_MONTHS[local.month - 1]} {origin}{day.hub.code}"

    parts = [lines[i : i + _LINES_IN_A_PART] for i in range(0, len(lines), _LINES_IN_A_PART)] or [["NIL"]]
    for number, part in enumerate(parts, start=1):
        end = "ENDPTM" if number == len(parts) else f"ENDPART{number}"
        body = ["PTM", f"{header} PART{number}", *part, end]
        yield type_b(at + number / 30, hub=day.hub.code, station=origin, flight=flight, lines=body)
