"""The events topic: what the airport's messages say, in one form and without names."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from lanecast.records.base import Body, Cabin, Direction, FlightStatus, Part, Record, StandType, Time

Count = Annotated[int, Field(ge=0)]


class MessageEvent(Record):
    received_at: Time = Field(description="When the message was received. Dates are judged by this.")
    sent_at: Time | None = Field(default=None, description="When the sender wrote it, if it says.")


class FlightUpdate(MessageEvent):
    """Facts about one flight at the hub. A field that is absent keeps its earlier value."""

    kind: Literal["flight"] = "flight"
    source: Literal["json", "mvt", "mva", "div", "ldm", "asm", "aidx"]
    direction: Direction | None = Field(default=None, description="Absent if the message does not say.")
    flight: str
    scheduled: Time | None = Field(default=None, description="Scheduled time at the hub.")
    origin_date: date | None = Field(default=None, description="Scheduled date of departure, as stated.")
    origin_date_basis: Literal["utc", "local"] | None = None
    other_airport: str | None = None
    status: FlightStatus | None = None
    estimated_chocks: Time | None = None
    actual_chocks: Time | None = None
    estimated_runway: Time | None = None
    actual_runway: Time | None = None
    times_withdrawn: bool | None = Field(
        default=None, description="The flight turned back: earlier estimates and actual times are void."
    )
    correction: bool | None = Field(default=None, description="The sender marked this as a correction.")
    terminal: str | None = None
    stand_type: StandType | None = None
    body: Body | None = None
    capacity: Count | None = None
    usual_capacity: Count | None = Field(default=None, description="Seats usual for the aircraft type.")
    pax_total: Count | None = None
    pax_transfer: Count | None = None
    codeshares: tuple[str, ...] | None = None


class TransferLine(Part):
    """One line of a PTM: people in one cabin who go on by one flight."""

    outbound_flight: str
    outbound_day: int | None = Field(default=None, ge=1, le=31, description="Local day of the month.")
    destination: str | None = None
    cabin: Cabin
    booking_class: str | None = None
    passengers: Count
    name_hashes: tuple[str, ...] | None = Field(default=None, description="Keyed hashes, in line order.")


class TransferList(MessageEvent):
    """One part of a PTM, for the leg from `origin` to the hub."""

    kind: Literal["transfers"] = "transfers"
    flight: str
    origin_date: date = Field(description="Local date of departure at the origin.")
    origin: str | None = None
    part: int = Field(ge=1)
    last_part: bool
    lines: tuple[TransferLine, ...]


class Scan(MessageEvent):
    """A boarding pass scanned at the transfer desk."""

    kind: Literal["scan"] = "scan"
    time: Time
    outbound_flight: str
    inbound_flight: str | None = None
    cabin: Cabin | None = None
    scan_id: str | None = Field(default=None, description="Two scans with one scan_id are one scan.")


class CheckpointReport(MessageEvent):
    kind: Literal["checkpoint"] = "checkpoint"
    checkpoint: str
    time: Time
    open_lanes: Count | None = None
    queue_length: Count | None = None


class ModelChange(MessageEvent):
    """Serve another model from here on. It travels whole, so the events alone can redo any forecast."""

    kind: Literal["model"] = "model"
    document: str = Field(description="The model file, gzipped and in base64.")


class Tick(Record):
    """The clock has reached `as_of`, and every message received by then is already in the topic."""

    kind: Literal["tick"] = "tick"


Event = FlightUpdate | TransferList | Scan | CheckpointReport | ModelChange | Tick
EVENT: TypeAdapter[Event] = TypeAdapter(Annotated[Event, Field(discriminator="kind")])
