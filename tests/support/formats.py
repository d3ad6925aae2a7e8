"""The same news about a flight at Zurich in JSON, in AIDX and in Type B. Times are UTC in May 2033."""

import json
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from lanecast.aviation.clock import iso
from lanecast.records.dead_letters import DeadLetter
from lanecast.records.events import Tick
from lanecast.records.raw import RawMessage
from lanecast.runtime.local import messages_until
from lanecast.runtime.stage import Input
from lanecast.settings import Settings
from lanecast_ingest.stage import IngestStage
from lanecast_predictor.board import Board

HUB = "ZRH"
SETTINGS = Settings.model_validate({"airports": {HUB: {"tick_seconds": 3600}}})


def at(time):
    """`09:30` is on Tuesday the 10th, and `11 09:30` names its day."""
    if not isinstance(time, str):
        return time
    return datetime.fromisoformat(f"2033-05-{time if ' ' in time else '10 ' + time}").replace(tzinfo=UTC)


@dataclass(frozen=True)
class Leg:
    """`before` are the stops ahead of `origin`, and `began` is when the flight left the first of them."""

    number: str
    origin: str
    off: datetime
    on: datetime
    destination: str = HUB
    before: tuple[str, ...] = ()
    began: datetime | None = None

    @property
    def day(self):
        return self.began or self.off

    @property
    def arrives(self):
        return self.destination == HUB


def leg(origin, off, on, number="QQ310", destination=HUB, before=(), began=None):
    return Leg(number, origin, at(off), at(on), destination, before, at(began))


def telex(body, sent, station="AAA"):
    return body if sent is None else f"QU ZRHKKQQ\n.{station}KMQQ {sent:%d%H%M}\n{body}"


def ptm(flight, people, onward="QQ900", sent=None):
    header = f"{flight.number}/{flight.off:%d%b} {flight.origin}{HUB} PART1".upper()
    return telex(f"PTM\n{header}\n{onward} BOS {people}Y\nENDPTM", sent)


class Json:
    """News is `status`, a time, `left`, `kind` (service, type and seats), `on_board` or `marketed_as`."""

    name = "json"

    def tell(self, flight, sent=None, left=None, kind=None, on_board=None, marketed_as=None, **news):
        fields = {
            "type": "flight",
            "airport": HUB,
            "direction": "arrival" if flight.arrives else "departure",
            "flight": flight.number,
            "scheduled": flight.on if flight.arrives else flight.off,
            "other_airport": flight.origin if flight.arrives else flight.destination,
            "origin_scheduled": flight.off if flight.arrives else None,
            "origin_off_block": at(left),
            "sent_at": sent,
            "pax_total": on_board,
            **dict(zip(("service_type", "aircraft_type", "capacity"), kind or (), strict=False)),
            **({"flight": marketed_as, "operated_by": flight.number} if marketed_as else {}),
            **{name: value if name == "status" else at(value) for name, value in news.items()},
        }
        return json.dumps(fields, default=iso)


class Aidx:
    name = "aidx"

    def tell(
        self, flight, sent=None, left=None, kind=None, on_board=None, marketed_as=None, status=None, **times
    ):
        chocks, runway = ("ONB", "TDN") if flight.arrives else ("OFB", "TKO")
        stated = [("OFB", "SCT", flight.off), ("ONB", "SCT", flight.on), ("OFB", "ACT", left)]
        stated += [(chocks if "chocks" in n else runway, n[:3].upper(), time) for n, time in times.items()]
        data = "".join(
            f'<OperationTime OperationQualifier="{what}" TimeType="{sort}">{iso(at(time))}</OperationTime>'
            for what, sort, time in stated
            if time
        )
        if status:
            data += _tag("OperationalStatus", {"cancelled": "DX", "scheduled": "OP"}[status])
        if kind:
            data += _tag("ServiceType", kind[0]) + _tag("AircraftInfo", _tag("AircraftType", kind[1]))
            data += _tag("CabinClass", _tag("SeatCapacity", kind[2]))
        if on_board is not None:
            data += _tag("CabinClass", f'<PaxCount Qualifier="70A">{on_board}</PaxCount>')
        if marketed_as:
            data += _tag("CodeShareInfo", _number(marketed_as))
        ends = _tag("DepartureAirport", flight.origin) + _tag("ArrivalAirport", flight.destination)
        identity = _tag(
            "LegIdentifier", _number(flight.number) + ends + _tag("OriginDate", flight.day.date())
        )
        root = "IATA_AIDX_FlightLegNotifRQ"
        body = _tag("FlightLeg", identity + _tag("LegData", data))
        return f'<{root} TimeStamp="{iso(sent) if sent else ""}">{body}</{root}>'


