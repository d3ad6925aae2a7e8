"""Recordings: JSON Lines of raw messages with their times of receipt."""

import base64
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Final
from zoneinfo import ZoneInfo

from lanecast.aviation.clock import iso
from lanecast.errors import InputError
from lanecast.files.atomic import writing_text
from lanecast.files.text import open_text
from lanecast.recordings.sorting import in_order_of_receipt
from lanecast.records.raw import RawMessage

VERSION: Final = 1
_MOST_LINES_REPORTED: Final = 10
# A file with this many bad lines before its first good one is something else, and is not held in memory.
_MOST_BAD_LINES_AT_START: Final = 10_000
_COMPACT: Final = json.JSONEncoder(separators=(",", ":"))
_LENIENT: Final = json.JSONDecoder(strict=False)
_YEARS: Final = range(1970, 2200)


class _BadLineError(ValueError):
    """Says what is wrong without quoting the line, which may hold names."""


def _to_stderr(warning: str) -> None:
    print(f"lanecast: {warning}", file=sys.stderr)


def read_recordings(
    paths: Sequence[Path],
    *,
    timezone: str | None = None,
    until: datetime | None = None,
    warn: Callable[[str], None] = _to_stderr,
) -> Iterator[RawMessage]:
    """The messages of all the recordings by time of receipt. Ties keep the order of files and lines.

    Every file is checked before the first message is given, in bounded memory. A bad line is reported to
    `warn` and passed on as it stands, at its neighbour's time, so that ingest sets it aside as a dead letter.
    `timezone` is that of times with no offset, which are otherwise an error. So is having no message at all,
    or none by `until`: a failed export must not pass for a day on which nothing happened.
    """
    zone = None if timezone is None else ZoneInfo(timezone)
    messages = in_order_of_receipt(message for path in paths for message in _read(path, zone, warn))
    if (first := next(messages, None)) is None:
        raise InputError(f"There is nothing to read: {', '.join(map(str, paths))} holds no messages.")
    if until is not None and first.received_at > until:
        raise InputError(f"--until is {iso(until)}, before the first message, at {iso(first.received_at)}.")
    yield first
    yield from messages


def write_recording(path: Path, messages: Iterable[RawMessage]) -> int:
    """Replace `path` with the messages, gzipped if its name ends in .gz, and return how many there were."""
    count = 0
    with writing_text(path) as stream:
        for message in messages:
            stream.write(recording_line(message) + "\n")
            count += 1
    return count


def recording_line(message: RawMessage) -> str:
    """One line of a recording, which reads back to the same bytes."""
    entry: dict[str, object] = {"received_at": iso(message.received_at)}
    try:
        entry["body"] = _as_object_if_exact(message.body.decode())
    except UnicodeDecodeError:
        entry["body_base64"] = base64.b64encode(message.body).decode()
    return _compact(entry)


def _as_object_if_exact(text: str) -> object:
    if not text.startswith("{"):
        return text
    try:
        document = json.loads(text)
        return document if json.dumps(document, separators=(",", ":"), allow_nan=False) == text else text
    except (ValueError, RecursionError):
        return text


def _compact(document: object) -> str:
    return _COMPACT.encode(document)


def _read(path: Path, zone: ZoneInfo | None, warn: Callable[[str], None]) -> Iterator[RawMessage]:
    previous: datetime | None = None
    waiting: list[bytes] = []
    faults: list[str] = []
    bad = out_of_order = 0
    with open_text(path) as lines:
        for number, line in enumerate(lines, start=1):
            if line.isspace() or not line:
                continue
            try:
                message = _parse(line, zone)
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from error
            except _BadLineError as error:
                bad += 1
                if bad <= _MOST_LINES_REPORTED:
                    faults.append(f"line {number}: {error}")
                if previous is not None:
                    yield RawMessage(previous, line.rstrip("\n").encode())
                elif bad > _MOST_BAD_LINES_AT_START:
                    break
                else:
                    waiting.append(line.rstrip("\n").encode())
                continue
            if previous is None:
                yield from (RawMessage(message.received_at, body) for body in waiting)
            elif message.received_at < previous:
                out_of_order += 1
            previous = message.received_at
            yield message
    if previous is None and bad:
        raise InputError(
            f'{path} is not a recording, which has one {{"received_at": ..., "body": ...}} a line '
            f"({faults[0]})."
        )
    if previous is None:
        warn(f"{path} holds no messages")
    for fault in faults:
        warn(f"{path}, {fault}; passed on as it stands")
    if bad > len(faults):
        warn(f"{path}: {bad:,} bad lines in all")
    if out_of_order:
        warn(f"{path}: time goes back at {out_of_order:,} of its lines; sorted by received_at")
    if lines.guessed:
        warn(f"{path} is not UTF-8; read as Windows-1252")


def _parse(line: str, zone: ZoneInfo | None) -> RawMessage:
    try:
        entry = _LENIENT.decode(line)
    except (ValueError, RecursionError) as error:
        raise _BadLineError("not valid JSON") from error
    if not isinstance(entry, dict):
        raise _BadLineError("not a JSON object")
    if "received_at" not in entry or "body" not in entry:
        entry = {key.strip().lower(): value for key, value in entry.items()}
    if "received_at" not in entry:
        raise _BadLineError("no received_at")
    if entry.get("version", VERSION) != VERSION:
        raise InputError(f"this release reads recordings of version {VERSION} only")
    return RawMessage(_time(entry["received_at"], zone), _body(entry))


def _time(value: object, zone: ZoneInfo | None) -> datetime:
    try:
        time = datetime.fromisoformat(str(value).strip().upper())
    except ValueError as error:
        raise _BadLineError("received_at is not an ISO 8601 time") from error
    if time.year not in _YEARS:
        raise _BadLineError(f"received_at is in the year {time.year}")
    if time.tzinfo is not None:
        return time.astimezone(UTC)
    if zone is None:
        raise InputError(f"received_at {time.isoformat()} has no offset. End it with Z, or give --timezone.")
    first, second = (time.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first != second:
        happens = "twice" if first < second else "never"
        raise InputError(f"{time.isoformat()} occurs {happens} in {zone.key}. Add its offset, as in +01:00.")
    return first


def _body(entry: dict[str, object]) -> bytes:
    body = entry.get("body")
    if isinstance(body, str):
        return body.encode(errors="surrogatepass")
    if body is not None:
        return _compact(body).encode()
    if "body_base64" not in entry:
        raise _BadLineError("no body")
    try:
        return base64.b64decode(str(entry["body_base64"]), validate=True)
    except ValueError as error:
        raise _BadLineError("body_base64 is not base64") from error
