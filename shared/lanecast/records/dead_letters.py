"""The dead-letters topic. Its records hold whole messages, so they can hold names."""

from pydantic import Field

from lanecast.records.base import Part, Record, Time

NO_AIRPORT = "unknown"


class Source(Part):
    topic: str = Field(description="Short topic name.")
    partition: int
    offset: int = Field(description="Under `lanecast run`, the message's place in the input, from 0.")


class DeadLetter(Record):
    """A refused message. `airport` is "unknown" when it cannot be told."""

    reason: str = Field(description="The line and cause. It never quotes a name.")
    reason_code: str = Field(description="One of a short fixed list, for counting.")
    original_base64: str = Field(description="The message, byte for byte.")
    received_at: Time
    source: Source
