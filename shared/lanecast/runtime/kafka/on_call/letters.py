"""Reading dead letters, and sending their messages through ingest again."""

from base64 import b64decode
from collections.abc import Sequence

from pydantic import ValidationError

from lanecast.aviation.clock import iso
from lanecast.errors import InputError
from lanecast.records import topics
from lanecast.records.dead_letters import DeadLetter
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.publishing import publishing
from lanecast.runtime.kafka.client.raw import RECEIVED_AT_HEADER, REDRIVEN_HEADER
from lanecast.runtime.kafka.client.reading import extents, read


async def read_letters(cluster: Cluster) -> tuple[list[DeadLetter], int]:
    """The letters, oldest first and without repeats, and a count of the records that are not letters."""
    letters: dict[str, DeadLetter] = {}
    foreign = 0
    async for entry in read(cluster, topics.DEAD_LETTERS):
        try:
            letter = DeadLetter.model_validate_json(entry.value or b"")
        except ValidationError:
            foreign += 1
        else:
            letters[letter.id] = letter
    return sorted(letters.values(), key=lambda letter: (letter.as_of, letter.source.offset)), foreign


async def redriven_ids(cluster: Cluster, letters: Sequence[DeadLetter]) -> set[str]:
    """The raw topic is the record of what was redriven, so two engineers cannot both send a message."""
    offsets = [letter.source.offset for letter in letters if letter.source.topic == topics.RAW]
    held = (await extents(cluster, topics.RAW))[0]
    entries = read(
        cluster, topics.RAW, {0: range(max(held.start, min(offsets, default=held.stop)), held.stop)}
    )
    return {
        found.decode(errors="replace") async for one in entries if (found := one.headers.get(REDRIVEN_HEADER))
    }


async def original_of(cluster: Cluster, letter: DeadLetter) -> bytes:
    """The whole message, from the raw topic if the letter holds only a cut or masked copy."""
    if letter.altered is None:
        return b64decode(letter.original_base64)
    offset = letter.source.offset
    if offset not in (await extents(cluster, topics.RAW))[0]:
        raise InputError(
            f"{letter.id} holds a {letter.altered} copy, and the raw topic no longer has it whole."
        )
    (entry,) = [entry async for entry in read(cluster, topics.RAW, {0: range(offset, offset + 1)})]
    return entry.value or b""


async def redrive(cluster: Cluster, messages: Sequence[tuple[DeadLetter, bytes]], *, as_new: bool) -> None:
    """A message keeps its first time of receipt, so that it cannot override what was heard since."""
    async with publishing(cluster) as publisher:
        for letter, body in messages:
            headers = {REDRIVEN_HEADER: letter.id.encode()}
            if not as_new and letter.reason_code != "receipt_time":
                headers[RECEIVED_AT_HEADER] = iso(letter.received_at).encode()
            await publisher.send(topics.RAW, body, partition=0, headers=headers)
