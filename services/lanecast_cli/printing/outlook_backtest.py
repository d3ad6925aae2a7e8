"""Runs and prints `lanecast outlook --backtest`."""

import sys
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import get_args
from zoneinfo import ZoneInfo

from lanecast.outlook.backtest import Scores, score
from lanecast.outlook.calendar import Calendar
from lanecast.outlook.counts import Counts, Days
from lanecast.outlook.forecast import Method, Outlook, forecast
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.settings.checkpoint import MOST_LANES, CheckpointSettings
from lanecast_cli.printing.plain import percent, print_json, print_table
from lanecast_pipeline.remarks import print_notes

_HEADER = (
    "Days",
    "Method",
    "Hours",
    "CV(RMSE)",
    "Pinball",
    "In 50%",
    "In 90%",
    "Lanes error",
    "Short of lanes",
)


def usual_checkpoint(zone: ZoneInfo) -> Checkpoint:
    """For the error in lanes when no settings are given."""
    usual = CheckpointSettings(max_lanes=MOST_LANES)
    print_notes(
        [
            f"with no --config, a lane serves {usual.service_per_minute:g} a minute and "
            f"{usual.target_share:.0%} should wait at most {usual.target_wait_minutes:g} minutes"
        ]
    )
    return Checkpoint("security", usual, zone)


def run_backtest(
    history: Counts, spans: Sequence[Days], calendar: Calendar, checkpoint: Checkpoint, *, as_json: bool
) -> None:
    made: dict[Method, list[Outlook]] = {method: [] for method in get_args(Method)}
    scores: list[tuple[date, date, Method, Scores]] = []
    levels = [checkpoint.settings.quantile]
    for days in spans:
        first, last = map(date.fromordinal, days[[0, -1]])
        print(f"Backtesting {first} to {last}", file=sys.stderr, flush=True)
        for method, outlooks in made.items():
            outlooks.append(forecast(history, days, method=method, calendar=calendar, more_levels=levels))
            scores.append((first, last, method, score(outlooks[-1:], history, checkpoint)))
    overall = {method: score(outlooks, history, checkpoint) for method, outlooks in made.items()}
    if as_json:
        origins = [
            {"from": str(a), "to": str(b), "method": name, **asdict(one)} for a, b, name, one in scores
        ]
        print_json({"overall": {method: asdict(one) for method, one in overall.items()}, "origins": origins})
        return
    rows = [(f"{first} to {last}", method, one) for first, last, method, one in scores]
    rows += [("all", method, one) for method, one in overall.items()]
    print_table(
        _HEADER,
        [
            (
                *(days, method, one.hours, one.cv_rmse, one.pinball),
                *(
                    percent(one.coverage_50),
                    percent(one.coverage_90),
                    one.lanes_error,
                    percent(one.lanes_short),
                ),
            )
            for days, method, one in rows
        ],
    )
