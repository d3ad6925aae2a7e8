"""The paper's cleaning rules (section 3.1). Every row that is left out is counted under one reason."""

from dataclasses import dataclass
from typing import Final

import polars as pl

from lanecast.connection.history import REQUIRED_COLUMNS
from lanecast.errors import InputError
from lanecast.settings import AirportSettings

LONGEST_QUANTILE: Final = 0.99
LONGEST_CREDIBLE_MINUTES: Final = 720

_MINUTES: Final = (pl.col("scan_time") - pl.col("inbound_chocks")).dt.total_milliseconds() / 60_000


@dataclass(frozen=True, slots=True)
class Cleaned:
    # The hub's rows that name an inbound flight. Someone with an odd time was still a transfer passenger.
    passengers: pl.DataFrame
    # Which of them have a connection time to learn from.
    usable: pl.Series
    dropped: dict[str, int]
    # The rows dropped only for being slow. They would bend a leaf, but they are the tail of its shape.
    slowest: pl.DataFrame

    @property
    def kept(self) -> int:
        return int(self.usable.sum())

    def timed(self) -> pl.DataFrame:
        """The rows that passed every rule."""
        return self.passengers.filter(self.usable)

    def describe(self) -> str:
        total = self.kept + sum(self.dropped.values())
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in self.dropped.items())
        return f"Kept {self.kept:,} of {total:,} rows." + (f" Dropped: {reasons}." if reasons else "")


def at_airport(airport: AirportSettings) -> pl.Expr:
    """A row that names no airport is taken to be the hub's."""
    return pl.col("airport").is_null() | (pl.col("airport") == airport.code)


def clean(history: pl.DataFrame, airport: AirportSettings, *, keep_slowest: bool = False) -> Cleaned:
    """Apply the rules in order. Fails if they reject most rows, which means that the file is misread.

    A test keeps the slowest 1%, as they are the passengers who miss their flights.
    """
    rules = {
        "at another airport": ~at_airport(airport),
        **{f"with no {name}": pl.col(name).is_null() for name in REQUIRED_COLUMNS},
        # No such connection can be booked, so the passenger was moved to it or from it.
        "rerouted": pl.col("outbound_scheduled") < pl.col("inbound_scheduled"),
        "scanned before on-chocks": _MINUTES < 0,
        f"longer than {LONGEST_CREDIBLE_MINUTES // 60} hours": _MINUTES > LONGEST_CREDIBLE_MINUTES,
    }
    usable = pl.repeat(True, len(history), eager=True)
    dropped = {}

    def drop(reason: str, rule: pl.Expr) -> pl.Series:
        broken = history.select(rule.fill_null(False)).to_series() & usable
        if broken.any():
            dropped[reason] = int(broken.sum())
        return usable & ~broken

    for reason, rule in rules.items():
        usable = drop(reason, rule)
    longest = history.select(_MINUTES.filter(usable).quantile(LONGEST_QUANTILE, "higher")).item()
    credible = usable
    if longest is not None and not keep_slowest:
        usable = drop(f"above the 99% quantile ({longest:.0f} minutes)", longest < _MINUTES)

    named = pl.col("inbound_flight").is_not_null() & pl.col("inbound_chocks").is_not_null()
    counted = history.select(at_airport(airport) & named).to_series()
    passengers = history if counted.all() else history.filter(counted)
    cleaned = Cleaned(passengers, usable.filter(counted), dropped, history.filter(credible & ~usable))
    _refuse_if_misread(cleaned, history, airport)
    return cleaned


def _refuse_if_misread(cleaned: Cleaned, history: pl.DataFrame, airport: AirportSettings) -> None:
    own_rows = history.select(at_airport(airport).sum()).item()
    if len(history) and not own_rows:
        others = ", ".join(history["airport"].unique().cast(pl.String).sort().head(5))
        raise InputError(f"The history has no rows for {airport.code}. It has rows for {others}.")
    if cleaned.kept < own_rows / 2:
        raise InputError(
            f"Most of the history is unusable. {cleaned.describe()} Check its columns and time zones."
        )
