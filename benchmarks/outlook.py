"""The outlook: the cost of six years of hours, and accuracy beside statsforecast's MSTL.

`python -m benchmarks.outlook FOLDER` looks under FOLDER for the public series. Without them, only a
simulated series is scored.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import get_args
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks._commands import lanecast
from lanecast.counts.columns import CountColumns
from lanecast.files.columns import TableOptions
from lanecast.files.csv_writer import write_csv
from lanecast.numerics.quantiles import QUANTILE_LEVELS
from lanecast.numerics.scoring import pinball_loss, within_band
from lanecast.outlook.backtest import cv_rmse
from lanecast.outlook.calendar import Calendar
from lanecast.outlook.counts import Counts, Days, Floats, days_from, weekdays
from lanecast.outlook.forecast import Method, forecast
from lanecast.outlook.tidying import Tidier
from lanecast_cli.printing.plain import percent, print_table

I94, JFK = "Metro_Interstate_Traffic_Volume.csv*", "TsaThroughput_JFK.csv*"
US = Calendar("US")
Forecast = tuple[Floats, Floats]


def simulated_years() -> Counts:
    days, rng = days_from(date(2019, 1, 1), date(2024, 12, 31)), np.random.default_rng(0)
    profile = 20 + 900 * np.sin(np.pi * np.arange(24) / 24) ** 4
    level = (1 + 0.15 * np.sin(2 * np.pi * days / 365.25)) * (1 - 0.3 * US.days_off(days))
    level *= np.where(weekdays(days) < 5, 1, 0.8) * rng.lognormal(0, 0.05, len(days))
    return Counts(days, rng.poisson(level[:, None] * profile * rng.gamma(100, 0.01, (len(days), 24))) * 1.0)


def print_cost(counts: Counts) -> None:
    with tempfile.TemporaryDirectory() as folder:
        table, rows = Path(folder) / "counts.csv", []
        hours = ((date.fromordinal(counts.days[i]), h, n) for (i, h), n in np.ndenumerate(counts.values))
        write_csv(table, ("date", "hour", "count"), hours)
        asked = "--from", "2025-01-01", "--to", "2025-03-31", "--out", Path(folder) / "out.csv"
        for method in ("lightgbm", "classical"):
            columns = "--time-column", "date", "--count-column", "count"
            cost = lanecast("outlook", table, *columns, *asked, "--country", "US", "--method", method)
            rows.append((method, round(cost.cpu_seconds), round(cost.peak_megabytes)))
    print_table(("Method", "CPU s", "Peak MB"), rows, title="Six simulated years (target: 30 s, 1,000 MB)")


def ours(counts: Counts, days: Days, method: Method) -> Forecast:
    outlook = forecast(counts, days, method=method, calendar=US)
    return outlook.mean, np.stack([outlook.quantiles[level] for level in QUANTILE_LEVELS], axis=-1)


def mstl(counts: Counts, days: Days, *, history_days: int, periods: list[int]) -> Forecast:
    """MSTL takes no gaps, so the usual week fills them."""
    # Imported late: a child process would inherit its memory in the cost above.
    from statsforecast.models import MSTL

    past = np.arange(max(counts.days[0], days[0] - history_days), days[0])
    values, usual = counts.on(past), counts.between(past[0], days[0]).usual_week()[weekdays(past)]
    series = np.where(np.isnan(values), usual, values).ravel()
    # Fitting the smooth parts at every hour takes many minutes with a yearly cycle.
    jumps = {"trend_jump": 24, "low_pass_jump": 24} if len(periods) > 2 else {}
    made = MSTL(season_length=periods, stl_kwargs=jumps).forecast(series, h=24 * len(days), level=[50, 90])
    columns = np.maximum(
        np.column_stack([made[key] for key in ("lo-90", "lo-50", "mean", "hi-50", "hi-90")]), 0
    )
    return columns[:, 2].reshape(-1, 24), columns.reshape(-1, 24, 5)


def scores(actual: Floats, made: Forecast) -> tuple[float | None, float, str | None]:
    known = ~np.isnan(actual)
    quantiles = made[1][known]
    held = within_band(actual[known], quantiles[:, 0], quantiles[:, -1]).mean()
    return cv_rmse(actual, made[0]), float(pinball_loss(actual[known], quantiles).mean()), percent(held)


def print_methods(title: str, counts: Counts, year: int) -> None:
    days, rows = days_from(date(year, 10, 1), date(year, 12, 31)), []
    runs = {method: lambda method=method: ours(counts, days, method) for method in get_args(Method)}
    runs["MSTL: day, week"] = lambda: mstl(counts, days, history_days=364, periods=[24, 168])
    runs["MSTL: day, week, year"] = lambda: mstl(counts, days, history_days=840, periods=[24, 168, 8736])
    for name, run in runs.items():
        start = time.process_time()
        rows.append((name, *scores(counts.on(days), run()), round(time.process_time() - start)))
    header = ("Method", "CV(RMSE)", "Pinball", "In 90%", "CPU s")
    print_table(header, rows, title=f"\n{title}, October to December {year}")


def read(path: Path, time_column: str, count_column: str, zone: str) -> Counts:
    return Tidier(ZoneInfo(zone)).read(
        path, CountColumns(time=time_column, counts=(count_column,)), TableOptions()
    )


def other_cases(terminals: dict[str, Counts], road: Counts) -> Iterator[tuple[str, Counts, Days]]:
    """No setting was chosen on any of these spans."""

    def span(first: date, length: int) -> Days:
        return days_from(first, first + timedelta(days=length - 1))

    for name, counts in terminals.items():
        yield f"{name}, all history", counts, span(date(2024, 10, 1), 92)
        yield f"{name}, all history", counts, span(date(2025, 2, 1), 92)
        days = span(date(2025, 4, 15), 28)
        yield f"{name}, four weeks", counts.between(days[0] - 28, days[-1] + 1), days
    for first in (date(2018, 1, 1), date(2018, 4, 1), date(2018, 7, 1)):
        yield "I-94, all history", road, span(first, 90)
    yield "Terminal 8, after the break", terminals["Terminal 8"], span(date(2020, 6, 1), 56)
    yield "Terminal 4 Main, after the break", terminals["Terminal 4 Main"], span(date(2020, 4, 15), 56)


def print_other_cases(terminals: dict[str, Counts], road: Counts) -> None:
    rows = []
    for name, counts, days in other_cases(terminals, road):
        actual, first = counts.on(days), str(date.fromordinal(days[0]))
        error, _, held = scores(actual, ours(counts, days, "lightgbm"))
        rows.append(
            (name, first, len(days), error, held, scores(actual, ours(counts, days, "recent-mean"))[0])
        )
    header = ("Series", "From", "Days", "CV(RMSE)", "In 90%", "CV(RMSE) of recent-mean")
    print_table(header, rows, title="\nThe default method elsewhere")


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2] / "shared" / "data"
    road_file, airport_file = (next(folder.rglob(name), None) for name in (I94, JFK))
    if sys.argv[1:] and not (road_file and airport_file):
        raise SystemExit(f"{folder} must hold {I94} and {JFK}.")
    simulated = simulated_years()
    print_cost(simulated)
    if road_file is None or airport_file is None:
        print_methods("Simulated, as no folder of public series was given", simulated, 2024)
        return
    road = read(road_file, "date_time", "traffic_volume", "America/Chicago")
    names = (f"Terminal {number}" for number in ("1", "4 Main", "5", "7", "8"))
    terminals = {name: read(airport_file, "Date", f"JFK {name}", "America/New_York") for name in names}
    print_methods("I-94", road, 2017)
    since_2022 = terminals["Terminal 8"].between(date(2022, 1, 1).toordinal(), date.max.toordinal())
    print_methods("JFK Terminal 8, trained from 2022", since_2022, 2024)
    print_other_cases(terminals, road)


if __name__ == "__main__":
    main()
