"""Daily retraining: a rolling window, and a fair trial of the new model against the one that serves."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Final

import numpy as np
import polars as pl

from lanecast.aviation.clock import EPOCH
from lanecast.connection.cleaning import Cleaned, at_airport
from lanecast.connection.columns import Indices
from lanecast.connection.history import facts_of
from lanecast.connection.training.counts import arrivals_of
from lanecast.connection.training.examples import Mask, full_days
from lanecast.connection.training.frames import as_dates, examples_of, local_days
from lanecast.errors import InputError
from lanecast.model.model import Model
from lanecast.numerics.scoring import pinball_loss
from lanecast.settings import AirportSettings

FEWEST_TRIAL_PASSENGERS: Final = 200
# A few days hold few flights, so the counts' error is noisy. This catches a broken export, not a bad day.
COUNT_TOLERANCE: Final = 0.1


@dataclass(frozen=True, slots=True)
class Losses:
    pinball_minutes: float
    # The mean absolute error of an arrival's transfer count, before its PTM.
    count_error: float


@dataclass(frozen=True, slots=True)
class Trial:
    """Both models' losses on days that neither was fitted to."""

    days: tuple[date, ...]
    passengers: int
    serving: Losses
    candidate: Losses

    def passed(self, tolerance: float = 0.0) -> bool:
        return self.candidate.pinball_minutes <= self.serving.pinball_minutes * (
            1 + tolerance
        ) and self.candidate.count_error <= self.serving.count_error * (1 + COUNT_TOLERANCE + tolerance)

    def describe(self) -> str:
        return (
            f"pinball {self.candidate.pinball_minutes:.4f} against {self.serving.pinball_minutes:.4f}, "
            f"count error {self.candidate.count_error:.2f} against {self.serving.count_error:.2f}, "
            f"on {self.passengers:,} passengers of {self.days[0]} to {self.days[-1]}"
        )


def split_window(
    history: pl.DataFrame, airport: AirportSettings, *, window_days: int, held_out_days: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows to train on, and those of the latest days, which are held out for the trial."""
    dated = history.filter(at_airport(airport) & pl.col("inbound_chocks").is_not_null())
    row_days = local_days(dated, airport)
    days = full_days(row_days)
    if len(days) <= held_out_days:
        raise InputError(
            f"The history has {len(days)} days at {airport.code}, and retraining holds out the last "
            f"{held_out_days}. Give more days, or lower --held-out-days."
        )
    first_held_out = days[-held_out_days]
    window = (row_days >= first_held_out - window_days) & (row_days < first_held_out)
    if not window.any():
        raise InputError(
            f"The history has no rows in the {window_days} days before {as_dates(days)[-held_out_days]}. "
            "Raise --window-days."
        )
    return dated.filter(window), dated.filter((row_days >= first_held_out) & (row_days <= days[-1]))


def try_candidate(
    candidate: Model, serving: Model, recent: Cleaned, airport: AirportSettings
) -> Trial | None:
    """Score both on the recent days. None if too few passengers are new to both of them."""
    days = local_days(recent.passengers, airport)
    unseen = pl.Series(unseen_by([candidate, serving], days))
    timed = recent.passengers.filter(unseen & recent.usable)
    if len(timed) < FEWEST_TRIAL_PASSENGERS:
        return None
    arrivals = arrivals_of(recent.passengers.filter(unseen), airport)
    return Trial(
        as_dates(days[unseen.to_numpy()]),
        len(timed),
        *(
            Losses(_pinball(one, timed, airport), _count_error(one, arrivals, airport))
            for one in (serving, candidate)
        ),
    )


def _pinball(model: Model, rows: pl.DataFrame, airport: AirportSettings) -> float:
    examples = examples_of(rows, model.encoding, airport)
    quantiles = model.scorer(airport).quantiles(examples.as_known_live())
    return float(pinball_loss(examples.minutes, quantiles).mean())


def _count_error(model: Model, arrivals: pl.DataFrame, airport: AirportSettings) -> float:
    hours_ahead = arrivals.with_columns(inbound_pax_total=None, inbound_pax_transfer=None)
    flights = [facts_of(row, "inbound") for row in hours_ahead.iter_rows(named=True)]
    guesses = np.array([model.transfer_count(flight, airport).mean for flight in flights])
    return float(np.abs(guesses - arrivals["transfers"].to_numpy()).mean())


def unseen_by(models: Iterable[Model], days: Indices) -> Mask:
    """Which of `days` none of the models was fitted to."""
    seen = [(day - EPOCH.date()).days for model in models if model.training for day in model.training.days]
    return ~np.isin(days, seen)
