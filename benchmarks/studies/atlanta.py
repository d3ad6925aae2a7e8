"""The tree, its leaves and the copula on real durations: taxi-out times at Atlanta.

A pushback stands for on-chocks, a take-off for the scan, and the departures of one hour for the passengers
of one flight. Each day is forecast by a model of the other four folds of days.
"""

import argparse
import sys
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from lanecast.connection.cleaning import LONGEST_QUANTILE
from lanecast.connection.columns import Labels, local_minutes
from lanecast.connection.training.examples import Examples, fold_numbers, held_out_masks
from lanecast.connection.training.frames import epoch_minutes
from lanecast.evaluation.baselines import by_category
from lanecast.evaluation.flow import INDEPENDENT, try_flow
from lanecast.evaluation.scores import AVERAGE, score_methods
from lanecast.model.published import published_model
from lanecast.model.training.copula import Forecasts
from lanecast.model.training.whole import TrainingOptions, fit_tree_and_copula
from lanecast_cli.printing.plain import percent, print_table

ZONE = ZoneInfo("America/New_York")
DATA = Path(__file__).resolve().parents[3] / "shared/data/flights_atl_bts/atl_2008-03.csv.gz"
ALONE, WITH_COPULA, HEATHROWS = "tree, no copula", "tree, with copula", "tree, Heathrow's copula"


def taxi_outs(path: Path) -> Examples:
    """Every predictor is known at pushback."""
    rows = pl.read_csv(path, null_values=["NA", "\\N"], infer_schema_length=None)
    rows = rows.filter(pl.col("origin") == "ATL", pl.col("taxiOut") > 0, pl.col("depDelay").is_not_null())
    clock = pl.col("crsDepTime")
    scheduled = pl.datetime("year", "month", "dayOfMonth") + pl.duration(
        hours=clock // 100, minutes=clock % 100
    )
    rows = rows.with_columns(scheduled=scheduled.dt.replace_time_zone(ZONE.key))
    timetable = epoch_minutes(rows["scheduled"])
    # Times are in whole minutes, so each stands for the middle of its minute.
    starts = timetable + rows["depDelay"].to_numpy() + 0.5
    local = local_minutes(starts, ZONE)

    def within(times: np.ndarray, before: float, after: float) -> np.ndarray:
        ordered = np.sort(times)
        return np.searchsorted(ordered, starts + after) - np.searchsorted(ordered, starts - before)

    columns = [
        local % 1440 / 60,
        rows["dayOfWeek"],
        rows["depDelay"],
        rows["distance"],
        within(starts, 15, 0),
        within(starts, 60, 0),
        within(timetable, 30, 30),
        *(rows["uniqueCarrier"] == carrier for carrier in rows["uniqueCarrier"].unique().sort()),
    ]
    return Examples(
        matrix=np.column_stack(columns).astype(np.float32),
        minutes=rows["taxiOut"].to_numpy().astype(np.float64),
        starts=starts,
        groups=np.unique(starts // 60, return_inverse=True)[1],
        days=(local // 1440).astype(np.intp),
    )


def study(examples: Examples) -> tuple[list, list, list]:
    """The scores of durations and of flow, and each fold's copula."""
    durations, flows, copulas = [], [], []
    for held in held_out_masks(fold_numbers(examples.days, examples.groups)):
        others, test = examples.take(~held), examples.take(held)
        training = others.take(others.minutes <= np.quantile(others.minutes, LONGEST_QUANTILE))
        fit = fit_tree_and_copula(training, TrainingOptions())
        copulas.append(fit.copula)
        hours = [Labels.of(part.matrix[:, 0].astype(int).astype(str).tolist()) for part in (training, test)]
        quantiles = {
            "naive, by hour": by_category(training.minutes, *hours),
            "tree": fit.tree.quantiles(test.matrix),
        }
        durations.append((test.minutes, quantiles, test.days))
        forecasts = Forecasts.of(test, fit.tree.distributions(test.matrix))
        tried = {ALONE: INDEPENDENT, WITH_COPULA: fit.copula, HEATHROWS: published_model().copula}
        trial = try_flow(others, test, {name: (forecasts, one) for name, one in tried.items()}, ZONE)
        # The night's empty windows would flatter every method's coverage.
        open_hours = (trial.clock_minutes >= 6 * 60) & (trial.clock_minutes < 24 * 60)
        quantiles = {method: rows[open_hours] for method, rows in trial.quantiles.items()}
        flows.append((trial.actual[open_hours], quantiles, trial.days[open_hours]))
    return _pooled(durations, "tree"), _pooled(flows, WITH_COPULA), copulas


def _pooled(folds: list, reference: str) -> list:
    actual, quantiles, days = zip(*folds, strict=True)
    joined = {method: np.concatenate([fold[method] for fold in quantiles]) for method in quantiles[0]}
    return score_methods(np.concatenate(actual), joined, np.concatenate(days), reference=reference)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("flights", nargs="?", type=Path, default=DATA, help="On-time data of the US BTS.")
    path = parser.parse_args().flights
    if not path.is_file():
        sys.exit(f"There is no {path}. Name a file of on-time data in the layout of the 2009 Data Expo.")
    examples = taxi_outs(path)
    durations, flows, copulas = study(examples)
    print(f"{len(examples):,} departures in {examples.groups.max() + 1} hours.")
    print(f"Gaussian correlation in each fold: {', '.join(f'{one.parameter:g}' for one in copulas)}.")
    for title, scores in (
        ("Taxi-out minutes", durations),
        ("Take-offs in 15 minutes, 06:00 to 24:00", flows),
    ):
        rows = [
            (
                one.method,
                one.mean_absolute_error,
                one.pinball[AVERAGE],
                None if one.p_values[AVERAGE] is None else f"{one.p_values[AVERAGE]:.2g}",
                percent(one.share_in_50_band),
                percent(one.share_in_90_band),
            )
            for one in scores
        ]
        print_table(("Method", "MAE", "Pinball", "p", "In 50%", "In 90%"), rows, title=f"\n{title}")


if __name__ == "__main__":
    main()
