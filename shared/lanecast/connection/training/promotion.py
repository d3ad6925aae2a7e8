"""Daily retraining: a rolling window, and a fair trial of the new model against the one that serves."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Final

import polars as pl

from lanecast.connection.cleaning import at_airport
from lanecast.connection.model import Model
from lanecast.connection.training.frames import examples_of
from lanecast.errors import InputError
from lanecast.scoring import pinball_loss
from lanecast.settings import AirportSettings

FEWEST_TRIAL_PASSENGERS: Final = 200


@dataclass(frozen=True, slots=True)
class Trial:
    """Mean pinball losses of connection times, in minutes, on days that neither model was fitted to."""

    days: tuple[date, ...]
    passengers: int
    serving_loss: float
    candidate_loss: float

    def passed(self, tolerance: float = 0.0) -> bool:
        return self.candidate_loss <= self.serving_loss * (1 + tolerance)


def local_date(airport: AirportSettings) -> pl.Expr:
    return pl.col("inbound_chocks").dt.convert_time_zone(airport.timezone).dt.date()


def split_window(
    history: pl.DataFrame, airport: AirportSettings, *, window_days: int, held_out_days: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows to train on, and those of the latest days, which are held out for the trial."""
    day = local_date(airport)
    sizes = history.filter(at_airport(airport)).group_by(day=day).len().drop_nulls().sort("day")
    # A few flights past midnight, or a mistyped date, do not make a day.
    days = sizes.filter(pl.col("len") >= 0.1 * pl.col("len").median())["day"].to_list()
    if len(days) <= held_out_days:
        raise InputError(
            f"The history has {len(days)} days at {airport.code}, and retraining holds out the last "
            f"{held_out_days}. Give more days, or lower --held-out-days."
        )
    first_held_out = days[-held_out_days]
    first = first_held_out - timedelta(days=window_days)
    training = history.filter(day.is_between(first, first_held_out, closed="left").fill_null(True))
    return training, history.filter(day.is_between(first_held_out, days[-1]))


def try_candidate(
    candidate: Model, serving: Model, recent: pl.DataFrame, airport: AirportSettings
) -> Trial | None:
    """Score both on the cleaned rows of `recent`. None if too few are new to both of them."""
    seen = sorted({day for model in (candidate, serving) if model.training for day in model.training.days})
    unseen = recent.filter(~local_date(airport).is_in(seen))
    if len(unseen) < FEWEST_TRIAL_PASSENGERS:
        return None
    days = tuple(unseen.select(local_date(airport).unique().sort()).to_series())
    return Trial(days, len(unseen), _loss(serving, unseen, airport), _loss(candidate, unseen, airport))


def _loss(model: Model, rows: pl.DataFrame, airport: AirportSettings) -> float:
    examples = examples_of(rows, model.encoding, airport)
    # Judge each model on what it will know live.
    examples.matrix[:, list(examples.late_columns)] = float("nan")
    return float(pinball_loss(examples.minutes, model.scorer(airport).quantiles(examples.matrix)).mean())
