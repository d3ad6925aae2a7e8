"""How many transfer passengers an arrival brings, before its PTM says so."""

from dataclasses import dataclass, replace
from math import exp, nan
from typing import Annotated, Final, Self

import numpy as np
from pydantic import Field, model_validator

from lanecast.connection.booster import Booster
from lanecast.connection.columns import (
    MOST_PEOPLE_ON_A_FLIGHT,
    FlightColumns,
    Floats,
    Matrix,
    local_minutes,
)
from lanecast.connection.parts import ModelPart, Share
from lanecast.records.journeys import FlightFacts
from lanecast.settings import AirportSettings

# Heathrow's figures for 2015, from section 2 and Tables A.2 and A.3 of the paper.
TYPICAL_TRANSFER_SHARE: Final = 1 / 3
TYPICAL_LOAD: Final = 0.79
TYPICAL_TRANSFERS: Final = 48.0
TYPICAL_SPREAD: Final = 50 / 62
TYPICAL_PREMIUM_SHARE: Final = 0.27

# Assumptions: the paper gives neither figure.
TYPICAL_DOMESTIC_SHARE: Final = 0.15
DECLARED_SPREAD: Final = 0.04
_WITHOUT_DOMESTIC_FLIGHTS: Final = frozenset(
    {"AE", "BE", "BH", "CZ", "HK", "HU", "KW", "LB", "LU", "LV", "MO", "MT", "NL", "QA", "SG"}
)

COUNT_COLUMNS: Final = (
    *("flight_mean", "route_mean", "airline_mean", "usual_by_passengers", "usual_by_seats"),
    *("local_hour", "weekday", "wide", "capacity", "pax_total", "load"),
)

People = Annotated[float, Field(ge=0.001, le=MOST_PEOPLE_ON_A_FLIGHT)]
Dispersion = Annotated[float, Field(ge=0, le=100)]


@dataclass(frozen=True, slots=True)
class TransferCount:
    """Passengers that the PTM will list. `domestic_share` of them fly on within the hub's country."""

    mean: float
    sd: float
    premium_share: float
    domestic_share: float


class Usual(ModelPart):
    """What a group of flights brought, on the days when they brought anyone."""

    transfers: People
    pax_total: People | None = None
    capacity: People | None = None
    premium_share: Share
    domestic_share: Share
    empty_share: Share = Field(default=0, description="Chance that the flight brings nobody.")


