"""From a history's rows to the columns and examples that the fitting functions take."""

from datetime import date, timedelta
from typing import Final

import numpy as np
import polars as pl

from lanecast.connection.columns import (
    MOST_PEOPLE_ON_A_FLIGHT,
    FlightColumns,
    Floats,
    Indices,
    JourneyColumns,
    Labels,
    local_minutes,
)
from lanecast.connection.predictors import (
    FIXED_COLUMNS,
    FLIGHT_MINUTES,
    HOME_REGION,
    LATE_COLUMNS,
    TERMINAL_PREFIX,
    Encoding,
)
from lanecast.connection.training.examples import Examples, Mask, fold_numbers, held_out_masks, spaced
from lanecast.settings import AirportSettings

_MOST_TERMINALS: Final = 12
_ROWS_TO_CHOOSE_COLUMNS: Final = 200_000
_ROWS_AT_ONCE: Final = 250_000
_WHEREABOUTS: Final = ("inbound_terminal", "inbound_stand_type", "inbound_origin")
_FEWEST_DAYS_FOR_FLIGHT_MINUTES: Final = 3
_MOST_FLIGHT_NUMBERS: Final = 5000
# How many arrivals the hub's overall mean counts for in each flight number's.
_PRIOR_ARRIVALS: Final = 0.5
_FIRST_DAY: Final = date(1970, 1, 1)


def epoch_minutes(times: pl.Series) -> Floats:
    return np.asarray(times.dt.epoch("us").cast(pl.Float64).to_numpy() / 1e6 / 60)


def labels(column: pl.Series) -> Labels:
    text = column.cast(pl.String)
    values = text.drop_nulls().unique().sort()
    codes = text.cast(pl.Enum(values)).to_physical().cast(pl.Int32).fill_null(len(values))
    return Labels(codes.to_numpy(), [*values.to_list(), None])


def flight_columns(history: pl.DataFrame, side: str) -> FlightColumns:
    def people(field: str) -> Floats:
        return history[f"{side}_{field}"].clip(0, MOST_PEOPLE_ON_A_FLIGHT).cast(pl.Float64).to_numpy()

    return FlightColumns(
        flight=labels(history[f"{side}_flight"]),
        scheduled=epoch_minutes(history[f"{side}_scheduled"]),
        other_airport=labels(history["inbound_origin" if side == "inbound" else "outbound_destination"]),
        terminal=labels(history[f"{side}_terminal"]),
        stand_type=labels(history[f"{side}_stand_type"]),
        body=labels(history[f"{side}_body"]),
        capacity=people("capacity"),
        pax_total=people("pax_total"),
        pax_transfer=people("pax_transfer"),
    )


def journey_columns(history: pl.DataFrame) -> JourneyColumns:
    return JourneyColumns(
        inbound=flight_columns(history, "inbound"),
        chocks=epoch_minutes(history["inbound_chocks"]),
        outbound=flight_columns(history, "outbound"),
        cabin=labels(history["cabin"]),
    )


