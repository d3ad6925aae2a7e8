"""Messages as the feeds send them, and as a recording holds them."""

from dataclasses import dataclass
from datetime import datetime
from typing import Final

# Says that every message up to and including its own time of receipt has been sent. It keeps ticks coming
# when the feeds are quiet, and it puts the wall clock in the log, where a restart can read it again.
CLOCK_BODY: Final = b'{"type":"clock"}'


@dataclass(frozen=True, slots=True)
class RawMessage:
    received_at: datetime
    body: bytes
