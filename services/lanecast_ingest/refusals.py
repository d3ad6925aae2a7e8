"""Why a message is refused, and the limits past which it is."""

from typing import Final, Literal

from lanecast.errors import InputError

ReasonCode = Literal[
    "unrecognised", "malformed", "incomplete", "implausible_time", "receipt_time", "over_limit", "unsafe_xml"
]

MAX_MESSAGE_BYTES: Final = 1_000_000
MAX_XML_BYTES: Final = 5_000_000
MAX_MODEL_BYTES: Final = 7_500_000
MAX_LINES: Final = 20_000
MAX_LINE_CHARACTERS: Final = 4000
MAX_NESTING: Final = 64
MAX_CODESHARES: Final = 100
MAX_PARTS: Final = 250
MAX_FLIGHTS_IN_MESSAGE: Final = 5000
MAX_FLIGHT_DAYS_IN_MESSAGE: Final = 50_000


class RefusalError(InputError):
    """A message cannot be used. The cause never quotes it, as any part of it could be a name."""

    def __init__(self, code: ReasonCode, cause: str, *, line: int | None = None) -> None:
        super().__init__(cause if line is None else f"line {line}: {cause}")
        self.code = code
        self.cause = cause
        self.line = line


def check_limit(amount: int, limit: int, what: str, *, line: int | None = None) -> None:
    if amount > limit:
        raise RefusalError("over_limit", f"{what}: {amount:,} is over the limit of {limit:,}", line=line)
