"""What a service's logic must offer, so that the same object runs in one process and on Kafka."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol, runtime_checkable

from pydantic_core import to_json

from lanecast.records.base import Record, assembled, seal, with_id, without_id


@dataclass(frozen=True, slots=True)
class Input:
    """One record of the stage's input topic. Only ingest may use more than `value`."""

    value: bytes
    received_at: datetime
    partition: int = 0
    offset: int = 0


@dataclass(frozen=True, slots=True)
class Output:
    """`value` is what gets published. `record` is its content, without the id, for metrics and views."""

    topic: str
    key: str
    value: bytes
    record: Record

    @classmethod
    def of(cls, topic: str, record: Record, *, drop_unknown: bool = False) -> "Output":
        return cls(topic, record.airport, seal(record, drop_unknown=drop_unknown)[1], record)

    def copies(self, field: str, texts: Iterable[str]) -> Iterator["Output"]:
        """The same but for a text field that comes before any nested one. The JSON is not written again."""
        record, name = self.record, b'"%b":' % field.encode()
        head, tail = without_id(self.value).split(name + to_json(getattr(record, field)), 1)
        for text in texts:
            copy = assembled(type(record), {**vars(record), field: text}, record.model_fields_set)
            yield Output(self.topic, self.key, with_id(copy, head + name + to_json(text) + tail)[1], copy)


class Stage(Protocol):
    """A deterministic function of its state and one record: no clock, no I/O, no unseeded draws.

    A stage drops input that an upstream restart repeats, by `seq`. An exception from `apply` is a fault:
    the runner stops without committing.
    """

    def apply(self, record: Input) -> list[Output]: ...

    def snapshot(self) -> bytes:
        """The facts from which `restore` makes a stage that behaves the same, as versioned JSON."""
        ...

    def restore(self, snapshot: bytes) -> None:
        """Load a snapshot into a new stage. Raises StateError if its version is unknown."""
        ...

    def take_counts(self) -> Mapping[tuple[str, str], int]:
        """Things that left no record since the last call, as (what, why): ("skipped", "other_airport").

        Both words come from short fixed lists, as they become metric labels.
        """
        ...


@runtime_checkable
class LargeStage(Protocol):
    """A stage whose snapshot takes so long to write that records must not wait for it."""

    def snapshot_pieces(self) -> Iterator[bytes]:
        """The snapshot as of this call. Records may be applied while its pieces are being read."""
        ...


@dataclass(frozen=True, slots=True)
class Service:
    """A stage with its place in the pipeline."""

    name: str
    input_topic: str
    make_stage: Callable[[str], Stage]
    """Makes the stage for one airport, or the only stage (given "") when `per_airport` is false."""
    per_airport: bool = True
