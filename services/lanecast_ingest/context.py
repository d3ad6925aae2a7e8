"""What a reader needs besides the message: the hubs, the settings' tables and the time of receipt."""

import hmac
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import Any, Final, Literal
from zoneinfo import ZoneInfo

from lanecast.aviation.airports import iata_code, place_of
from lanecast.aviation.flight_numbers import normalise_flight, parse_flight_number
from lanecast.aviation.services import carries_nobody
from lanecast.aviation.terminals import normalise_gate, normalise_stand, normalise_terminal
from lanecast.records.base import Cabin, StandType
from lanecast.settings import AirportSettings
from lanecast.settings.feeds import IngestSettings
from lanecast_ingest.aircraft import AIRCRAFT_TYPES
from lanecast_ingest.periods import Period
from lanecast_ingest.refusals import RefusalError

ANY_HUB: Final = "any"

SkipReason = Literal["other_type", "other_airport", "other_checkpoint", "nothing_used"]
Ignored = Literal[
    "unknown_field",
    "unknown_status",
    "unknown_aircraft",
    "unknown_service",
    "unknown_stand",
    "unknown_gate",
    "sent_time",
    "origin_time",
    "days_without_times",
]

_IATA_AIRPORT = re.compile("[A-Z]{3}")
_ICAO_AIRPORT = re.compile("[A-Z][A-Z0-9]{3}")
_TERMINAL = re.compile("[A-Z0-9]{1,16}")
_GATE = re.compile("[A-Z0-9/]{1,16}")
_AIRCRAFT_TYPE = re.compile("[A-Z0-9]{3,4}F?")
_SERVICE_TYPE = re.compile("[A-Z]")
_NOT_IN_NAME = re.compile("[^A-Z0-9/]")
_REMEMBERED_FLIGHTS: Final = 50_000


class Tables:
    """The settings, arranged for look-up. With no `hubs`, every airport counts as one."""

    def __init__(
        self,
        settings: IngestSettings,
        hubs: Mapping[str, AirportSettings] | None,
        name_secret: bytes | None = None,
    ) -> None:
        self.settings = settings
        self.hubs = hubs
        self.name_secret = name_secret
        self._keyed = hmac.new(name_secret or b"", digestmod="sha256")
        self.aircraft = {**AIRCRAFT_TYPES, **settings.aircraft}
        self.stands = {
            code: {normalise_stand(stand): kind for stand, kind in hub.stands.items()}
            for code, hub in (hubs or {}).items()
        }
        self._premium = {
            settings.airline_codes.get(airline, airline): letters
            for airline, letters in settings.premium_classes.items()
        }
        self._flights: dict[str, str] = {}

    def is_hub(self, airport: str) -> bool:
        return self.hubs is None or airport in self.hubs

    def every_hub(self) -> Iterable[str]:
        """Where to send news that names no hub."""
        return self.hubs or (ANY_HUB,)

    def zone(self, airport: str) -> ZoneInfo | None:
        if self.hubs and airport in self.hubs:
            return self.hubs[airport].zone
        place = place_of(airport)
        return None if place is None else ZoneInfo(place.timezone)

    def flight(self, text: str, what: str, *, line: int | None = None) -> str:
        if text not in self._flights:
            if len(self._flights) >= _REMEMBERED_FLIGHTS:
                self._flights.clear()
            try:
                flight = normalise_flight(text, self.settings.airline_codes)
            except ValueError as error:
                raise RefusalError("malformed", f"{what}: {error}", line=line) from None
            if len(text) > len("ZZZ 00000 A"):
                return flight
            self._flights[text] = flight
        return self._flights[text]

    def cabin(self, flight: str, booking_class: str) -> Cabin:
        letters = self.settings.default_premium_classes
        if self._premium:
            letters = self._premium.get(_airline(flight), letters)
        return "premium" if booking_class in letters else "economy"

    def keyed_hash(self, text: str) -> str:
        keyed = self._keyed.copy()  # Far quicker than keying one afresh.
        keyed.update(text.encode(errors="replace"))
        return keyed.digest()[:16].hex()

    def name_hash(self, name: str) -> str:
        return self.keyed_hash(_NOT_IN_NAME.sub("", unicodedata.normalize("NFKD", name).upper()))


@dataclass(slots=True)
class Context:
    """The reading of one message."""

    tables: Tables
    received_at: datetime
    receipt_known: bool = True
    """False for a message from a file. `received_at` then only settles the month and year."""
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    periods: list[Period] = field(default_factory=list)

    def stamp(self, airport: str, sent_at: datetime | None = None) -> dict[str, Any]:
        """The fields that every event of the message has."""
        now = self.received_at
        return {"airport": airport, "as_of": now, "received_at": now, "sent_at": sent_at}

    def skip(self, reason: SkipReason) -> None:
        self.counts["skipped", reason] += 1

    def ignore(self, what: Ignored) -> None:
        self.counts["ignored", what] += 1

    def aircraft(self, code: str | None) -> dict[str, Any]:
        """The fields of a flight update that follow from an aircraft type."""
        if code is None:
            return {}
        code = code.strip().upper()
        if (kind := self.tables.aircraft.get(code)) is not None:
            return {"aircraft_type": code, "body": kind.body, "usual_capacity": kind.seats}
        if carries_nobody(None, code):
            return {"aircraft_type": code}
        self.ignore("unknown_aircraft")
        return {"aircraft_type": code} if _AIRCRAFT_TYPE.fullmatch(code) else {}

    def service_type(self, text: str | None) -> str | None:
        if text is None:
            return None
        if _SERVICE_TYPE.fullmatch(letter := text.strip().upper()):
            return letter
        self.ignore("unknown_service")
        return None

    def gate(self, text: str | None) -> str | None:
        """An odd gate is left out, as it is no reason to lose the times beside it."""
        gate = None if text is None else normalise_gate(text)
        if gate is None or _GATE.fullmatch(gate):
            return gate
        self.ignore("unknown_gate")
        return None

    def stand_type(self, hub: str, stand: str | None) -> StandType | None:
        stands = self.tables.stands.get(hub)
        if stand is None or not stands:
            return None
        kind = stands.get(normalise_stand(stand))
        if kind is None:
            self.ignore("unknown_stand")
        return kind


def read_airport(text: str, what: str) -> str:
    """An IATA code. An ICAO code that has none is kept as it is."""
    code = text.strip().upper()
    if _IATA_AIRPORT.fullmatch(code):
        return code
    if _ICAO_AIRPORT.fullmatch(code):
        return iata_code(code)
    raise RefusalError("malformed", f"{what}: not an airport code such as LHR")


def read_terminal(text: str | None, what: str) -> str | None:
    terminal = None if text is None else normalise_terminal(text)
    if terminal is not None and not _TERMINAL.fullmatch(terminal):
        raise RefusalError("malformed", f"{what}: not a terminal's name (up to 16 letters and digits)")
    return terminal


@lru_cache(maxsize=_REMEMBERED_FLIGHTS)
def _airline(flight: str) -> str:
    return parse_flight_number(flight).airline
