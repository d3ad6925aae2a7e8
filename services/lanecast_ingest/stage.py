"""The ingest stage: raw messages in; events, ticks and dead letters out.

One wrong time of receipt must not move the clock, which can never go back. So the first message, and one far
ahead of the clock, is held until the next message shows whether its time was right.
"""

from base64 import b64encode
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Annotated, Final, Literal

from pydantic import Field

from lanecast.aviation.clock import EPOCH, iso
from lanecast.recordings.masking import mask_names
from lanecast.records import topics
from lanecast.records.base import Part, Record, Time
from lanecast.records.dead_letters import NO_AIRPORT, DeadLetter, Source
from lanecast.records.events import Event, MessageEvent
from lanecast.records.raw import CLOCK_BODY, END_BODY
from lanecast.runtime.snapshots import read_snapshot
from lanecast.runtime.stage import Input, Output
from lanecast.settings import Settings
from lanecast_ingest.context import Context, Tables
from lanecast_ingest.dates import DAY
from lanecast_ingest.periods import MAX_PERIODS, Period, Periods
from lanecast_ingest.plausibility import MAX_AGE, check_receipt_year, describe_span
from lanecast_ingest.reader import read_message
from lanecast_ingest.refusals import RefusalError, check_limit
from lanecast_ingest.timeline import Timeline

# In base64 this still fits a topic's 8 MB.
_MAX_COPY_BYTES: Final = 5_500_000
_OUT_OF_ORDER: Final = timedelta(hours=1)
_YEAR: Final = 366 * DAY


class _Held(Part):
    """A message whose time of receipt is in doubt. It goes into snapshots, so it holds no names."""

    received_at: Time
    closes_tick: bool
    events: tuple[Annotated[Event, Field(discriminator="kind")], ...]
    if_wrong: DeadLetter | None
    periods: tuple[Period, ...] = ()


class _State(Part):
    version: Literal[1] = 1
    now: Time | None
    ticked_until: Time | None
    seqs: dict[str, int]
    held: tuple[_Held, ...]
    periods: tuple[Period, ...] = ()


