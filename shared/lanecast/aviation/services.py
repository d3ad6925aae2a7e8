"""Which flights bring people through the terminal, by IATA service type and aircraft type."""

import re
from typing import Final

# Cargo and mail; positioning, tests and training; state, military and private flying.
_NO_PASSENGERS: Final = frozenset("AFHMV" + "KPT" + "DEINW")
# A surface vehicle, and a technical stop.
_NEVER_AT_A_GATE: Final = frozenset("UX")
_FREIGHTERS = (
    "14F 14X 14Y 14Z 31F 31X 31Y 32F 32X 33B 33F 33X 33Y 35F 70F 72F 72X 72Y 73F 73K 73P 73S 73U 73X 73Y "
    "74B 74F 74N 74T 74U 74V 74X 74Y 75F 75V 76F 76V 76X 76Y 77F 77V 77X A4F A5F ABB ABF ABX ABY ANF APF ATF "
    "ATZ CRF D1F D1X D1Y D4X D8F D8T D8X D8Y D9F D9X DHF F5F IL7 L1F LOF LOH M1F M2F M3F M8F SFF T2F "
    "A124 A225 A337 A3ST AN12 IL76"
)
_VEHICLES = "BUH BUS HOV ICE LCH LMO RFS TGV THL THS THT TRAIN TRN TRS"
FREIGHTERS: Final = frozenset(_FREIGHTERS.split())
VEHICLES: Final = frozenset(_VEHICLES.split())
# No standard has B77F, B77LF or 738BCF, but flight boards do.
_NAMED_AS_FREIGHTER: Final = re.compile("[A-Z]{0,3}[0-9]{1,3}(?:L|LR|ER|BC|BDS|P2)?F")


def bypasses_terminal(service_type: str | None, aircraft_type: str | None) -> bool:
    """A train, bus or boat with a flight number, or a stop for fuel. It may be full, and brings nobody."""
    return service_type in _NEVER_AT_A_GATE or aircraft_type in VEHICLES


def carries_nobody(service_type: str | None, aircraft_type: str | None) -> bool:
    return (
        service_type in _NO_PASSENGERS
        or aircraft_type in FREIGHTERS
        or _NAMED_AS_FREIGHTER.fullmatch(aircraft_type or "") is not None
        or bypasses_terminal(service_type, aircraft_type)
    )
