"""Invented messages for the hub HUB, and short ways to read them. `|` stands for a line break."""

import json
from datetime import UTC, datetime

import pytest

from lanecast.records.raw import CLOCK_BODY
from lanecast.runtime.stage import Input
from lanecast.settings import Settings
from lanecast_ingest.context import Context, Tables
from lanecast_ingest.reader import read_message
from lanecast_ingest.refusals import RefusalError
from lanecast_ingest.stage import IngestStage

HUB = {"timezone": "Europe/London", "country": "GB", "stands": {"B07": "pier", "501": "remote"}}
SETTINGS = Settings.model_validate(
    {"airports": {"HUB": HUB}, "ingest": {"airline_codes": {"ZZZ": "ZZ"}, "premium_classes": {"YY": "JW"}}}
)
ENVELOPE = "QU HUBKKZZ HUBAPXH|.AAAKMZZ 141155|"
PTM = "PTM|ZZ101/14MAR AAAHUB PART1|ZZ0202 BBB 2Y 2B31K SAMPLE/ALPHA/BRAVO|Z9303/15 CCC 1C 0B TESTER/C|ENDPTM"
HEADER = "PTM|ZZ101/14MAR AAAHUB PART1|"
MVT = "MVT|ZZ101/14.XXABC.HUB|AA1141/1149"
LDM = "LDM|ZZ101/14.XXABC.C20Y138.2/4|-HUB.70/60/8/2.0.T2400.1/900.4/1500.PAX/12/126|.PAD/0/3|SI NIL"
ASM = (
    "ASM|UTC|14MAR00012E001/REF|RPL OPER|ZZ202/14MAR31|J 320 .C12Y150 XXABC|HUB141430 BBB141655|"
    "//|CNL|ZZ204/14"
)
HEAD = "SAMPLE/ALPHA        E"
INBOUND_LEG = "QX7K2P AAAHUBZZ 0101 073Y012C0031 1"
ONWARD_LEG = "QX7K2P HUBBBBZZ 0202 073J020A0007 1"
BARCODE = f"M2{HEAD}{INBOUND_LEG}00{ONWARD_LEG}00"


def at(clock, day=14, month=3, year=2031):
    return datetime(year, month, day, *map(int, clock.split(":")), tzinfo=UTC)


NOON = at("12:00")


def as_bytes(message):
    if isinstance(message, dict):
        return json.dumps(message).encode()
    return message if isinstance(message, bytes) else message.replace("|", "\n").encode()


def context(received=NOON, settings=SETTINGS, secret=None):
    return Context(Tables(settings.ingest, settings.airports, secret), received)


def read(message, received=NOON, **options):
    return read_message(as_bytes(message), context(received, **options))


def one(message, received=NOON, **options):
    (event,) = read(message, received, **options)
    return event


def facts(event):
    """What an update says, leaving out which flight it is about."""
    left_out = (
        "id version airport as_of seq received_at sent_at kind source flight origin_date origin_date_basis"
    )
    return event.model_dump(exclude=set(left_out.split()), exclude_none=True)


def refusal(message, received=NOON):
    with pytest.raises(RefusalError) as caught:
        read(message, received)
    return caught.value


def skipped(message):
    reading = context()
    assert read_message(as_bytes(message), reading) == []
    return [why for what, why in reading.counts if what == "skipped"]


def flight(**fields):
    identity = {
        "direction": "arrival",
        "airport": "HUB",
        "flight": "ZZ 0101",
        "scheduled": "2031-03-14T12:30:00Z",
    }
    return {"type": "flight", **identity, **fields}


def scan(**fields):
    return {"type": "scan", "airport": "HUB", "time": "2031-03-14T11:59:30Z", **fields}


def aidx_leg(data="", origin="AAA", destination="HUB", number="101"):
    return (
        f"<FlightLeg><LegIdentifier><Airline>ZZ</Airline><FlightNumber>{number}</FlightNumber>"
        f"<DepartureAirport>{origin}</DepartureAirport><ArrivalAirport>{destination}</ArrivalAirport>"
        f"<OriginDate>2031-03-14</OriginDate></LegIdentifier><LegData>{data}</LegData></FlightLeg>"
    )


