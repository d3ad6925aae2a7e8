"""Body and usual seats of passenger aircraft, by IATA and ICAO type code.

Seats are round figures for a usual layout. They serve only until a message gives the real number.
"""

from typing import Final

from lanecast.records.base import Body
from lanecast.settings.feeds import AircraftType

_SEATS: Final[dict[Body, dict[str, int]]] = {
    "narrow": {
        "DH1 DH2 DH8A DH8B ER3 E135 SF3 SF34 D38 D328": 35,
        "AT4 AT5 AT43 AT45 AT46 DH3 DH8C CR1 CR2 CRJ1 CRJ2 ER4 ERJ E145 S20 SB20": 50,
        "AT7 ATR AT72 AT75 AT76 CR7 CRJ CRJ7 E70 E170": 70,
        "DH4 DH8 DH8D E75 E7W E175 E75L E75S": 78,
        "CR9 CRJ9 C27 AJ27 AR8 RJ85 F70": 85,
        "CRK CRJX E90 EMJ E190 290 E290 100 F100 AR1 RJ1H SU9 SU95": 100,
        "318 A318 221 BCS1 717 B712 E95 E195 735 736 B735 B736": 115,
        "319 31N A319 A19N 223 BCS3 295 E295 733 73C 73G 73W 7M7 B733 B737 B37M": 135,
        "734 B734 M80 M82 M83 M88 M90 MD82 MD83 MD88 MD90": 150,
        "320 32A 32N 32S A320 A20N 737 738 73H 7S8 7M8 B738 B38M 919 C919": 170,
        "739 73J 7M9 7MJ B739 B39M B3XM 752 757 75W B752": 185,
        "321 32B 32Q A321 A21N": 200,
        "753 75T B753": 235,
    },
    "wide": {
        "310 312 313 A310 762 B762": 210,
        "763 764 767 76W B763 B764 788 B788": 235,
        "AB6 A306 332 338 A332 A338 342 343 340 A342 A343": 260,
        "330 333 339 A333 A339 345 A345 787 789 B789": 290,
        "350 359 A359 772 777 77L B772 B77L": 305,
        "346 A346 351 A35K 781 B78X": 330,
        "773 77W B773 B77W": 350,
        "744 747 748 74H B744 B748 779 B779": 380,
        "380 388 A388": 500,
    },
}

AIRCRAFT_TYPES: Final = {
    code: AircraftType(body=body, seats=seats)
    for body, families in _SEATS.items()
    for codes, seats in families.items()
    for code in codes.split()
}
