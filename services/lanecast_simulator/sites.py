"""The buildings behind the example layouts. Each one's checkpoints are in a settings file in `layouts/`."""

from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Final, Literal

from lanecast_simulator.designs import DESIGNS, Design, DesignName, Terminal

LayoutName = Literal["schengen", "two-terminals", "us-gateway", "twelve-checkpoints", "two-checkpoints"]


@dataclass(frozen=True)
class Pier:
    letter: str
    terminal: int
    """Position in the site's terminals."""
    serves: str | None = None
    """The built-in zone that its flights go to. None is anywhere."""


@dataclass(frozen=True)
class Site:
    timezone: str
    country: str
    position: tuple[float, float]
    terminals: tuple[Terminal, ...]
    piers: tuple[Pier, ...]
    short_haul_airports: int = 30
    domestic_share: float = 0.15
    """Of the short-haul flights."""


_ONE_TERMINAL: Final = (Terminal("1", 1, 480, 850),)
_TWO_TERMINALS: Final = (
    Terminal("1", 0.58, 480, 850),
    Terminal("2", 0.42, 420, 700, shuttle_every_minutes=5, shuttle_ride_minutes=6),
)
_LARGE_SCHENGEN_HUB: Final = Site(
    "Europe/Berlin",
    "DE",
    (50.5, 9.5),
    _TWO_TERMINALS,
    (Pier("A", 0, "schengen"), Pier("Z", 0, "non-schengen"), Pier("B", 1, "schengen"), Pier("C", 1)),
)

SITES: Final[dict[LayoutName, Site]] = {
    "schengen": replace(
        _LARGE_SCHENGEN_HUB,
        terminals=_ONE_TERMINAL,
        piers=(Pier("A", 0, "schengen"), Pier("B", 0, "schengen"), Pier("E", 0, "non-schengen")),
    ),
    "two-terminals": Site(
        "Europe/London", "GB", (52.0, -1.0), _TWO_TERMINALS, (Pier("A", 0), Pier("B", 1), Pier("C", 1))
    ),
    "us-gateway": Site(
        "America/New_York",
        "US",
        (40.0, -76.0),
        _ONE_TERMINAL,
        (Pier("A", 0, "international"), Pier("B", 0, "domestic"), Pier("C", 0, "domestic")),
        short_haul_airports=4,
        domestic_share=0.85,
    ),
    "twelve-checkpoints": _LARGE_SCHENGEN_HUB,
    "two-checkpoints": _LARGE_SCHENGEN_HUB,
}


@cache
def layout_toml(name: LayoutName) -> str:
    """The settings of the hub XXH at full scale."""
    return files(__package__).joinpath("layouts", f"{name}.toml").read_text(encoding="utf-8")


@cache
def design_at(design: DesignName, layout: LayoutName) -> Design:
    """A design's traffic, punctuality and feeds, moved to a layout's site."""
    plan, site = DESIGNS[design], SITES[layout]
    return replace(
        plan,
        timezone=site.timezone,
        country=site.country,
        position=site.position,
        layout=replace(plan.layout, terminals=site.terminals),
        traffic=replace(
            plan.traffic,
            departures=plan.traffic.arrivals,
            short_haul_airports=site.short_haul_airports,
            domestic_shares=(site.domestic_share, site.domestic_share),
        ),
    )
