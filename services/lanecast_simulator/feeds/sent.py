"""A message with its time of receipt, and the two ways to write one."""

import json
from typing import NamedTuple

from lanecast.aviation.clock import from_minutes, iso


class Sent(NamedTuple):
    at: float
    """Minutes since the epoch."""
    text: str


def stamp(epoch_minutes: float) -> str:
    return iso(from_minutes(epoch_minutes))


def day_and_time(epoch_minutes: float) -> str:
    """Type B's ddhhmm, in UTC."""
    return f"{from_minutes(epoch_minutes):%d%H%M}"


def json_message(at: float, **fields: object) -> Sent:
    known = {name: value for name, value in fields.items() if value is not None}
    return Sent(at, json.dumps(known, separators=(",", ":")))


def type_b(at: float, *, hub: str, station: str, flight: str, lines: list[str]) -> Sent:
    envelope = [f"QU {hub}KKXH", f".{station}KM{flight[:2]} {day_and_time(at)}"]
    return Sent(at, "\n".join([*envelope, *lines]) + "\n")
