"""From the rows of a schedule to flights at the hub."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Final

from lanecast.aviation.flight_numbers import normalise_flight, parse_flight_number
from lanecast.aviation.terminals import normalise_gate
from lanecast.errors import InputError
from lanecast.files.columns import TableOptions
from lanecast.history.export_files import listed_flights
from lanecast.records.base import Direction, FlightStatus
from lanecast.settings import AirportSettings
from lanecast.settings.feeds import IngestSettings
from lanecast_ingest.context import read_terminal
from lanecast_ingest.refusals import RefusalError
from lanecast_ingest.statuses import STATUSES, status_word
from lanecast_pipeline.importing.account import Account
from lanecast_pipeline.importing.aircraft import Fleet
from lanecast_pipeline.importing.flight_table import FlightTable, Row, of_direction
from lanecast_pipeline.importing.flight_times import Clocks, UnusableRowError

NO_AIRLINE: Final = "XX"
_STILL_DUE: Final = timedelta(hours=3)
_AIRLINE: Final = re.compile("[A-Z]{3}|[A-Z][A-Z0-9]|[0-9][A-Z]")
_BARE_NUMBER: Final = re.compile(r"([0-9]{1,2}[,. ]?[0-9]{3}|[0-9]{1,3})(?:[.,]0+)?( ?[A-Z])?")
_YES: Final = re.compile(r"1(?:[.,]0+)?|T|TRUE|Y|YES|X|CANCELL?ED|DIVERTED")
_STARTS: Final[tuple[tuple[str, FlightStatus], ...]] = (
    ("CANCEL", "cancelled"),
    ("DIVERT", "diverted"),
    *((start, "scheduled") for start in ("DEP", "ARR", "ATGATE", "LANDED")),
)
_SERVICES: Final = {
    **dict.fromkeys(("CARGO", "FREIGHT", "FREIGHTER", "MAIL"), "F"),
    **dict.fromkeys(("POSITIONING", "FERRY"), "P"),
    **dict.fromkeys(("PASSENGER", "PAX", "SCHEDULED"), "J"),
    "CHARTER": "C",
}


@dataclass(slots=True)
class Flight:
    """`number` is None if the row has none that can be read. `facts` are optional fields of the message."""

    direction: Direction
    scheduled: datetime
    airline: str
    number: str | None
    label: str
    """The airline and number as the row spells them."""
    tail: str | None
    actual: datetime | None
    status: FlightStatus | None
    facts: dict[str, Any]


class FlightReader:
    def __init__(
        self,
        hub: AirportSettings,
        ingest: IngestSettings,
        fleet: Fleet,
        options: TableOptions,
        account: Account,
    ) -> None:
        self._hub, self._ingest, self._fleet = hub, ingest, fleet
        self._options, self._account = options, account
        self._types: dict[str, str | None] = {}

    def read(self, table: FlightTable, start: datetime, end: datetime) -> list[Flight]:
        """The flights that are scheduled from `start` to `end`."""
        self._table = table
        clocks = Clocks(table, self._hub.timezone, self._options, self._account)
        rows = list(self._flights(clocks, start, end))
        # A table may run on into days that are still to come, where no flight has an actual time.
        last_seen = max((flight.scheduled for flight, _ in rows if flight.actual), default=None)
        for flight, row in rows:
            if flight.status is None and last_seen is not None and flight.scheduled <= last_seen + _STILL_DUE:
                flight.status = self._implied_status(row)
        if "estimated" in table.filled:
            self._account.say(f"{table.path}: estimates left out, as it does not say when they were made")
        return [flight for flight, _ in rows]

    def _note(self, what: str, row: Row) -> None:
        self._account.count(f"{self._table.path}: {what}", f"line {row['line']}")

    def _flights(self, clocks: Clocks, start: datetime, end: datetime) -> Iterator[tuple[Flight, Row]]:
        unusable = 0
        for row in self._table:
            try:
                if row["direction"] is None:
                    raise UnusableRowError("they are neither an arrival nor a departure")
                scheduled = clocks.scheduled(row)
            except UnusableRowError as error:
                self._note(f"rows left out, as {error}", row)
                unusable += 1
                continue
            if not start <= scheduled <= end:
                continue
            status = self._status(row)
            # The BTS's tables by airport write a time of 00:00 and a delay of 0 for a flight that never left.
            never_left = row["elapsed"] == 0 and not re.search("[1-9]", of_direction(row, "actual") or "")
            actual = None if never_left else clocks.actual(row, scheduled)
            label = f"{row['airline'] or ''} {row['flight'] or ''}".upper()
            airline, number = self._number(row)
            tail = None if clocks.is_blank(row["tail"]) else row["tail"].upper()
            status = "cancelled" if never_left else status
            facts = {name: value for name, value in self._facts(row, tail).items() if value is not None}
            flight = Flight(row["direction"], scheduled, airline, number, label, tail, actual, status, facts)
            yield flight, row
        if 2 * unusable > (height := self._table.rows.height):
            raise InputError(f"{self._table.path}: {unusable:,} of its {height:,} rows cannot be used.")

    def _number(self, row: Row) -> tuple[str, str | None]:
        codes = self._ingest.airline_codes
        airline, text = (row["airline"] or "").upper(), (row["flight"] or "").upper()
        airline = codes.get(airline, airline) if _AIRLINE.fullmatch(airline) else NO_AIRLINE
        if (bare := _BARE_NUMBER.fullmatch(text)) and airline != NO_AIRLINE:
            text = f"{airline} {re.sub('[,. ]', '', bare[1])}{bare[2] or ''}"
        try:
            number = normalise_flight(text, codes)
        except ValueError:
            return airline, None
        parsed = parse_flight_number(number)
        return parsed.airline, number if parsed.number else None

    def _status(self, row: Row) -> FlightStatus | None:
        def marked(field: str) -> bool:
            return bool(_YES.fullmatch((row[field] or "").upper()))

        word = status_word(row["status"] or "")
        # A flight board may follow the word with a time or a place.
        said = STATUSES.get(word) or next((one for start, one in _STARTS if word.startswith(start)), None)
        if word and word not in STATUSES and said is None:
            self._account.count(f"{self._table.path}: unknown statuses, taken as flying", row["status"])
        if said == "cancelled" or marked("cancelled") or not Clocks.is_blank(row["cancellation_code"]):
            return "cancelled"
        # A departure that is diverted on its way has still taken its passengers from here.
        diverted = row["direction"] == "arrival" and (said == "diverted" or marked("diverted"))
        return "diverted" if diverted else None

    def _implied_status(self, row: Row) -> FlightStatus | None:
        left, landed = (not Clocks.is_blank(row[f"actual_{end}"]) for end in ("departure", "arrival"))
        if status_word(row["status"] or "") in STATUSES:
            return None
        if self._table.blank_means_cancelled and not left and row["departure_delay"] is None:
            self._note("flights taken as cancelled, as they have no actual departure time", row)
            return "cancelled"
        if row["direction"] == "arrival" and "actual_arrival" in self._table.filled and left and not landed:
            self._note("arrivals taken as diverted, as they left their origin and never came", row)
            return "diverted"
        return None

    def _facts(self, row: Row, tail: str | None) -> dict[str, Any]:
        # A board of both directions may head its one column of places either way.
        places = row["other_airport"], row["origin"], row["destination"]
        other = next((one for one in places if one not in (None, self._hub.code)), None)
        by_tail, seats = (None, None) if tail is None else self._fleet.of_tail(tail)
        gate, service = of_direction(row, "gate"), (row["service_type"] or "").upper()
        counts = {name: self._people(row, name) for name in ("seats", "pax_total", "pax_transfer")}
        own_seats = counts.pop("seats")
        service = service if len(service) == 1 and service.isalpha() else _SERVICES.get(service, "")
        return {
            "other_airport": None if other == "?" else other,
            "terminal": self._terminal(row),
            "gate": gate and normalise_gate(gate),
            "service_type": service or _SERVICES.get((row["type"] or "").upper()),
            "aircraft_type": self._aircraft_type(row) or by_tail,
            "capacity": seats if own_seats is None else own_seats,
            "codeshares": self._codeshares(row) or None,
            **counts,
        }

    def _aircraft_type(self, row: Row) -> str | None:
        """A column named only `type` may hold the aircraft, the direction or the service."""
        if (name := row["aircraft_type"] or row["type"]) is None:
            return None
        if name not in self._types:
            self._types[name] = self._fleet.type_of(name)
        if self._types[name] is None and row["aircraft_type"]:
            self._account.count("flights whose aircraft type is not known (see ingest.aircraft)", name)
        return self._types[name]

    def _people(self, row: Row, field: str) -> int | None:
        people: int | None = row[field]
        if people is not None and people > self._ingest.max_passengers:
            self._note(f"{field} taken as unknown, as it is over {self._ingest.max_passengers:,}", row)
            return None
        return people

    def _terminal(self, row: Row) -> str | None:
        try:
            return read_terminal(of_direction(row, "terminal"), "terminal")
        except RefusalError:
            self._note("terminals taken as unknown, as they are not letters and digits", row)
            return None

    def _codeshares(self, row: Row) -> list[str]:
        try:
            numbers = listed_flights(row["codeshares"] or "")
            return [normalise_flight(one, self._ingest.airline_codes) for one in numbers]
        except ValueError:
            self._note("codeshares left out, as they are not flight numbers", row)
            return []