def local_days(history: pl.DataFrame, airport: AirportSettings) -> Indices:
    """The hub's day of each row's on-chocks, counted from 1 January 1970."""
    return (local_minutes(epoch_minutes(history["inbound_chocks"]), airport.zone) // 1440).astype(np.int32)


def as_dates(days: Indices) -> tuple[date, ...]:
    """The distinct days, in order."""
    return tuple(_FIRST_DAY + timedelta(days=day) for day in np.unique(days).tolist())


def choose_encoding(history: pl.DataFrame, airport: AirportSettings) -> Encoding:
    """Every column that varies in this history, less those that repeat an earlier one.

    Where all fly on from one terminal, "the same as the onward one" repeats that terminal's own column.
    The terminal is kept, as it is known more often.
    """
    journeys = journey_columns(history[spaced(len(history), _ROWS_TO_CHOOSE_COLUMNS)])
    terminals = _terminals(journeys)
    names = [TERMINAL_PREFIX + terminal for terminal in terminals]
    names += [name for name in FIXED_COLUMNS if name != HOME_REGION]
    every = Encoding(columns=tuple(names), terminals=terminals)
    kept, seen = [], set()
    for name, values in zip(names, every.matrix(journeys, airport).T, strict=True):
        known = values[~np.isnan(values)]
        if len(known) == 0 or known.min() == known.max():
            continue
        # A yes-or-no column says the same as its opposite.
        opposite = every.column(name).answers is not None and known[0] == 1
        content = np.nan_to_num(1 - values if opposite else values, nan=-1e9).tobytes()
        if content not in seen:
            seen.add(content)
            kept.append(name)
    return Encoding(columns=tuple(kept or ["perceived_minutes"]), terminals=terminals)


def _terminals(journeys: JourneyColumns) -> dict[str, float | None]:
    inbound = journeys.inbound.terminal
    sizes = np.bincount(inbound.codes, minlength=len(inbound.values))
    terminals: dict[str, float | None] = {}
    for code in np.argsort(-sizes, kind="stable").tolist():
        if (terminal := inbound.values[code]) is not None and len(terminals) < _MOST_TERMINALS:
            stayed = journeys.outbound.terminal.map(terminal.__eq__)[inbound.codes == code]
            terminals[terminal] = None if np.isnan(stayed).all() else round(float(np.nanmean(stayed)), 3)
    return terminals


def training_examples(history: pl.DataFrame, airport: AirportSettings) -> tuple[Encoding, Examples]:
    """The columns to learn from a cleaned history, and its rows in those columns.

    If it seldom says where flights came from or parked, the flight number has to stand in for that.
    """
    encoding = choose_encoding(history, airport)
    sparse = any(history[name].null_count() > len(history) / 2 for name in _WHEREABOUTS)
    if not sparse or len(np.unique(local_days(history, airport))) < _FEWEST_DAYS_FOR_FLIGHT_MINUTES:
        return encoding, examples_of(history, encoding, airport)
    encoding = Encoding(columns=(*encoding.columns, FLIGHT_MINUTES), terminals=encoding.terminals)
    examples = examples_of(history, encoding, airport)
    flights = labels(history["inbound_flight"])
    # A row must not see its own day, or the tree would trust the column more than it deserves.
    for held in held_out_masks(fold_numbers(examples.days, examples.groups)):
        examples.matrix[held, -1] = flights.map(_flight_minutes(flights, examples, ~held).get)[held]
    usual = _flight_minutes(flights, examples, np.ones(len(examples), dtype=np.bool_))
    return encoding.model_copy(update={"flight_minutes": usual}), examples


def _flight_minutes(flights: Labels, examples: Examples, rows: Mask) -> dict[str, float]:
    """Arrivals count equally, as a big one has no more luck of its own than a small one."""
    groups, codes, minutes = examples.groups[rows], flights.codes[rows], examples.minutes[rows]
    weights = 1 / np.bincount(groups)[groups]
    arrivals, totals = np.bincount(codes, weights), np.bincount(codes, weights * minutes)
    usual = (totals + _PRIOR_ARRIVALS * totals.sum() / arrivals.sum()) / (arrivals + _PRIOR_ARRIVALS)
    return {
        flight: round(float(usual[code]), 1)
        for code in np.argsort(-arrivals.round(), kind="stable")[:_MOST_FLIGHT_NUMBERS].tolist()
        if arrivals[code] and (flight := flights.values[code]) is not None
    }


def examples_of(history: pl.DataFrame, encoding: Encoding, airport: AirportSettings) -> Examples:
    """A row of predictors and a connection time for each row of a cleaned history, in its order."""
    matrix = np.empty((len(history), len(encoding.columns)), dtype=np.float32, order="F")
    for start in range(0, len(history), _ROWS_AT_ONCE):
        journeys = journey_columns(history.slice(start, _ROWS_AT_ONCE))
        matrix[start : start + _ROWS_AT_ONCE] = encoding.matrix(journeys, airport)
    starts = epoch_minutes(history["inbound_chocks"])
    seconds = history["inbound_chocks"].dt.epoch("s").to_numpy()
    flights = labels(history["inbound_flight"])
    _, groups = np.unique(seconds * len(flights.values) + flights.codes, return_inverse=True)
    return Examples(
        matrix=matrix,
        minutes=(history["scan_time"] - history["inbound_chocks"]).dt.total_milliseconds().to_numpy()
        / 60_000,
        starts=starts,
        groups=groups.astype(np.int32),
        days=local_days(history, airport),
        late_columns=tuple(place for place, name in enumerate(encoding.columns) if name in LATE_COLUMNS),
    )
