"""`lanecast roster`: booths by hour within a daily budget."""

import math
import re
from dataclasses import asdict, replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from lanecast.errors import UsageError
from lanecast.files.columns import TableOptions
from lanecast.numerics.ranges import require
from lanecast.queueing.roster.booths import Hour, describe_hours, roster_booths
from lanecast.queueing.roster.cbp_exports import read_cbp_exports
from lanecast.queueing.roster.curve_files import read_cost_curves
from lanecast.queueing.roster.curves import summarise
from lanecast.queueing.roster.optimiser import affordable_lane_hours
from lanecast_cli.options.common import Json
from lanecast_cli.options.tables import DayFirst, Decimal, Encoding
from lanecast_cli.printing.plain import Cell, percent, print_json, print_table
from lanecast_pipeline.remarks import print_notes


class Cost(StrEnum):
    FITTED = "fitted"
    MMC = "mmc"


OVERLOAD_ADVICE = {
    Cost.FITTED: "The fitted curves know nothing of capacity. --cost mmc does.",
    Cost.MMC: "Each has its maximum open, which --max-booths can raise.",
}


def command(
    exports: Annotated[list[Path] | None, Argument(help="CBP wait-time exports, as CSV or HTML.")] = None,
    curves: Annotated[
        Path | None, Option(help="In place of exports: a table of hour, a1, a2 and max_booths.")
    ] = None,
    terminal: Annotated[
        str | None, Option(help="Use one terminal's records. Otherwise all are pooled.")
    ] = None,
    cost: Annotated[Cost, Option(help="The fitted curves, or minutes in an M/M/c system.")] = Cost.FITTED,
    service_per_hour: Annotated[
        float | None, Option(help="People whom one booth clears in an hour. Measured if not given.")
    ] = None,
    all_hours: Annotated[
        bool,
        Option("--all-hours", help="Fit on every staffed hour, not only those with a wait over 60 minutes."),
    ] = False,
    budget: Annotated[float | None, Option(help="Money for one day. No limit if not given.")] = None,
    booth_hour_cost: Annotated[float, Option(help="Money for one booth for an hour.")] = 28,
    budget_booth_hours: Annotated[int | None, Option(help="The budget in booth-hours instead.")] = None,
    min_booths: Annotated[int, Option(help="Fewest booths in an hour when passengers come.")] = 1,
    max_booths: Annotated[
        str | None,
        Option(metavar="LIMITS", help="As in 20 or 20,14:30 (30 at 14:00). Otherwise the most seen open."),
    ] = None,
    day_first: DayFirst = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Fit hourly cost curves to passport-control records, and find the roster of least cost.

    An hour's cost is its mean wait in minutes plus its booths.

    Example: lanecast roster JFK-2018.csv --terminal "Terminal 4" --cost mmc --budget 15000
    """
    require("--service-per-hour", service_per_hour, above=0)
    require("--booth-hour-cost", booth_hour_cost, above=0)
    if budget is not None:
        if budget_booth_hours is not None:
            raise UsageError("give --budget or --budget-booth-hours, not both")
        budget_booth_hours = affordable_lane_hours(budget, booth_hour_cost)
    options = TableOptions(day_first=day_first, decimal=decimal, encoding=encoding)
    hours, records = _hours(exports, curves, terminal, options, congested_only=not all_hours)
    if max_booths is not None:
        hours = _limited(hours, max_booths)
    if service_per_hour is None and records is not None:
        service_per_hour = records["service_per_hour"]
    if cost is Cost.MMC and records is None:
        raise UsageError("--cost mmc needs arrivals, which exports give and --curves does not")
    if cost is Cost.MMC and not service_per_hour:
        raise UsageError("--cost mmc needs --service-per-hour, as no record has a wait over 60 minutes")
    roster = roster_booths(
        hours,
        budget_booth_hours=budget_booth_hours,
        min_booths=min_booths,
        mmc_service_per_hour=service_per_hour if cost is Cost.MMC else None,
    )
    answer = {
        "cost": cost.value,
        "mean_cost": _bounded(roster.mean_cost),
        "booths": list(roster.lanes),
        "booth_hours": roster.lane_hours,
        "budget_booth_hours": budget_booth_hours,
        "spend": roster.lane_hours * booth_hour_cost,
        "service_per_hour": service_per_hour,
        "records": records,
        "hours": [
            _hour(*row, service_per_hour or None)
            for row in zip(hours, roster.lanes, roster.costs, strict=True)
        ],
    }
    if as_json:
        print_json(answer)
    else:
        _show(answer)


def _hours(
    exports: list[Path] | None,
    curves: Path | None,
    terminal: str | None,
    options: TableOptions,
    *,
    congested_only: bool,
) -> tuple[list[Hour], dict[str, Any] | None]:
    if exports and curves is None:
        read = read_cbp_exports(exports, terminal=terminal, options=options)
        print_notes(read.notes)
        hours = describe_hours(read.records, congested_only=congested_only)
        summary = summarise(read.records, [hour.curve for hour in hours])
        return hours, {"terminals": read.terminals} | asdict(summary)
    if curves is None or exports:
        raise UsageError("give either CBP exports or --curves")
    if terminal is not None or not congested_only:
        raise UsageError("--terminal and --all-hours choose among records, which --curves does not hold")
    return read_cost_curves(curves, options), None


def _limited(hours: list[Hour], text: str) -> list[Hour]:
    limits: dict[int | None, int] = {}
    for part in text.split(","):
        found = re.fullmatch(r"(?:([01]?\d|2[0-3]):)?(\d{1,4})", part.strip())
        if found is None or (key := int(found[1]) if found[1] else None) in limits:
            raise UsageError(
                f"--max-booths has {part!r}; give one number, or HOUR:NUMBER once for hours 0 to 23"
            )
        limits[key] = int(found[2])
    return [replace(h, max_booths=limits.get(h.hour, limits.get(None, h.max_booths))) for h in hours]


def _hour(hour: Hour, booths: int, cost: float, service_per_hour: float | None) -> dict[str, Any]:
    queue = hour.queue(booths, service_per_hour)
    return asdict(hour) | {
        "booths": booths,
        "cost": _bounded(cost),
        "utilisation": queue and queue.utilisation,
        "overloaded": queue and queue.overloaded,
    }


def _bounded(cost: float) -> float | None:
    return cost if math.isfinite(cost) else None


def _show(answer: dict[str, Any]) -> None:
    if answer["records"] is not None:
        _show_records(answer["records"])
    header = ["Hour", "Booths", "Most", "Cost", "a1", "a2", "R2", "Centred", "Records", "Arrivals", "Busy"]
    print_table(header, map(_row, answer["hours"]))
    allowed = "" if answer["budget_booth_hours"] is None else f" of {answer['budget_booth_hours']} allowed"
    mean = "unbounded" if answer["mean_cost"] is None else f"{answer['mean_cost']:.4f}"
    print(f"\nMean cost an hour ({answer['cost']}): {mean}")
    print(f"Booth-hours: {answer['booth_hours']}{allowed}, which cost {answer['spend']:,.2f}")
    unfitted = [hour["hour"] for hour in answer["hours"] if hour["records"] and not hour["curve"]]
    if unfitted and answer["cost"] == Cost.FITTED:
        print(f"Hours that no curve fits keep their usual booths: {', '.join(map(str, unfitted))}.")
    if overloaded := [hour["hour"] for hour in answer["hours"] if hour["overloaded"]]:
        print(
            f"Overloaded hours, when more come than the booths can clear: {', '.join(map(str, overloaded))}."
        )
        print(OVERLOAD_ADVICE[answer["cost"]])


def _show_records(records: dict[str, Any]) -> None:
    terminals = records["terminals"]
    if len(terminals) > 1:
        print(f"{len(terminals)} terminals are pooled, so the roster is for an average one; see --terminal.")
    if terminals:
        print("; ".join(terminals))
    rows = [
        ("Terminal-hours read", records["hours"]),
        ("With a booth open and a wait over 60 minutes", records["congested_hours"]),
        ("  their mean arrivals", records["arrivals_per_hour"]),
        ("  their mean people cleared by a booth", records["service_per_hour"]),
        ("Mean R-squared, uncentred (R2)", records["r_squared_uncentred"]),
        ("Mean R-squared, centred", records["r_squared_centred"]),
    ]
    print_table(None, rows)
    print()


def _row(hour: dict[str, Any]) -> list[Cell]:
    curve, arrivals = hour["curve"] or {}, hour["arrivals_per_hour"]
    return [
        f"{hour['hour']:02}:00",
        *(hour["booths"], hour["max_booths"], hour["cost"]),
        *(curve.get(name) for name in ("a1", "a2", "r_squared_uncentred", "r_squared_centred")),
        f"{hour['records']} {hour['basis']}" if hour["records"] else hour["basis"],
        None if arrivals is None else round(arrivals),
        percent(hour["utilisation"]),
    ]
