"""The 19 predictors of Guo, Grushka-Cockayne and De Reyck, as numeric columns. NaN is unknown."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import nan
from operator import attrgetter
from typing import Annotated, Final, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from lanecast.aviation.airports import Region, region_of, region_of_country
from lanecast.connection.columns import FlightColumns, Floats, JourneyColumns, Labels, Matrix, local_minutes
from lanecast.connection.parts import ModelPart, Share
from lanecast.settings import AirportSettings

SAME_TERMINAL: Final = "same_terminal"
HOME_REGION: Final = "inbound_region=home"
TERMINAL_PREFIX: Final = "inbound_terminal="
# Not one of the 19. It stands in for them where a history says too little about its flights.
FLIGHT_MINUTES: Final = "inbound_flight_minutes"

# Complete in a history, but seldom declared while the passenger is still in the air.
LATE_COLUMNS: Final = (
    "outbound_pax_total",
    "outbound_pax_transfer",
    "outbound_load",
    "outbound_stand=remote",
)


@dataclass(frozen=True, slots=True)
class Column:
    """One numeric column. A predictor with several categories has a column for each."""

    predictor: str
    compute: Callable[[JourneyColumns, AirportSettings], Floats]
    # What 0 and 1 mean, for a column that holds nothing else.
    answers: tuple[str, str] | None = None


def _is(labels: Labels, wanted: str) -> Floats:
    return labels.map(lambda value: value == wanted)


def in_region(airports: Labels, region: Region) -> Floats:
    return airports.map(lambda code: None if (found := region_of(code)) is None else found == region)


def _same_terminal(journeys: JourneyColumns, airport: AirportSettings) -> Floats:
    if airport.single_terminal:
        return np.ones(len(journeys.cabin.codes))
    numbers: dict[str, int] = {}

    def number(terminal: str) -> int:
        return numbers.setdefault(terminal, len(numbers))

    usual = nan if airport.transfer_terminal is None else number(airport.transfer_terminal)
    gap = journeys.inbound.terminal.map(number) - journeys.outbound.terminal.map(number, unknown=usual)
    return np.where(np.isnan(gap), nan, gap == 0)


def _flight_columns(side: str) -> dict[str, Column]:
    flights: Callable[[JourneyColumns], FlightColumns] = attrgetter(side)

    def count(field: str, words: str) -> Column:
        return Column(f"{side} {words}", lambda journeys, _: getattr(flights(journeys), field))

    def either(field: str, words: str, no: str, yes: str) -> Column:
        return Column(
            f"{side} {words}", lambda journeys, _: _is(getattr(flights(journeys), field), yes), (no, yes)
        )

    def region(name: Region) -> Column:
        words = "rest of the world" if name == "other" else name.replace("_", " ").title()
        return Column(
            f"{side} region",
            lambda journeys, _: in_region(flights(journeys).other_airport, name),
            (f"not {words}", words),
        )

    return {
        **{f"{side}_region={name}": region(name) for name in get_args(Region)},
        f"{side}_stand=remote": either("stand_type", "stand", "pier", "remote"),
        f"{side}_body=wide": either("body", "body", "narrow", "wide"),
        f"{side}_capacity": count("capacity", "seats"),
        f"{side}_pax_total": count("pax_total", "passengers"),
        f"{side}_pax_transfer": count("pax_transfer", "transfer passengers"),
        f"{side}_load": count("load", "load factor"),
    }


FIXED_COLUMNS: Final[dict[str, Column]] = {
    SAME_TERMINAL: Column("inbound terminal", _same_terminal, ("not the onward one", "the onward one")),
    "cabin=premium": Column("cabin", lambda rows, _: _is(rows.cabin, "premium"), ("economy", "premium")),
    "perceived_minutes": Column(
        "minutes to onward departure", lambda rows, _: rows.outbound.scheduled - rows.chocks
    ),
    "late_minutes": Column("minutes late", lambda rows, _: rows.chocks - rows.inbound.scheduled),
    "local_hour": Column("local hour", lambda rows, hub: local_minutes(rows.chocks, hub.zone) // 60 % 24),
    **_flight_columns("inbound"),
    **_flight_columns("outbound"),
    HOME_REGION: Column(
        "inbound region",
        lambda rows, hub: in_region(rows.inbound.other_airport, region_of_country(hub.country)),
        ("not the hub's", "the hub's"),
    ),
}


class Encoding(ModelPart):
    """Which columns a model reads, in order."""

    columns: tuple[str, ...] = Field(min_length=1, max_length=200)
    terminals: dict[str, Share | None] = Field(
        default_factory=dict,
        description="Each inbound terminal of the history, with the share who flew on from the same one.",
    )
    flight_minutes: dict[str, Annotated[float, Field(ge=0, le=1440)]] = Field(
        default_factory=dict, description="The usual connection time from each inbound flight number."
    )

    @model_validator(mode="after")
    def _columns_exist(self) -> Self:
        known = {*FIXED_COLUMNS, FLIGHT_MINUTES, *(TERMINAL_PREFIX + terminal for terminal in self.terminals)}
        if strange := [name for name in self.columns if name not in known]:
            raise ValueError(f"{strange[0][:40]!r} is not a predictor of this version of Lanecast")
        return self

    def column(self, name: str) -> Column:
        if name in FIXED_COLUMNS:
            return FIXED_COLUMNS[name]
        if name == FLIGHT_MINUTES:
            usual = self.flight_minutes
            return Column("usual minutes of the flight", lambda rows, _: rows.inbound.flight.map(usual.get))
        wanted = name.removeprefix(TERMINAL_PREFIX)

        def compute(journeys: JourneyColumns, _: AirportSettings) -> Floats:
            # A terminal that the history never saw is unknown, rather than like all the others.
            return journeys.inbound.terminal.map(lambda at: at == wanted if at in self.terminals else None)

        return Column("inbound terminal", compute, (f"not {wanted}", wanted))

    def matrix(
        self, journeys: JourneyColumns, airport: AirportSettings, only: Iterable[int] | None = None
    ) -> Matrix:
        """A row for each journey. Single precision is what scikit-learn's trees compare."""
        matrix = np.full((len(journeys.cabin.codes), len(self.columns)), nan, dtype=np.float32, order="F")
        for place in range(len(self.columns)) if only is None else only:
            matrix[:, place] = self.column(self.columns[place]).compute(journeys, airport)
        return matrix
