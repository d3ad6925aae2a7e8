"""The two made-up hubs. They differ in nearly everything, so that tuning to one shows on the other."""

from dataclasses import dataclass
from typing import Final, Literal

from lanecast.aviation.airports import Region

DesignName = Literal["terminals", "satellite"]


@dataclass(frozen=True)
class Bank:
    """A wave of arrivals, in local hours."""

    hour: float
    spread_hours: float
    weight: float
    long_haul_share: float


@dataclass(frozen=True)
class Traffic:
    arrivals: int
    departures: int
    transfer_passengers: int
    banks: tuple[Bank, ...]
    arrival_hours: tuple[float, float]
    """Nothing is scheduled to arrive outside these."""
    last_departure_hour: float
    long_haul_regions: tuple[tuple[Region, float], ...]
    usual_connection_minutes: float
    minimum_connection_minutes: float
    party_sizes: tuple[tuple[int, float], ...]
    premium_share: float
    no_show_share: float
    short_haul_airports: int = 30
    domestic_shares: tuple[float, float] = (0.06, 0.22)
    """Of the short-haul arrivals, and of the short-haul departures."""


@dataclass(frozen=True)
class Terminal:
    name: str
    share: float
    """Of the arriving flights."""
    short_haul_metres: float
    long_haul_metres: float
    shuttle_every_minutes: float = 0
    """Zero where the desk is within a walk."""
    shuttle_ride_minutes: float = 0


@dataclass(frozen=True)
class Layout:
    terminals: tuple[Terminal, ...]
    """Without a site, the first holds the transfer desk and every onward flight."""
    remote_share: float
    bus_seats: int
    bus_ride_minutes: float
    linger_share: float
    """Of the parties with time to spare, those who stop on the way."""
    linger_minutes: float


@dataclass(frozen=True)
class Punctuality:
    delayed_share: float
    delay_minutes: float
    en_route_sd_minutes: float
    holding_minutes: float
    cancelled_share: float


@dataclass(frozen=True)
class Feeds:
    estimate_sd_minutes: float
    """Error of an estimate made an hour out, beyond what nobody could have known."""
    estimate_bias_minutes: float
    estimate_leads_minutes: tuple[float, ...]
    ptm_missing_share: float
    ptm_late_share: float
    ptm_replaced_share: float
    ldm_share: float
    transfer_count_share: float
    """Arrivals for which the airport states `pax_transfer`."""
    scan_inbound_share: float
    scan_lag_seconds: float
    scan_outages_per_day: float


@dataclass(frozen=True)
class Design:
    timezone: str
    country: str
    position: tuple[float, float]
    """Latitude and longitude. These three place a hub whose code is no real airport's."""
    traffic: Traffic
    layout: Layout
    punctuality: Punctuality
    feeds: Feeds
    security_per_minute: float
    immigration_per_minute: float


_TERMINALS: Final = Design(
    timezone="Europe/London",
    country="GB",
    position=(52.0, -1.0),
    traffic=Traffic(
        arrivals=250,
        departures=170,
        transfer_passengers=10_700,
        banks=(
            Bank(6.4, 0.7, 0.17, 0.78),
            Bank(9.3, 1.1, 0.24, 0.38),
            Bank(12.4, 0.9, 0.24, 0.36),
            Bank(15.2, 1.1, 0.19, 0.22),
            Bank(18.6, 1.3, 0.16, 0.12),
        ),
        arrival_hours=(4.75, 21.0),
        last_departure_hour=22.75,
        long_haul_regions=(("north_america", 0.59), ("east_asia", 0.10), ("other", 0.31)),
        usual_connection_minutes=138,
        minimum_connection_minutes=60,
        party_sizes=((1, 0.58), (2, 0.28), (3, 0.07), (4, 0.05), (5, 0.02)),
        premium_share=0.27,
        no_show_share=0.015,
    ),
    layout=Layout(
        terminals=(
            Terminal("5", 0.56, 520, 1100),
            Terminal("3", 0.29, 480, 750, shuttle_every_minutes=8, shuttle_ride_minutes=12),
            Terminal("4", 0.15, 380, 650, shuttle_every_minutes=10, shuttle_ride_minutes=16),
        ),
        remote_share=0.09,
        bus_seats=60,
        bus_ride_minutes=7,
        linger_share=0.42,
        linger_minutes=13,
    ),
    punctuality=Punctuality(
        delayed_share=0.32, delay_minutes=36, en_route_sd_minutes=5, holding_minutes=4, cancelled_share=0.01
    ),
    feeds=Feeds(
        estimate_sd_minutes=2,
        estimate_bias_minutes=0,
        estimate_leads_minutes=(240, 120, 60, 30, 15),
        ptm_missing_share=0.015,
        ptm_late_share=0.04,
        ptm_replaced_share=0.06,
        ldm_share=0.4,
        transfer_count_share=0.6,
        scan_inbound_share=0.97,
        scan_lag_seconds=2,
        scan_outages_per_day=0,
    ),
    security_per_minute=1.2,
    immigration_per_minute=1.0,
)

_SATELLITE: Final = Design(
    timezone="Asia/Kolkata",
    country="IN",
    position=(21.0, 79.0),
    traffic=Traffic(
        arrivals=150,
        departures=140,
        transfer_passengers=12_000,
        banks=(
            Bank(1.6, 0.45, 0.30, 0.65),
            Bank(7.5, 0.5, 0.22, 0.30),
            Bank(14.0, 0.6, 0.18, 0.35),
            Bank(21.7, 0.5, 0.30, 0.55),
        ),
        arrival_hours=(0.5, 23.25),
        last_departure_hour=26.0,
        long_haul_regions=(("europe", 0.55), ("east_asia", 0.15), ("other", 0.30)),
        usual_connection_minutes=150,
        minimum_connection_minutes=75,
        party_sizes=((1, 0.36), (2, 0.27), (3, 0.12), (4, 0.13), (5, 0.06), (6, 0.04), (14, 0.02)),
        premium_share=0.12,
        no_show_share=0.035,
    ),
    layout=Layout(
        terminals=(
            Terminal("A", 0.6, 620, 330),
            Terminal("S", 0.4, 300, 420, shuttle_every_minutes=4, shuttle_ride_minutes=4),
        ),
        remote_share=0.45,
        bus_seats=85,
        bus_ride_minutes=15,
        linger_share=0.18,
        linger_minutes=20,
    ),
    punctuality=Punctuality(
        delayed_share=0.36, delay_minutes=42, en_route_sd_minutes=7, holding_minutes=7, cancelled_share=0.02
    ),
    feeds=Feeds(
        estimate_sd_minutes=6,
        estimate_bias_minutes=-4,
        estimate_leads_minutes=(150, 45),
        ptm_missing_share=0.06,
        ptm_late_share=0.14,
        ptm_replaced_share=0.12,
        ldm_share=0.75,
        transfer_count_share=0,
        scan_inbound_share=0,
        scan_lag_seconds=15,
        scan_outages_per_day=0.4,
    ),
    security_per_minute=2.2,
    immigration_per_minute=0.8,
)

DESIGNS: Final[dict[DesignName, Design]] = {"terminals": _TERMINALS, "satellite": _SATELLITE}
