"""Fitting the transfer counts of arrivals whose PTM has not come."""

from typing import Any, Final

import numpy as np
import polars as pl

from lanecast.connection.columns import MOST_PEOPLE_ON_A_FLIGHT, Floats, Indices, Matrix
from lanecast.connection.training.boosting import boost
from lanecast.connection.training.examples import FOLDS, fold_numbers, held_out_masks, spaced
from lanecast.connection.training.frames import flight_columns, labels, local_days
from lanecast.connection.transfer_counts import (
    TYPICAL_PREMIUM_SHARE,
    TYPICAL_SPREAD,
    CountModel,
    Usual,
    UsualCounts,
    airline_of,
    knowledge,
    log_fullness,
    typical_domestic_share,
)
from lanecast.settings import AirportSettings

FEWEST_ARRIVALS: Final = 20
_MOST_ARRIVALS_BOOSTED: Final = 50_000
_MOST_ENTRIES: Final = 5000
# How many arrivals, and how many passengers, the hub's overall figures count for in each group's.
_PRIOR_ARRIVALS: Final = 0.25
_PRIOR_PASSENGERS: Final = 5
# A history cannot show the flights that never bring anyone. This is the share of arrivals assumed for them,
# and the most that it may take from an unseen flight number of a known airline, and of an unknown one.
_NEVER_SEEN_SHARE: Final = 0.05
_MOST_EMPTY_SHARES: Final = (0.2, 0.5)
_HIDDEN_SHARES: Final = {
    ("inbound_pax_total",): 0.5,
    ("inbound_capacity", "inbound_body"): 0.25,
    ("inbound_origin",): 0.05,
    ("inbound_scheduled",): 0.05,
}


def arrivals_of(history: pl.DataFrame, airport: AirportSettings) -> pl.DataFrame:
    """One row for each inbound flight. Its count is the declared one, if its rows are not more."""
    domestic = labels(history["outbound_destination"]).map(airport.is_domestic)
    facts = pl.col("^inbound_(origin|scheduled|terminal|stand_type|body|capacity|pax_total|pax_transfer)$")
    arrivals = (
        history.with_columns(
            domestic=pl.Series(domestic, nan_to_null=True), premium=pl.col("cabin") == "premium"
        )
        .group_by("inbound_chocks", "inbound_flight", maintain_order=True)
        .agg(
            facts.first(),
            pl.col("domestic", "premium").sum(),
            pl.col("domestic", "premium").count().name.suffix("_known"),
            rows=pl.len(),
        )
        .with_columns(pl.col("inbound_flight", "inbound_origin").cast(pl.String))
    )
    return arrivals.with_columns(
        pl.col("inbound_scheduled").fill_null(pl.col("inbound_chocks")),
        transfers=pl.max_horizontal("rows", "inbound_pax_transfer").clip(1, MOST_PEOPLE_ON_A_FLIGHT),
        airline=pl.Series([airline_of(flight) for flight in arrivals["inbound_flight"]], dtype=pl.String),
        day=local_days(arrivals, airport),
    )


def fit_counts(history: pl.DataFrame, airport: AirportSettings) -> CountModel | None:
    """The count model, or None if the history has too few arrivals to beat the typical share."""
    arrivals = arrivals_of(history, airport)
    if len(arrivals) < FEWEST_ARRIVALS:
        return None
    by_day = fold_numbers(arrivals["day"].to_numpy(), np.arange(len(arrivals)))
    # Holding out whole flight numbers shows how wrong the forecast is for a new one.
    by_number = labels(arrivals["inbound_flight"]).codes % FOLDS
    parts = [
        part for folds in (by_day, by_number) if folds.any() for part in _held_out(arrivals, folds, airport)
    ]
    usual_counts, matrix, transfers, folds = (np.concatenate(column) for column in zip(*parts, strict=True))
    fullness = log_fullness(matrix)
    elasticity = _elasticity(transfers, usual_counts, fullness)
    boosted = boost(
        matrix,
        transfers,
        folds,
        {"objective": "poisson", "min_data_in_leaf": 40, "learning_rate": 0.15},
        most_rounds=150,
        offset=np.log(usual_counts) + elasticity * fullness,
    )
    seen_once = float(arrivals["inbound_flight"].is_unique().to_numpy().mean())
    empty = _NEVER_SEEN_SHARE / (_NEVER_SEEN_SHARE + seen_once)
    return CountModel(
        usual=_with_empty_days(usual_counts_of(arrivals, airport), arrivals),
        load_elasticity=elasticity,
        log_ratio=boosted.booster,
        dispersions=_dispersions(transfers, np.exp(boosted.held_out_scores), knowledge(matrix)),
        new_flight_empty_share=round(min(empty, _MOST_EMPTY_SHARES[0]), 3),
        new_airline_empty_share=round(min(empty, _MOST_EMPTY_SHARES[1]), 3),
    )