class TypeB:
    name = "typeb"

    def tell(self, flight, sent=None, **news):
        return telex(self._body(flight, **news).upper(), sent)

    def _body(self, flight, left=None, kind=None, on_board=None, marketed_as=None, status=None, **times):
        dated, header = f"{flight.day:%d%b%y}", f"{flight.number}/{flight.day:%d}.HBQQQ"
        route = "/".join((*flight.before, flight.origin, flight.destination))
        legs = f"{flight.origin}{flight.off:%d%H%M} {flight.destination}{flight.on:%d%H%M}"
        clock = {name: f"{at(time):%d%H%M}" for name, time in times.items()}
        if status:
            return f"ASM\nUTC\n{'CNL' if status == 'cancelled' else 'RIN'}\n{flight.number}/{dated} {route}"
        if kind:
            return f"ASM\nUTC\nEQT\n{flight.number}/{dated} {route}\n{kind[0]} {kind[1]} .Y{kind[2]}"
        if marketed_as:
            note = f"{flight.origin}{flight.destination} 50/{flight.number}"
            return f"ASM\nUTC\nNEW\n{marketed_as}/{dated}\n{legs}\n{note}"
        if on_board is not None:
            return f"LDM\n{header}\n-{HUB}.{on_board}/0/0.PAX/{on_board}"
        if left:
            return f"MVT\n{header}.{flight.origin}\nAD{at(left):%d%H%M}"
        if not times:
            return f"ASM\nUTC\nTIM\n{flight.number}/{dated}\n{legs}"
        codes = ("EA", "EB", "AA", "AA/") if flight.arrives else ("EO", "ED", "AD/", "AD")
        names = ("estimated_runway", "estimated_chocks", "actual_runway", "actual_chocks")
        elements = [code + clock[name] for code, name in zip(codes, names, strict=True) if name in clock]
        return "\n".join([f"MVT\n{header}.{HUB}", *elements])


FORMATS = (Json(), Aidx(), TypeB())


def _tag(name, text):
    return f"<{name}>{text}</{name}>"


def _number(flight):
    return _tag("Airline", flight[:2]) + _tag("FlightNumber", flight[2:])


class Played:
    """Messages, each (time of receipt, text), through ingest and onto a board."""

    def __init__(self, *messages, until=None):
        self.board, self.letters = Board(SETTINGS.airport(HUB)), []
        ingest = IngestStage(SETTINGS)
        raw = [RawMessage(at(time), text.encode()) for time, text in messages]
        for message in messages_until(raw, at(until) or raw[-1].received_at + timedelta(minutes=1)):
            for output in ingest.apply(Input(message.body, message.received_at)):
                if isinstance(output.record, DeadLetter):
                    self.letters.append(output.record.reason_code)
                elif not isinstance(output.record, Tick):
                    self.board.apply(output.record)
        self.reasons = Counter({why: count for (_, why), count in self.board.take_counts().items()})

    @property
    def arrivals(self):
        return [self.board.arrival(key) for key in self.board.arrival_keys()]

    @property
    def departures(self):
        return [self.board.departure(key) for key in self.board.departure_keys()]

    @property
    def coming(self):
        """Origin, on-chock time and listed passengers of each arrival that is not cancelled."""
        assert not self.letters
        live = sorted((one for one in self.arrivals if one.status == "scheduled"), key=lambda one: one.chocks)
        return [
            (one.facts.other_airport, f"{one.chocks:%d %H:%M}".removeprefix("10 "), listed(one))
            for one in live
        ]


def listed(arrival):
    return sum(len(party.passenger_ids) for party in arrival.parties)
