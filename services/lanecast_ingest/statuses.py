"""The many spellings of a flight's status."""

from typing import Final

from lanecast.records.base import FlightStatus

_SPELLINGS: Final[dict[FlightStatus | None, str]] = {
    "cancelled": "CANCELLED CANCELED CANCEL CANCELLATION CAN CANC CNL CNX CNCL CX CXX CXL DX XLD "
    "NOP NOOP NOTOPERATING REM REMOVED DELETED",
    "diverted": "DIVERTED DIVERSION DIVERT DIV DV DVT",
    "scheduled": "SCHEDULED SCH OP OPERATING REINSTATED RIN",
    # Progress, which the times already tell.
    None: "ACTIVE AIRBORNE ARRIVED BOARDING DELAYED DEPARTED ENROUTE ESTIMATED EXPECTED LANDED ONTIME "
    "AIR APP ARR BST DEL DEP DLY EST EXP FCT GCL GTO LAN OFB ONB TDN TEN THM TKO ZON",
}
STATUSES: Final = {word: status for status, words in _SPELLINGS.items() for word in words.split()}


def status_word(text: str) -> str:
    """The key of STATUSES for a status as written."""
    return "".join(filter(str.isalpha, text.upper()))
