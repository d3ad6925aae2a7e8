"""The last hours' counts, queue lengths and scans of local passengers, and which word on a minute stands."""

from base64 import b64decode, b64encode
from bisect import bisect_left, bisect_right, insort
from collections import Counter
from collections.abc import Iterable
from hashlib import blake2b
from itertools import pairwise
from typing import Final, NamedTuple

from pydantic import BaseModel

# Arrivals leave the board six hours after landing, and an older count could not be explained.
KEPT_MINUTES: Final = 5 * 60
_IDS_KEPT_MINUTES: Final = 3 * 60
_ID_BYTES: Final = 6


class Count(NamedTuple):
    start_minutes: float
    end_minutes: float
    people: float
    seq: int


class Reading(NamedTuple):
    minutes: float
    value: int


class CheckpointLogState(BaseModel):
    counts: list[Count] = []
    queues: list[Reading] = []
    lanes: list[Reading] = []
    scans: dict[int, int] = {}
    scans_of_anyone: bool = False
    """The last scan did not say that it was of a local passenger, so transfers may be among them."""
    scan_ids: dict[int, str] = {}
    """By minute: short hashes, end to end, in base64."""


class CheckpointLog:
    def __init__(self, state: CheckpointLogState) -> None:
        self._counts = {one[:2]: one for one in state.counts}
        self.queues, self.lanes = list(state.queues), list(state.lanes)
        self.scans = Counter(state.scans)
        """By minute."""
        self.scans_of_anyone = state.scans_of_anyone
        self._ids_by_minute = {minute: b64decode(ids) for minute, ids in state.scan_ids.items()}
        self._ids = {one for ids in self._ids_by_minute.values() for one in _split(ids)}
        self._pieces: list[Count] | None = None
        self.revision = 0

    def state(self) -> CheckpointLogState:
        return CheckpointLogState.model_construct(
            counts=list(self._counts.values()),
            queues=self.queues,
            lanes=self.lanes,
            scans=dict(self.scans),
            scans_of_anyone=self.scans_of_anyone,
            scan_ids={minute: b64encode(ids).decode() for minute, ids in self._ids_by_minute.items()},
        )

    def pieces(self) -> list[Count]:
        """The counts as spans that do not overlap, in order."""
        if self._pieces is None:
            self._pieces = resolve(self._counts.values())
        return self._pieces

    def scans_between(self, start_minutes: float, end_minutes: float) -> int:
        minutes = range(round(start_minutes), round(end_minutes)) if self.scans else ()
        return sum(self.scans.get(minute, 0) for minute in minutes)

    def count(self, count: Count) -> bool:
        """False for a repeat."""
        old = self._counts.get(count[:2])
        if old is not None and old.people == count.people:
            return False
        self._counts[count[:2]] = count
        self.revision += 1
        if self._pieces and self._pieces[-1].end_minutes <= count.start_minutes:
            self._pieces.append(count)
        else:
            self._pieces = None
        return True

    def read(self, minutes: float, *, queue: int | None, lanes: int | None) -> None:
        for readings, value in ((self.queues, queue), (self.lanes, lanes)):
            if value is not None:
                first, last = (find(readings, minutes, key=_time) for find in (bisect_left, bisect_right))
                readings[first:last] = [Reading(minutes, value)]
                self.revision += 1

    def scan(self, minutes: float, scan_id: str | None, *, of_anyone: bool) -> bool:
        """False for a repeat."""
        if scan_id is not None:
            if (short := blake2b(scan_id.encode(), digest_size=_ID_BYTES).digest()) in self._ids:
                return False
            self._ids.add(short)
            self._ids_by_minute[int(minutes)] = self._ids_by_minute.get(int(minutes), b"") + short
        self.scans[int(minutes)] += 1
        self.scans_of_anyone = of_anyone
        self.revision += 1
        return True

    def expire(self, now_minutes: float) -> None:
        oldest = now_minutes - KEPT_MINUTES
        self._counts = {span: one for span, one in self._counts.items() if one.start_minutes >= oldest}
        self.scans = Counter({minute: scans for minute, scans in self.scans.items() if minute >= oldest})
        for readings in (self.queues, self.lanes):
            del readings[: bisect_left(readings, oldest, key=_time)]
        for minute in [one for one in self._ids_by_minute if one < now_minutes - _IDS_KEPT_MINUTES]:
            self._ids.difference_update(_split(self._ids_by_minute.pop(minute)))
        self._pieces = None
        self.revision += 1


def resolve(counts: Iterable[Count]) -> list[Count]:
    """Short counts are laid down first. A longer one adds only the people whom they do not account for.

    Where the two disagree, the later word stands.
    """
    pieces: list[Count] = []
    for count in sorted(counts, key=lambda one: (round(one.end_minutes - one.start_minutes, 3), *one[:2])):
        start, end, people, seq = count
        first, last = _cut(pieces, start), _cut(pieces, end)
        within = pieces[first:last]
        edges = [start, *(edge for piece in within for edge in piece[:2]), end]
        gaps = [(a, b) for a, b in list(pairwise(edges))[::2] if b > a]
        known, unknown_minutes = sum(piece.people for piece in within), sum(b - a for a, b in gaps)
        if within and (people < known or not gaps) and seq > max(piece.seq for piece in within):
            pieces[first:last] = [
                one._replace(people=people * (one.people / known if known else _part(one, count)), seq=seq)
                for one in within
            ]
        for a, b in gaps:
            insort(pieces, Count(a, b, max(people - known, 0) * (b - a) / unknown_minutes, seq))
    return pieces


def _cut(pieces: list[Count], minutes: float) -> int:
    """Split the piece that a time falls within, and give the place of the first piece after that time."""
    place = bisect_left(pieces, minutes, key=_time)
    if place and (whole := pieces[place - 1]).end_minutes > minutes:
        parts = whole._replace(end_minutes=minutes), whole._replace(start_minutes=minutes)
        pieces[place - 1 : place] = [one._replace(people=whole.people * _part(one, whole)) for one in parts]
    return place


def _part(piece: Count, whole: Count) -> float:
    return (piece.end_minutes - piece.start_minutes) / (whole.end_minutes - whole.start_minutes)


def _time(one: Count | Reading) -> float:
    return one[0]


def _split(ids: bytes) -> list[bytes]:
    return [ids[at : at + _ID_BYTES] for at in range(0, len(ids), _ID_BYTES)]
