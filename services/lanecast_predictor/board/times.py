"""Which of a flight's times stands. The rules go by what was said and when, never by the format."""

from datetime import datetime, timedelta
from typing import Final, NamedTuple

from lanecast.records.journeys import ChocksSource
from lanecast_predictor.board.fit import block_hours, usual_hours
from lanecast_predictor.board.limits import MOST_LATE
from lanecast_predictor.board.threads import TIMES
from lanecast_predictor.board.words import Words

_NO_TIME: Final = timedelta()
_SLOW_TAXI_IN: Final = timedelta(minutes=25)
_SLOW_TAXI_OUT: Final = timedelta(minutes=50)
_WAIT_FOR_STAND: Final = timedelta(hours=1)
_LONGEST_LEG: Final = timedelta(hours=24)
_MADE_UP_ON_THE_WAY: Final = timedelta(minutes=15)
_FASTEST_SHARE_OF_BLOCK: Final = 0.7


class Setting(NamedTuple):
    hub: str
    arriving: bool
    taxi: timedelta
    """Added to a runway time, so negative for a departure."""


def standing_time(
    words: Words, origin: str | None, setting: Setting
) -> tuple[datetime | None, ChocksSource | None]:
    """The best known time at the stand, and its kind."""
    known = words.known
    if "actual_runway" in known or "estimated_runway" in known:
        _reconcile(words, setting)
    best: tuple[datetime | None, ChocksSource | None] = known["scheduled"], known["scheduled"] and "scheduled"
    for source in TIMES:
        if source in known:
            best = known[source] + (setting.taxi if source.endswith("runway") else _NO_TIME), source
            break
    if "origin_off_block" not in known or "actual_chocks" in known or "actual_runway" in known:
        return best
    carried = _carried_over(words, best, origin, setting.hub) if setting.arriving else None
    return best if carried is None else (carried, "estimated_chocks")


def _reconcile(words: Words, setting: Setting) -> None:
    """Pass over a time at the stand that no taxi joins to the time on the runway."""
    known, sign = words.known, 1 if setting.arriving else -1
    happened = "actual_runway" in known
    runway = "actual_runway" if happened else "estimated_runway"
    if "actual_chocks" in known:
        if not happened or sign * (known["actual_chocks"] - known[runway]) >= _NO_TIME:
            return
        words.overrule("actual_chocks", "stand_and_runway_clash")
    if "estimated_chocks" not in known:
        return
    taxi = sign * (known["estimated_chocks"] - known[runway])
    if _NO_TIME <= taxi <= abs(setting.taxi) + (_SLOW_TAXI_IN if setting.arriving else _SLOW_TAXI_OUT):
        return
    fresh = words.since("estimated_chocks").stamp
    if taxi < _NO_TIME:
        stands = not happened and fresh > words.last(runway).stamp
    else:
        # A long wait on the ground is believed from someone who knew the runway time.
        other = words.since(runway).stamp
        stands = fresh > other or (fresh == other and (not happened or taxi <= _WAIT_FOR_STAND))
    if not stands:
        words.overrule("estimated_chocks", "stand_and_runway_clash")


def _carried_over(
    words: Words, best: tuple[datetime | None, ChocksSource | None], origin: str | None, hub: str
) -> datetime | None:
    """The on-chock time that a late start implies, unless there is a better word."""
    known, (time, source) = words.known, best
    if words.last("origin_off_block").event.other_airport not in (origin, None):
        return None
    left: datetime = known["origin_off_block"]
    block = (
        known["scheduled"] - known["origin_scheduled"]
        if known["scheduled"] and "origin_scheduled" in known
        else None
    )
    if block is None or not _NO_TIME < block < _LONGEST_LEG:
        # With no schedule at the origin, only the distance can show that the flight is late.
        usual = usual_hours(origin, hub)
        if usual is None or (
            time is not None and left + timedelta(hours=block_hours(origin, hub)[0]) <= time
        ):
            return None
        block = timedelta(minutes=round(60 * usual))
    carried = left + block
    if known["scheduled"] and carried - known["scheduled"] > MOST_LATE:
        return None
    if time is None or source is None or source == "scheduled":
        return carried if time is None or carried > time else None
    if carried - time <= _MADE_UP_ON_THE_WAY:
        return None
    estimated, departed = words.since(source).stamp, words.since("origin_off_block").stamp
    stands = estimated > departed or (
        estimated == departed and time >= left + _FASTEST_SHARE_OF_BLOCK * block
    )
    # However new an estimate is, no aircraft lands before it was seen to leave.
    if stands and not time <= left <= departed[0]:
        return None
    for name in ("estimated_chocks", "estimated_runway"):
        words.overrule(name, "late_at_origin")
    return carried
