"""The dead-letters topic. Its records hold whole messages, so they can hold names."""

from typing import Literal

from pydantic import Field

from lanecast.records.base import Part, Record, Time

NO_AIRPORT = "unknown"


class Source(Part):
    topic: str = Field(description="Short topic name.")
    partition: int = Field(description="Its partition.")
    offset: int = Field(description="Under `lanecast run`, the message's place in the input, from 0.")


class DeadLetter(Record):
    """A refused message. `airport` is "unknown" when it cannot be told."""

    reason: str = Field(description="The line and cause. It never quotes a name.")
    reason_code: str = Field(description="One of a short fixed list, for counting.")
    original_base64: str = Field(description="The message, byte for byte unless `altered` is set.")
    altered: Literal["truncated", "masked"] | None = Field(
        default=None, description="Why this copy differs from the message, which is still whole at `source`."
    )
    received_at: Time = Field(description="When the message was received.")
    source: Source = Field(description="Where the message is.")