def _elasticity(actual: Floats, usual: Floats, fullness: Floats) -> float:
    """The likeliest under a Poisson. Trees would need months of days to piece this one slope together."""

    def loss(elasticity: float) -> float:
        return float((usual * np.exp(elasticity * fullness) - actual * elasticity * fullness).sum())

    return min((step / 20 for step in range(31)), key=loss)


def _held_out(
    arrivals: pl.DataFrame, folds: Indices, airport: AirportSettings
) -> list[tuple[Floats, Matrix, Floats, Indices]]:
    """Each arrival as it would look live: with the usual counts of other folds, and some facts unknown."""
    generator = np.random.default_rng(0)
    parts = []
    for fold, held in enumerate(held_out_masks(folds)):
        usual = usual_counts_of(arrivals.filter(~held), airport)
        rows = np.flatnonzero(held)
        # A short history is shown twice, with different gaps.
        live = arrivals[np.tile(rows, 2)[spaced(2 * len(rows), _MOST_ARRIVALS_BOOSTED // FOLDS)]]
        for columns, share in _HIDDEN_SHARES.items():
            shown = pl.Series(generator.random(len(live)) >= share)
            live = live.with_columns(pl.when(shown).then(pl.col(name)).alias(name) for name in columns)
        counts, matrix = usual.predictors(flight_columns(live, "inbound"), airport)
        parts.append(
            (counts, matrix, live["transfers"].cast(pl.Float64).to_numpy(), np.full(len(live), fold))
        )
    return parts


def _dispersions(actual: Floats, expected: Floats, classes: Floats) -> tuple[float, ...]:
    """The variance beyond a Poisson's, over the squared mean, for each class of knowledge."""
    dispersions = []
    for wanted in range(4):
        rows = (classes == wanted) & ~np.isnan(expected)
        if rows.sum() >= FEWEST_ARRIVALS:
            excess = ((actual - expected) ** 2 - expected)[rows].sum() / (expected[rows] ** 2).sum()
            dispersions.append(round(float(np.clip(excess, 0, 100)), 4))
        else:
            # Knowing more does no harm, so the class that knows less stands in.
            dispersions.append(dispersions[wanted - 1 if wanted % 2 else 0] if wanted else TYPICAL_SPREAD**2)
    return tuple(dispersions)


def usual_counts_of(arrivals: pl.DataFrame, airport: AirportSettings) -> UsualCounts:
    sums = [
        pl.len(),
        pl.col("transfers", "premium", "premium_known", "domestic", "domestic_known").cast(pl.Int64).sum(),
        pl.col("inbound_pax_total", "inbound_capacity").clip(1, MOST_PEOPLE_ON_A_FLIGHT).mean(),
    ]
    total = arrivals.select(sums).row(0, named=True)
    typical = Usual(
        transfers=total["transfers"] / total["len"],
        premium_share=TYPICAL_PREMIUM_SHARE,
        domestic_share=typical_domestic_share(airport),
    )
    overall = _usual(total, typical)

    def table(key: str) -> dict[str, Usual]:
        groups = arrivals.drop_nulls(key).group_by(key).agg(sums).sort("len", key, descending=[True, False])
        return {row[key]: _usual(row, overall) for row in groups.head(_MOST_ENTRIES).iter_rows(named=True)}

    return UsualCounts(
        overall=overall,
        flights=table("inbound_flight"),
        routes=table("inbound_origin"),
        airlines=table("airline"),
    )


def _usual(sums: dict[str, Any], prior: Usual) -> Usual:
    def share(name: str, prior_share: float) -> float:
        known = sums[f"{name}_known"] + _PRIOR_PASSENGERS
        return round(float((sums[name] + _PRIOR_PASSENGERS * prior_share) / known), 3)

    transfers = (sums["transfers"] + _PRIOR_ARRIVALS * prior.transfers) / (sums["len"] + _PRIOR_ARRIVALS)
    return Usual(
        transfers=round(transfers, 2),
        pax_total=sums["inbound_pax_total"] and round(sums["inbound_pax_total"], 1),
        capacity=sums["inbound_capacity"] and round(sums["inbound_capacity"], 1),
        premium_share=share("premium", prior.premium_share),
        domestic_share=share("domestic", prior.domestic_share),
    )


def _with_empty_days(usual: UsualCounts, arrivals: pl.DataFrame) -> UsualCounts:
    """Allow for the days when a flight brought nobody, and so left no row.

    A flight that is absent on one of its weekdays was empty or did not fly. The more it usually brings,
    the less often it can be empty: at most one time in its mean, which is a geometric count's share.
    """
    days = np.unique(arrivals["day"].to_numpy())
    flights = dict(usual.flights)
    for flight, seen in arrivals.group_by("inbound_flight").agg(pl.col("day").unique()).iter_rows():
        if flight in flights:
            absent = 1 - len(seen) / np.isin(days % 7, np.array(seen) % 7).sum()
            empty = round(min(float(absent), 1 / flights[flight].transfers), 3)
            flights[flight] = flights[flight].model_copy(update={"empty_share": empty})
    return usual.model_copy(update={"flights": flights})
