"""Events for the flight board, written briefly. The hub is Heathrow and times are UTC in March 2031."""

from datetime import UTC, date, datetime

from lanecast.records.events import FlightUpdate, Scan, TransferLine, TransferList
from lanecast.settings import AirportSettings
from lanecast_predictor.board import Board

LHR = AirportSettings.of("LHR")
_TIMES = ("scheduled", "sent_at", "estimated_chocks", "actual_chocks", "estimated_runway", "actual_runway")


def at(time):
    """`14 08:10` is a day of March 2031 and a time. A whole ISO time also serves."""
    if not isinstance(time, str):
        return time
    return datetime.fromisoformat(time if "-" in time else f"2031-03-{time}").replace(tzinfo=UTC)


def _day(day):
    return date(2031, 3, day) if isinstance(day, int) else date.fromisoformat(day)


def _event(kind, heard, facts):
    facts = {name: at(value) if name in _TIMES else value for name, value in facts.items()}
    return kind(**{"airport": "LHR", "as_of": at(heard), "received_at": at(heard), **facts})


def inbound(flight, scheduled, heard="12 12:00", **facts):
    known = {"source": "json", "direction": "arrival", "flight": flight, "scheduled": scheduled}
    return _event(FlightUpdate, heard, known | facts)


def outbound(flight, scheduled, heard="12 12:00", **facts):
    return inbound(flight, scheduled, heard, direction="departure", **facts)


def dated(source, flight, day, heard, *, basis="utc", direction="arrival", **facts):
    """An update from a feed that names a flight by its date."""
    known = {"source": source, "direction": direction, "flight": flight}
    return _event(FlightUpdate, heard, known | {"origin_date": _day(day), "origin_date_basis": basis} | facts)


def line(passengers, flight="ZZ202", day=None, **facts):
    known = {"outbound_flight": flight, "outbound_day": day, "passengers": passengers, "cabin": "economy"}
    return TransferLine(**known | facts)


def ptm(flight, day, heard, *lines, origin="MAD", part=1, last=True, **facts):
    """A number in `lines` stands for that many people onto ZZ202."""
    known = {"flight": flight, "origin_date": _day(day), "origin": origin, "part": part, "last_part": last}
    lines = tuple(line(each) if isinstance(each, int) else each for each in lines)
    return _event(TransferList, heard, known | {"lines": lines} | facts)


def scan(time, outbound_flight="ZZ202", **facts):
    return _event(Scan, time, {"time": at(time), "outbound_flight": outbound_flight, **facts})


def board_of(*events, airport=LHR):
    board = Board(airport)
    for event in events:
        board.apply(event)
    return board


def arrivals(board):
    return [board.arrival(key) for key in board.arrival_keys()]


def only(board):
    (arrival,) = arrivals(board)
    return arrival


def ids(arrival):
    return [one for party in arrival.parties for one in party.passenger_ids]


def loads(board):
    """Passengers on each arrival, in the order of their keys."""
    return [len(ids(arrival)) for arrival in arrivals(board)]
