"""Reading dead letters, and sending their messages through ingest again."""

from base64 import b64decode
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from lanecast.aviation.clock import iso
from lanecast.errors import InputError
from lanecast.records import topics
from lanecast.records.dead_letters import DeadLetter
from lanecast.records.raw import RawMessage
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.errors import TooLargeError
from lanecast.runtime.kafka.client.publishing import publishing
from lanecast.runtime.kafka.client.raw import RECEIVED_AT_HEADER, REDRIVEN_HEADER, check_size
from lanecast.runtime.kafka.client.reading import extents, read


@dataclass(frozen=True, slots=True)
class Choice:
    """Which letters are meant. With nothing given, all of them."""

    ids: Sequence[str] = ()
    reason: str | None = None
    since: datetime | None = None

    def among(self, letters: Sequence[DeadLetter]) -> list[DeadLetter]:
        if unknown := set(self.ids) - {letter.id for letter in letters}:
            raise InputError(f"There is no dead letter {', '.join(sorted(unknown))}. It may have expired.")
        return [
            letter
            for letter in letters
            if (not self.ids or letter.id in self.ids)
            and self.reason in (None, letter.reason_code)
            and (self.since is None or letter.as_of >= self.since)
        ]


class Redriven(NamedTuple):
    sent: int
    sent_before: int
    not_from_raw: int
    left_out: list[str]
    """Why each of the others could not be sent."""


async def read_letters(cluster: Cluster) -> tuple[list[DeadLetter], int]:
    """The letters, oldest first and without repeats, and a count of the records that are not letters."""
    letters: dict[str, DeadLetter] = {}
    foreign = 0
    async for entry in read(cluster, topics.DEAD_LETTERS):
        try:
            letter = DeadLetter.model_validate_json(entry.value or b"")
            b64decode(letter.original_base64)
        except ValueError:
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
    if letter.source.topic == topics.RAW and offset in (await extents(cluster, topics.RAW))[0]:
        for entry in [one async for one in read(cluster, topics.RAW, {0: range(offset, offset + 1)})]:
            return entry.value or b""
    raise InputError(f"{letter.id} holds a {letter.altered} copy, and the raw topic does not have it whole.")


async def redrive(
    cluster: Cluster,
    letters: Sequence[DeadLetter],
    *,
    corrected: bytes | None,
    as_new: bool,
    again: bool,
    dry_run: bool,
) -> Redriven:
    """A message keeps its first time of receipt, so that it cannot override what was heard since."""
    raw = [letter for letter in letters if letter.source.topic == topics.RAW]
    done = set() if again else await redriven_ids(cluster, raw)
    due, left_out = [letter for letter in raw if letter.id not in done], []
    async with publishing(cluster, topics.RAW) as publisher:
        for letter in due:
            try:
                body = await original_of(cluster, letter) if corrected is None else corrected
                check_size(publisher, RawMessage(letter.received_at, body))
            except (InputError, TooLargeError) as error:
                left_out.append(str(error))
                continue
            headers = {REDRIVEN_HEADER: letter.id.encode()}
            if not as_new and letter.reason_code != "receipt_time":
                headers[RECEIVED_AT_HEADER] = iso(letter.received_at).encode()
            if not dry_run:
                await publisher.send(topics.RAW, body, partition=0, headers=headers)
    return Redriven(len(due) - len(left_out), len(raw) - len(due), len(letters) - len(raw), left_out)
