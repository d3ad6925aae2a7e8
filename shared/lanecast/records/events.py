"""The events topic: what the airport's messages say, in one form and without names."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from lanecast.records.base import (
    Body,
    Cabin,
    Direction,
    FlightStatus,
    JourneyKind,
    Part,
    Record,
    StandType,
    Time,
)

Count = Annotated[int, Field(ge=0)]


class MessageEvent(Record):
    received_at: Time = Field(description="When the message was received. Dates are judged by this.")
    sent_at: Time | None = Field(default=None, description="When the sender wrote it, if it says.")


class FlightUpdate(MessageEvent):
    """Facts about one flight at the hub. A field that is absent keeps its earlier value."""

    kind: Literal["flight"] = Field(default="flight", description="Tells the kinds of event apart.")
    source: Literal["json", "mvt", "mva", "div", "ldm", "asm", "aidx"] = Field(
        description="The format of the message. An SSM gives one `asm` update for each of its days."
    )
    direction: Direction | None = Field(default=None, description="Absent if the message does not say.")
    flight: str = Field(description="The flight number, without padding or spaces.")
    scheduled: Time | None = Field(default=None, description="Scheduled time at the hub.")
    origin_date: date | None = Field(default=None, description="Scheduled date of departure, as stated.")
    origin_date_basis: Literal["utc", "local"] | None = Field(
        default=None, description="Whether `origin_date` is a UTC date or the local date at the origin."
    )
    other_airport: str | None = Field(
        default=None, description="Where an arrival comes from, or where a departure goes."
    )
    only_if_known: bool | None = Field(
        default=None,
        description="The message does not say that the flight calls at this hub. It applies only to a flight "
        "known from other messages, and, if `other_airport` is given, only to one from or to that airport.",
    )
    rescheduled: bool | None = Field(
        default=None, description="`scheduled` replaces the scheduled time of the flight of `origin_date`."
    )
    rerouted: bool | None = Field(
        default=None, description="This leg is part of a route that replaces the old."
    )
    earlier_stops: tuple[str, ...] | None = Field(
        default=None,
        description="The flight's airports before this leg. `origin_date` is the date at the first.",
    )
    later_stops: tuple[str, ...] | None = Field(default=None, description="Its airports after this leg.")
    operated_by: str | None = Field(
        default=None, description="`flight` is a marketing number of this flight."
    )
    origin_scheduled: Time | None = Field(
        default=None, description="When an arrival is due to leave `other_airport`."
    )
    origin_off_block: Time | None = Field(
        default=None, description="When it left its stand there, or is expected to."
    )
    renamed_to: str | None = Field(default=None, description="The flight's new number.")
    status: FlightStatus | None = Field(default=None, description="`scheduled` also reinstates a flight.")
    estimated_chocks: Time | None = Field(default=None, description="Expected on-block or off-block time.")
    actual_chocks: Time | None = Field(default=None, description="On-block or off-block time.")
    estimated_runway: Time | None = Field(default=None, description="Expected touchdown or take-off.")
    actual_runway: Time | None = Field(default=None, description="Touchdown or take-off.")
    day_assumed: bool | None = Field(
        default=None, description="The estimates came with no day, and may be a day earlier."
    )
    times_withdrawn: bool | None = Field(
        default=None, description="The flight turned back: earlier estimates and actual times are void."
    )
    correction: bool | None = Field(default=None, description="The sender marked this as a correction.")
    terminal: str | None = Field(default=None, description="In one spelling: `T1` and `Terminal 1` are `1`.")
    gate: str | None = Field(default=None, description="In one spelling: `b 07` is `B7`.")
    service_type: str | None = Field(
        default=None, description="The IATA letter: `J` passengers, `F` freight, `P` positioning, and so on."
    )
    aircraft_type: str | None = Field(default=None, description="The IATA or ICAO code of the type.")
    stand_type: StandType | None = Field(default=None, description="A pier stand, or one reached by bus.")
    body: Body | None = Field(default=None, description="One aisle or two.")
    capacity: Count | None = Field(default=None, description="Seats on this aircraft.")
    usual_capacity: Count | None = Field(default=None, description="Seats usual for the aircraft type.")
    pax_total: Count | None = Field(default=None, description="Passengers on board, transfers included.")
    pax_transfer: Count | None = Field(default=None, description="Passengers who transfer at the hub.")
    codeshares: tuple[str, ...] | None = Field(default=None, description="Other numbers of this flight.")


class TransferLine(Part):
    """One line of a PTM: people in one cabin who go on by one flight."""

    outbound_flight: str = Field(description="The onward flight, by operating or codeshare number.")
    outbound_day: int | None = Field(default=None, ge=1, le=31, description="Local day of the month.")
    destination: str | None = Field(default=None, description="Where they leave the onward flight.")
    cabin: Cabin = Field(description="The cabin of the booking class.")
    booking_class: str | None = Field(default=None, description="The class letter, as sent.")
    passengers: Count = Field(description="The count on the line.")
    name_hashes: tuple[str, ...] | None = Field(default=None, description="Keyed hashes, in line order.")


class TransferList(MessageEvent):
    """One part of a PTM, for the leg from `origin` to the hub."""

    kind: Literal["transfers"] = Field(default="transfers", description="Tells the kinds of event apart.")
    flight: str = Field(description="The arriving flight.")
    origin_date: date = Field(description="Local date of departure at the origin.")
    origin: str | None = Field(default=None, description="Where these passengers boarded.")
    part: int = Field(ge=1, description="The part's number.")
    last_part: bool = Field(description="Whether it ends with ENDPTM.")
    lines: tuple[TransferLine, ...] = Field(description="Empty if nobody transfers.")


class Scan(MessageEvent):
    """A boarding pass scanned at the transfer desk or at a checkpoint."""

    kind: Literal["scan"] = Field(default="scan", description="Tells the kinds of event apart.")
    time: Time = Field(description="When the pass was scanned.")
    outbound_flight: str = Field(
        description="The onward flight, by operating or codeshare number. Empty if none is known."
    )
    outbound_date: date | None = Field(default=None, description="Its local date, if a barcode gave it.")
    destination: str | None = Field(default=None, description="Where it goes, if a barcode gave that.")
    inbound_flight: str | None = Field(default=None, description="The flight that the passenger came on.")
    cabin: Cabin | None = Field(default=None, description="The passenger's cabin.")
    scan_id: str | None = Field(default=None, description="Two scans with one scan_id are one scan.")
    checkpoint: str | None = Field(default=None, description="Where it was. Absent for the transfer desk.")
    journey: JourneyKind | None = Field(default=None, description="The passenger's journey, if it is known.")


class CheckpointReport(MessageEvent):
    """What a checkpoint says of itself."""

    kind: Literal["checkpoint"] = Field(default="checkpoint", description="Tells the kinds of event apart.")
    checkpoint: str = Field(description="Its name, as in the settings.")
    time: Time = Field(description="When the figures held.")
    open_lanes: Count | None = Field(default=None, description="Lanes open.")
    queue_length: Count | None = Field(default=None, description="People waiting.")
    since: Time | None = Field(default=None, description="When the count in `passengers` began.")
    passengers: Count | None = Field(default=None, description="People who passed from `since` to `time`.")


class ModelChange(MessageEvent):
    """Serve another model from here on. It travels whole, so the events alone can redo any forecast."""

    kind: Literal["model"] = Field(default="model", description="Tells the kinds of event apart.")
    document: str = Field(description="The model file, gzipped and in base64.")


class Tick(Record):
    """The clock has reached `as_of`, and every message received by then is already in the topic."""

    kind: Literal["tick"] = Field(default="tick", description="Tells the kinds of event apart.")


Event = FlightUpdate | TransferList | Scan | CheckpointReport | ModelChange | Tick
EVENT: TypeAdapter[Event] = TypeAdapter(Annotated[Event, Field(discriminator="kind")])
