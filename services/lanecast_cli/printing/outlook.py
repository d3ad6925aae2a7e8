"""The scores of `lanecast outlook --backtest`."""

from dataclasses import asdict

from lanecast.outlook.backtest import Backtest, Scores
from lanecast_cli.printing.plain import Cell, percent, print_json, print_table


def print_backtest(backtest: Backtest, *, as_json: bool) -> None:
    if as_json:
        overall = {method: asdict(one) for method, one in backtest.overall.items()}
        origins = [
            {"from": str(first), "to": str(last), "method": method, **asdict(one)}
            for first, last, method, one in backtest.origins
        ]
        print_json({"overall": overall, "origins": origins})
        return
    rows = [_row(f"{first} to {last}", method, one) for first, last, method, one in backtest.origins]
    rows += [_row("all", method, one) for method, one in backtest.overall.items()]
    scores = "CV(RMSE)", "Pinball", "In 50%", "In 90%", "Lanes error", "Short of lanes"
    print_table(("Days", "Method", "Hours", *scores), rows)


def _row(days: str, method: str, one: Scores) -> list[Cell]:
    held = percent(one.coverage_50), percent(one.coverage_90)
    return [
        days,
        method,
        one.hours,
        one.cv_rmse,
        one.pinball,
        *held,
        one.lanes_error,
        percent(one.lanes_short),
    ]