def aidx_of(legs, stamp="2031-03-14T11:58:00Z"):
    root = "IATA_AIDX_FlightLegNotifRQ"
    return f'<{root} xmlns="http://www.iata.org/IATA/2007/00" TimeStamp="{stamp}">{legs}</{root}>'


def aidx(data="", **leg):
    return aidx_of(aidx_leg(data, **leg))


def operation_time(qualifier, kind, clock):
    return (
        f'<OperationTime OperationQualifier="{qualifier}" TimeType="{kind}">'
        f"2031-03-14T{clock}:00Z</OperationTime>"
    )


def cabin(*counts, name="Y", seats=None):
    """Each count is (passengers, qualifier, destination type), and perhaps a usage."""
    inside = "".join(
        f'<PaxCount Qualifier="{qualifier}" DestinationType="{going}" Usage="{"".join(usage)}">'
        f"{count}</PaxCount>"
        for count, qualifier, going, *usage in counts
    )
    inside += "" if seats is None else f"<SeatCapacity>{seats}</SeatCapacity>"
    return f'<CabinClass Class="{name}">{inside}</CabinClass>'


def resource(terminal, stand, usage="Actual", side="Arrival"):
    return (
        f'<AirportResources Usage="{usage}"><Resource DepartureOrArrival="{side}">'
        f"<AircraftParkingPosition>{stand}</AircraftParkingPosition><AircraftTerminal>{terminal}</AircraftTerminal>"
        "</Resource></AirportResources>"
    )


AIDX = aidx(
    "<OperationalStatus>OP</OperationalStatus>"
    + cabin((90, "A", "Local"), (2, "IN", "Local"), (30, "A", "Transfer"), seats=180)
    + "<CodeShareInfo><Airline>YY</Airline><FlightNumber>9101</FlightNumber></CodeShareInfo>"
    + resource("T2", "B7")
    + operation_time("ONB", "SCT", "12:30")
    + operation_time("ONB", "EST", "12:25")
    + "<AircraftInfo><AircraftType>320</AircraftType></AircraftInfo>"
)

EXAMPLES = {
    "ptm": as_bytes(ENVELOPE + PTM),
    "block_ptm": as_bytes(
        "PTM|ZZ101/14MAR AAAHUB PART1|ZZ202/14 -BBB Y2 B3/51/0/0|1SAMPLE/ALPHA .OK B2/29|ENDPTM"
    ),
    "mvt": as_bytes(
        ENVELOPE + "COR|MVT|ZZ101/14.XXABC.AAA|AD140950/1005 EA1225 HUB|EB1233|DL93/0020|PX12/134"
    ),
    "div": as_bytes("DIV|ZZ101/14.XXABC.HUB|EA1225 DDD|DR71 PX148"),
    "sitatex": as_bytes(
        "=PRIORITY|QU|=ORIGIN|AAAKMZZ|=MSGID|141155|=SMI|MVT|=TEXT|ZZ101/14.XXABC.HUB|AA1141/1149"
    ),
    "ldm": as_bytes(ENVELOPE + LDM),
    "asm": as_bytes(ASM),
    "local_asm": as_bytes("ASM|LT|FLT|ZZ1/14MAR AAA/HUB ZZ3/14MAR|//|RRT|ZZ202/30MAR31|HUB0230 JFK0600"),
    "aidx": as_bytes(AIDX),
    "flight": as_bytes(flight(other_airport="AAA", terminal="T2", pax_total=150, codeshares=["YY 9101"])),
    "scan": as_bytes(scan(barcode=BARCODE, id="QX7K2P-1")),
    "checkpoint": as_bytes(scan(type="checkpoint", checkpoint="security", open_lanes=4, queue_length=0)),
    "barcode": as_bytes(BARCODE),
}


def feed(stage, *timed):
    """Each is (time of receipt, message). Returns what the stage publishes."""
    records = (Input(as_bytes(message), time, offset=n) for n, (time, message) in enumerate(timed))
    return [output for record in records for output in stage.apply(record)]


def started(settings=SETTINGS, secret=None):
    """A stage whose clock stands at noon."""
    stage = IngestStage(settings, name_secret=secret)
    feed(stage, (NOON, CLOCK_BODY))
    return stage
