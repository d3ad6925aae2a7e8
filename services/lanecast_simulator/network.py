"""Where a hub's flights come from and go to. The airports are real, so that regions and zones resolve."""

from dataclasses import dataclass
from functools import cache
from math import acos, cos, radians, sin
from typing import Final

import airportsdata
import numpy as np

from lanecast.aviation.airports import region_of
from lanecast_simulator.hub import Hub

_WORLD: Final = """
ABZ EDI GLA MAN NCL BHD DUB AMS BRU CDG LYS NCE FRA MUC DUS HAM BER ZRH GVA VIE PRG WAW BUD CPH OSL ARN
HEL MAD BCN LIS FCO MXP VCE ATH OTP SOF IST TLV CAI JFK EWR BOS IAD PHL ORD ATL MIA DFW IAH DEN LAX SFO
SEA YYZ YUL YVR MEX HND NRT KIX ICN PEK PVG CAN HKG TPE MNL SGN HAN BKK KUL SIN CGK DXB AUH DOH BAH KWI
MCT RUH JED DEL BOM BLR MAA HYD CCU COK CMB MLE DAC KTM KHI LHE TAS ALA JNB CPT NBO ADD LOS ACC CMN GRU
GIG EZE SCL LIM BOG SYD MEL PER AKL
"""
# Short-haul block minutes, from the nearest airport to the farthest. They set how early PTMs come, and so
# they are the same wherever the hub is.
_SHORT_HAUL_BLOCK: Final = ((0, 0.06, 0.15, 0.75, 1), (65, 100, 118, 138, 215))


@dataclass(frozen=True)
class Route:
    airport: str
    block_minutes: float
    long_haul: bool
    domestic: bool = False


@dataclass(frozen=True)
class Network:
    domestic: tuple[Route, ...]
    short_haul: tuple[Route, ...]
    long_haul: tuple[Route, ...]
    long_haul_shares: tuple[float, ...]


@cache
def _airports() -> dict[str, airportsdata.Airport]:
    return airportsdata.load("IATA")


def network_of(hub: Hub) -> Network:
    airports = _airports()
    own = airports.get(hub.code)
    position = (own["lat"], own["lon"]) if own else hub.plan.position
    km = {
        code: _kilometres(position, (airports[code]["lat"], airports[code]["lon"]))
        for code in _WORLD.split()
        if code != hub.code
    }
    nearest_first = sorted(km, key=km.__getitem__)
    domestic = [code for code in nearest_first if airports[code]["country"] == hub.place.country]
    foreign = [code for code in nearest_first if code not in domestic]
    nearest = hub.plan.traffic.short_haul_airports
    near, far = foreign[:nearest], foreign[nearest:]
    blocks = np.interp(np.linspace(0, 1, len(near)), *_SHORT_HAUL_BLOCK)

    regions = [region_of(code) for code in far]
    wanted = {str(region): share for region, share in hub.plan.traffic.long_haul_regions}
    weights = np.array([wanted.get(str(region), 0) / regions.count(region) for region in regions])
    return Network(
        domestic=tuple(Route(code, 85, long_haul=False, domestic=True) for code in domestic),
        short_haul=tuple(
            Route(code, block, long_haul=False) for code, block in zip(near, blocks, strict=True)
        ),
        long_haul=tuple(Route(code, min(max(40 + km[code] / 14, 300), 800), long_haul=True) for code in far),
        long_haul_shares=tuple(weights / weights.sum()),
    )


def _kilometres(one: tuple[float, float], other: tuple[float, float]) -> float:
    (lat1, lon1), (lat2, lon2) = map(radians, one), map(radians, other)
    return 6371 * acos(min(1, sin(lat1) * sin(lat2) + cos(lat1) * cos(lat2) * cos(lon1 - lon2)))
