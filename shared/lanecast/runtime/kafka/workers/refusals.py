"""Dead letters for records that no stage could judge, and making any dead letter fit its topic."""

from base64 import b64encode
from datetime import datetime
from typing import Final

from lanecast.records import topics
from lanecast.records.dead_letters import NO_AIRPORT, DeadLetter, Source
from lanecast.runtime.kafka.client.limits import Limits
from lanecast.runtime.kafka.client.reading import Entry
from lanecast.runtime.stage import Output

_REASON_CHARACTERS: Final = 2000


def refuse(entry: Entry, received_at: datetime, code: str, reason: str) -> Output:
    letter = DeadLetter(
        airport=NO_AIRPORT,
        as_of=received_at,
        reason=reason,
        reason_code=code,
        original_base64=b64encode(entry.value or b"").decode(),
        received_at=received_at,
        source=Source(topic=entry.topic, partition=entry.partition, offset=entry.offset),
    )
    return Output.of(topics.DEAD_LETTERS, letter)


def fitted(output: Output, limits: Limits) -> Output:
    """A dead letter is cut to size. Any other output that is too large raises TooLargeError."""
    letter = output.record
    if not isinstance(letter, DeadLetter):
        limits.check(output.topic, len(output.value), "An output")
        return output
    room_bytes = limits.sure_room_bytes(output.topic)
    if len(output.value) <= room_bytes:
        return output
    bare = {"original_base64": "", "altered": "truncated", "reason": letter.reason[:_REASON_CHARACTERS]}
    spare = room_bytes - len(Output.of(output.topic, letter.model_copy(update=bare)).value)
    start = letter.original_base64[: spare - spare % 4]  # Base64 comes in fours.
    return Output.of(output.topic, letter.model_copy(update=bare | {"original_base64": start}))