class IngestStage:
    def __init__(self, settings: Settings, *, name_secret: bytes | None = None) -> None:
        self._tables = Tables(settings.ingest, settings.airports, name_secret)
        self._counts: Counter[tuple[str, str]] = Counter()
        tick_seconds = {code: airport.tick_seconds for code, airport in settings.airports.items()}
        self._timeline = Timeline(tick_seconds, settings.ingest.max_gap_ticks, self._counts)
        self._max_jump = timedelta(minutes=settings.ingest.max_clock_jump_minutes)
        self._held: list[_Held] = []
        self._periods = Periods()

    def apply(self, record: Input) -> list[Output]:
        if record.value == END_BODY:
            return self._settle(None)
        try:
            check_receipt_year(record.received_at)
        except RefusalError as refusal:
            return [self._refuse(record, refusal)]
        time, is_clock = record.received_at.astimezone(UTC), record.value == CLOCK_BODY
        outputs = self._settle(time) if self._held else []
        now = self._timeline.now
        if now is not None and now - time > MAX_AGE:
            return outputs if is_clock else [*outputs, self._refuse(record, self._behind(time, now))]
        # A clock message comes from Lanecast itself, and may be the last of a recording.
        trusted = is_clock if now is None else time - now <= (_YEAR if is_clock else self._max_jump)
        if trusted:
            outputs += self._advance(time, closes_tick=is_clock)
            # Only a first message far from a first clock message can still be held.
            while self._held:
                outputs += self._reject(self._held.pop())
        events: list[MessageEvent] = []
        periods: list[Period] = []
        try:
            if not is_clock:
                events, periods = self._read(record.value, time)
        except RefusalError as refusal:
            outputs.append(self._refuse(record, refusal))
        if trusted:
            return outputs + self._publish(events, periods)
        self._hold(record, events, periods)
        return outputs

    def snapshot(self) -> bytes:
        timeline = self._timeline
        state = _State(
            now=timeline.now,
            ticked_until=timeline.ticked_until,
            seqs=timeline.seqs,
            held=tuple(self._held),
            periods=self._periods.all(),
        )
        return state.model_dump_json().encode()

    def restore(self, snapshot: bytes) -> None:
        state = read_snapshot(snapshot, _State, service="ingest")
        self._timeline.now, self._timeline.ticked_until = state.now, state.ticked_until
        self._timeline.seqs = dict(state.seqs)
        self._held = list(state.held)
        self._periods = Periods(state.periods)

    def take_counts(self) -> Mapping[tuple[str, str], int]:
        counts = dict(self._counts)
        self._counts.clear()
        return counts

    def _read(self, body: bytes, received_at: datetime) -> tuple[list[MessageEvent], list[Period]]:
        context = Context(self._tables, received_at)
        events = read_message(body, context)
        if context.periods:
            check_limit(self._periods.count + len(context.periods), MAX_PERIODS, "SSM periods held")
        if context.counts:
            self._counts.update(context.counts)
        return events, context.periods

    def _advance(self, time: datetime, *, closes_tick: bool) -> list[Output]:
        """Days that come near are passed on before the ticks, which may need them."""
        now, due = self._timeline.now, []
        if self._periods.count and now is not None and time.date() > now.date():
            due = self._timeline.publish(self._periods.take_due(now.date(), time.date()))
        return due + self._timeline.advance(time, closes_tick=closes_tick)

    def _publish(self, events: Sequence[Record], periods: Sequence[Period]) -> list[Output]:
        if periods and (now := self._timeline.now) is not None:
            # A message that is sent again days later has days that have come near since.
            own = Periods(periods)
            events = [*events, *own.take_due(now.date(), now.date())]
            for period in own.all():
                self._periods.add(period)
        return self._timeline.publish(events)

    def _hold(self, record: Input, events: list[MessageEvent], periods: list[Period]) -> None:
        letter = None
        if events or periods:
            masked = mask_names(record.value).encode(errors="replace")
            cause = (
                f"the time of receipt ({iso(record.received_at)}) is far from those of the messages around it"
            )
            copy = Input(masked, record.received_at, record.partition, record.offset)
            letter = self._dead_letter(copy, RefusalError("receipt_time", cause))
            if masked != record.value:
                letter = letter.model_copy(update={"altered": "masked"})
        held = {
            "received_at": record.received_at,
            "closes_tick": record.value == CLOCK_BODY,
            "events": events,
            "if_wrong": letter,
            "periods": periods,
        }
        self._held.append(_Held.model_validate(held))

    def _settle(self, next_time: datetime | None) -> list[Output]:
        """Release or refuse what is held, given the next message's time, or None if there will be none."""
        held, now = self._held, self._timeline.now
        if not held:
            return []
        time = held[0].received_at
        if now is not None:
            right = time - now <= MAX_AGE if next_time is None else next_time >= time - _OUT_OF_ORDER
            verdicts = [right]
        elif len(held) == 1:
            if next_time is not None and not -self._max_jump <= next_time - time <= _YEAR:
                return []  # Either could be wrong, so a third message decides.
            verdicts = [True]
        else:
            first_right = next_time is None or abs(next_time - time) <= abs(next_time - held[1].received_at)
            verdicts = [first_right, not first_right]
        self._held = []
        outputs: list[Output] = []
        for message, right in sorted(zip(held, verdicts, strict=True), key=lambda pair: not pair[1]):
            outputs += self._release(message) if right else self._reject(message)
        return outputs

    def _release(self, message: _Held) -> list[Output]:
        ticks = self._advance(message.received_at, closes_tick=message.closes_tick)
        return ticks + self._publish(message.events, message.periods)

    def _reject(self, message: _Held) -> list[Output]:
        self._counts["clock", "jump_refused"] += 1
        if message.if_wrong is None:
            return []
        return [
            Output.of(topics.DEAD_LETTERS, message.if_wrong.model_copy(update={"as_of": self._timeline.now}))
        ]

    @staticmethod
    def _behind(time: datetime, now: datetime) -> RefusalError:
        lag = f"over {describe_span(MAX_AGE)} behind the clock ({iso(now)})"
        return RefusalError("receipt_time", f"the time of receipt ({iso(time)}) is {lag}")

    def _refuse(self, record: Input, refusal: RefusalError) -> Output:
        return Output.of(topics.DEAD_LETTERS, self._dead_letter(record, refusal))

    def _dead_letter(self, record: Input, refusal: RefusalError) -> DeadLetter:
        # The first and last years of the calendar may have no time in UTC.
        received_at = record.received_at if 1 < record.received_at.year < 9999 else EPOCH
        return DeadLetter(
            airport=NO_AIRPORT,
            as_of=self._timeline.now or received_at,
            reason=str(refusal),
            reason_code=refusal.code,
            original_base64=b64encode(record.value[:_MAX_COPY_BYTES]).decode(),
            altered="truncated" if len(record.value) > _MAX_COPY_BYTES else None,
            received_at=received_at,
            source=Source(topic=topics.RAW, partition=record.partition, offset=record.offset),
        )
