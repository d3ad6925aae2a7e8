"""Which counts to believe: a counter may be dead, a checkpoint shut, and a scan feed may miss people."""

from collections.abc import Sequence
from math import exp
from typing import Annotated, Final, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

SLOTS_PER_DAY: Final = 96
# So few may well not come at all.
_EXCUSED_PER_MINUTE: Final = 0.25
_TOO_MANY_MISSED: Final = 20
_NEXT_TO_NOBODY: Final = 0.02
_DEAD_AFTER_MINUTES: Final = 30
_LONGEST_NIGHT_MINUTES: Final = 16 * 60
_SHUT_AFTER_DAYS: Final = 3
_SCAN_MEMORY_MINUTES: Final = 14 * 1440
# A feed is taken to see everyone until it falls short by more than this many standard deviations.
_SHORTFALL_SDS: Final = 2
LEAST_SCAN_SHARE: Final = 0.05

Amount = Annotated[float, Field(ge=0)]


class Tally(NamedTuple):
    """The people who came to one checkpoint in one span. A checkpoint's tallies never overlap."""

    checkpoint: str
    start_minutes: float
    end_minutes: float
    counted: float | None
    """Everyone who was served. None where there are only scans."""
    scans: int = 0
    """Of departing and arriving passengers."""
    queue_growth: float = 0
    doubt: float = 0
    """A variance, for queues whose growth is not known."""
    at_capacity: bool = False
    """The lanes were full, so more may have come than were counted."""
    scans_of_anyone: bool = False
    """The scans may be of transfer passengers too."""


class Due(NamedTuple):
    """What the forecast expected of a tally."""

    people: float
    local: float
    """Those of them whom the tally's scans would show."""
    timing_sd: float
    slots: tuple[int, ...]
    """The quarter hours of the local day that it covers."""


class Counter(BaseModel):
    """What is known of one checkpoint's counter."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    rules: str = ""
    """A hash of the layout's rules for the checkpoint, under which its own terms were learnt."""
    until_minutes: float = 0
    """The end of the last tally that was judged."""
    alive_minutes: float = 0
    """When it last counted anyone."""
    missed: Amount = 0
    """The people expected since then."""
    empty_days: tuple[Annotated[int, Field(ge=0)], ...] = Field(
        default=(0,) * SLOTS_PER_DAY, min_length=SLOTS_PER_DAY, max_length=SLOTS_PER_DAY
    )
    """For each quarter hour, on how many days running people were due and none was counted."""
    scanned: Amount = 0
    scannable: Amount = 0

    @property
    def dead(self) -> bool:
        lasting = self.until_minutes - self.alive_minutes >= _DEAD_AFTER_MINUTES
        return lasting and self.missed >= _TOO_MANY_MISSED

    @property
    def scan_share(self) -> float:
        if self.scanned >= self.scannable - _SHORTFALL_SDS * self.scannable**0.5:
            return 1.0
        return max(self.scanned / self.scannable, 1e-6)

    def shut(self, slot: int) -> bool:
        return self.empty_days[slot] >= _SHUT_AFTER_DAYS


def judge(counter: Counter, tallies: Sequence[Tally], dues: Sequence[Due]) -> tuple[Counter, list[bool]]:
    """The counter after one checkpoint's next tallies, and which of them say anything of demand."""
    alive, missed, empty = counter.alive_minutes, counter.missed, list(counter.empty_days)
    scanned, scannable, believed = counter.scanned, counter.scannable, []
    for tally, due in zip(tallies, dues, strict=True):
        minutes = tally.end_minutes - tally.start_minutes
        seen, expected = (tally.scans, 0.0) if tally.counted is None else (tally.counted, due.people)
        surely = (due.people if expected else due.local * counter.scan_share) - 2 * due.timing_sd
        surely = max(surely - _EXCUSED_PER_MINUTE * minutes, 0)
        alive = alive or tally.start_minutes
        if seen > _NEXT_TO_NOBODY * expected:
            alive, missed, telling = tally.end_minutes, 0.0, True
            for slot in due.slots:
                empty[slot] = 0
        else:
            usual = all(empty[slot] >= _SHUT_AFTER_DAYS for slot in due.slots)
            telling = missed + surely < _TOO_MANY_MISSED and not usual
            missed += 0 if usual else surely
            by_night = tally.end_minutes - alive < _LONGEST_NIGHT_MINUTES
            for slot in due.slots if by_night and expected and surely and not telling else ():
                empty[slot] = min(empty[slot] + 1, _SHUT_AFTER_DAYS)
        if tally.scans and telling:
            local = due.local if tally.counted is None else tally.counted * due.local / max(due.people, 1e-9)
            kept = exp(-minutes / _SCAN_MEMORY_MINUTES)
            scanned, scannable = kept * scanned + tally.scans, kept * scannable + local
        believed.append(telling)
    after = Counter.model_construct(
        rules=counter.rules,
        until_minutes=max([counter.until_minutes, *(tally.end_minutes for tally in tallies[-1:])]),
        alive_minutes=alive,
        missed=missed,
        empty_days=tuple(empty),
        scanned=scanned,
        scannable=scannable,
    )
    return after, believed
