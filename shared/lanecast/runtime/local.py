"""Runs the services in one process. Records pass between stages as bytes, just as they do on Kafka."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Final

from lanecast.records import topics
from lanecast.records.raw import CLOCK_BODY, END_BODY, RawMessage
from lanecast.runtime.stage import Input, Output, Service, Stage

_BATCH_BYTES: Final = 1 << 20


class LocalPipeline:
    def __init__(self, services: Sequence[Service]) -> None:
        self._services = services
        self._inputs = {service.input_topic for service in services}
        self._stages: dict[tuple[str, str], Stage] = {}
        self._messages = 0

    def feed(self, message: RawMessage) -> Iterator[Output]:
        """Everything that one raw message leads to."""
        return self.deliver(topics.RAW, "", self._numbered(message))

    def feed_all(self, messages: Iterable[RawMessage]) -> Iterator[Output]:
        """On each topic, what `feed` gives for each in turn, where every service follows the one before it.

        The stages work on batches, which keeps each in the processor's caches. So the earlier ones run ahead.
        """
        return self._through(self._services, (("", self._numbered(message)) for message in messages))

    def _numbered(self, message: RawMessage) -> Input:
        self._messages += 1
        return Input(message.body, message.received_at, offset=self._messages - 1)

    def _through(self, services: Sequence[Service], records: Iterable[tuple[str, Input]]) -> Iterator[Output]:
        service, *later = services
        batch, size, next_topic = list[tuple[str, Input]](), 0, later[0].input_topic if later else None
        for key, record in records:
            for output in self.stage(service, key).apply(record):
                # Every stage writes dead letters, so those of earlier records must go first.
                if batch and (size >= _BATCH_BYTES or output.topic == topics.DEAD_LETTERS):
                    yield from self._through(later, batch)
                    batch, size = [], 0
                yield output
                if output.topic == next_topic:
                    batch.append((output.key, Input(output.value, output.record.as_of)))
                    size += len(output.value)
        if batch:
            yield from self._through(later, batch)

    def deliver(self, topic: str, key: str, record: Input) -> Iterator[Output]:
        """Everything that one record on `topic` leads to, in the order of each output topic."""
        for service in self._services:
            if service.input_topic != topic:
                continue
            for output in self.stage(service, key).apply(record):
                yield output
                if output.topic in self._inputs:
                    passed = Input(output.value, output.record.as_of)
                    yield from self.deliver(output.topic, output.key, passed)

    def stage(self, service: Service, airport: str) -> Stage:
        key = airport if service.per_airport else ""
        if (service.name, key) not in self._stages:
            self._stages[service.name, key] = service.make_stage(key)
        return self._stages[service.name, key]

    def take_counts(self) -> Counter[tuple[str, str]]:
        counts: Counter[tuple[str, str]] = Counter()
        for stage in self._stages.values():
            counts.update(stage.take_counts())
        return counts


def messages_until(messages: Iterable[RawMessage], until: datetime | None) -> Iterator[RawMessage]:
    """The messages received by `until`, then one that brings the ticks up to it or else marks the end."""
    if until is None:
        last = None
        for last in messages:
            yield last
        if last is not None:
            yield RawMessage(last.received_at, END_BODY)
        return
    yield from (message for message in messages if message.received_at <= until)
    yield RawMessage(until, CLOCK_BODY)