class UsualCounts(ModelPart):
    overall: Usual
    flights: dict[str, Usual]
    routes: dict[str, Usual]
    airlines: dict[str, Usual]

    def nearest(self, flight: str | None, origin: str | None) -> Usual:
        """The figures of the flight number, or else of its route, its airline or the whole hub."""
        return (
            self.flights.get(flight or "")
            or self.routes.get(origin or "")
            or self.airlines.get(airline_of(flight or ""))
            or self.overall
        )

    def predictors(self, flights: FlightColumns, airport: AirportSettings) -> tuple[Floats, Matrix]:
        """Each flight's usual count, and its row of `COUNT_COLUMNS`. All of it is known hours ahead."""
        numbers, origins = flights.flight, flights.other_airport
        usuals = [
            self.nearest(numbers.values[number], origins.values[origin])
            for number, origin in zip(numbers.codes.tolist(), origins.codes.tolist(), strict=True)
        ]
        usual = np.array([(one.transfers, one.pax_total or nan, one.capacity or nan) for one in usuals])
        clock = local_minutes(flights.scheduled, airport.zone)
        columns = [
            numbers.map(lambda number: _transfers(self.flights, number)),
            origins.map(lambda origin: _transfers(self.routes, origin)),
            numbers.map(lambda number: _transfers(self.airlines, airline_of(number))),
            flights.pax_total / usual[:, 1],
            flights.capacity / usual[:, 2],
            clock // 60 % 24,
            (clock // 1440 + 3) % 7,
            flights.body.map(lambda body: body == "wide"),
            flights.capacity,
            flights.pax_total,
            flights.load,
        ]
        return usual[:, 0], np.column_stack(columns).astype(np.float32)


class CountModel(ModelPart):
    usual: UsualCounts
    load_elasticity: float = Field(
        default=0, ge=0, le=2, description="At 1, a flight with 10% more on board brings 10% more transfers."
    )
    log_ratio: Booster = Field(description="Corrects what is left for the day, size and load.")
    dispersions: tuple[Dispersion, ...] = Field(
        min_length=4, max_length=4, description="Variance over squared mean, by `knowledge`, out of sample."
    )
    new_flight_empty_share: Share = Field(
        description="Chance that a number not in the history brings nobody."
    )
    new_airline_empty_share: Share

    @model_validator(mode="after")
    def _reads_known_columns(self) -> Self:
        if self.log_ratio.columns_needed > len(COUNT_COLUMNS):
            raise ValueError("the booster reads a column that does not exist")
        return self

    def predict(self, inbound: FlightFacts, airport: AirportSettings) -> TransferCount:
        counts, matrix = self.usual.predictors(FlightColumns.of([inbound]), airport)
        correction = self.load_elasticity * log_fullness(matrix) + self.log_ratio.score(matrix)
        mean = float(counts[0]) * exp(min(max(float(correction[0]), -7), 7))
        variance = self.dispersions[int(knowledge(matrix)[0])] * mean**2 + mean
        usual = self.usual.nearest(inbound.flight, inbound.other_airport)
        if inbound.flight in self.usual.flights:
            empty = usual.empty_share
        elif airline_of(inbound.flight) in self.usual.airlines:
            empty = self.new_flight_empty_share
        else:
            empty = self.new_airline_empty_share
        sd = ((1 - empty) * (variance + empty * mean**2)) ** 0.5
        return TransferCount((1 - empty) * mean, sd, usual.premium_share, usual.domestic_share)


def log_fullness(matrix: Matrix) -> Floats:
    """How far each known flight number is from its usual passengers on board. Zero if that is unknown."""
    ratio = matrix[:, COUNT_COLUMNS.index("usual_by_passengers")].astype(np.float64)
    return np.where(knowledge(matrix) == 3, np.log(np.nan_to_num(ratio, nan=1).clip(0.25, 2)), 0)


def knowledge(matrix: Matrix) -> Floats:
    """0 to 3 for each row: 2 if the flight number has a history, plus 1 if its passengers are counted."""
    known = ~np.isnan(matrix)
    return 2.0 * known[:, COUNT_COLUMNS.index("flight_mean")] + known[:, COUNT_COLUMNS.index("pax_total")]


def airline_of(flight: str) -> str:
    return flight[:3] if flight[2:3].isalpha() else flight[:2]


def typical_domestic_share(airport: AirportSettings) -> float:
    return 0.0 if airport.country in _WITHOUT_DOMESTIC_FLIGHTS else TYPICAL_DOMESTIC_SHARE


def transfer_count(
    inbound: FlightFacts, airport: AirportSettings, learnt: CountModel | None
) -> TransferCount:
    """The declared count if there is one, or else the learnt one, or else a typical one."""
    guess = _typical(inbound, airport) if learnt is None else learnt.predict(inbound, airport)
    if inbound.pax_transfer is not None:
        declared = float(min(inbound.pax_transfer, MOST_PEOPLE_ON_A_FLIGHT))
        return replace(guess, mean=declared, sd=DECLARED_SPREAD * declared)
    on_board = inbound.pax_total if inbound.pax_total is not None else inbound.capacity or None
    room = MOST_PEOPLE_ON_A_FLIGHT if on_board is None else on_board
    if guess.mean > room:
        return replace(guess, mean=float(room), sd=guess.sd * room / guess.mean)
    return guess


def _typical(inbound: FlightFacts, airport: AirportSettings) -> TransferCount:
    if inbound.pax_total is not None:
        mean = TYPICAL_TRANSFER_SHARE * min(inbound.pax_total, MOST_PEOPLE_ON_A_FLIGHT)
    elif inbound.capacity:
        mean = TYPICAL_TRANSFER_SHARE * TYPICAL_LOAD * min(inbound.capacity, MOST_PEOPLE_ON_A_FLIGHT)
    else:
        mean = TYPICAL_TRANSFERS
    return TransferCount(mean, TYPICAL_SPREAD * mean, TYPICAL_PREMIUM_SHARE, typical_domestic_share(airport))


def _transfers(table: dict[str, Usual], key: str) -> float | None:
    return table[key].transfers if key in table else None
