"""Messages as the feeds send them, and as a recording holds them."""

import codecs
from dataclasses import dataclass
from datetime import datetime
from typing import Final

# Says that every message up to and including its own time of receipt has been sent. It keeps ticks coming
# when the feeds are quiet, and it puts the wall clock in the log, where a restart can read it again.
CLOCK_BODY: Final = b'{"type":"clock"}'
# Says that a recording has ended, so no message will come to confirm a time of receipt that is in doubt.
# It closes no tick.
END_BODY: Final = b'{"type":"end"}'

_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True, slots=True)
class RawMessage:
    received_at: datetime
    body: bytes


def decode_message(body: bytes) -> str:
    """A message's text. All that is read from it is ASCII, so a wrong code page can only touch names."""
    try:
        return body.decode(_encoding_of(body)).lstrip("\ufeff")
    except UnicodeDecodeError:
        return body.removeprefix(codecs.BOM_UTF8).decode("latin-1")


def _encoding_of(body: bytes) -> str:
    for mark, encoding in _MARKS:
        if body.startswith(mark):
            return encoding
    even, odd = body[0:8:2], body[1:8:2]
    if odd == bytes(4) and all(even):
        return "utf-16-le"
    if even == bytes(4) and all(odd):
        return "utf-16-be"
    return "utf-8"
