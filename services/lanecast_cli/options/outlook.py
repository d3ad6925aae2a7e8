"""The options of `lanecast outlook`, and the checks that need no data."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Final

import typer

from lanecast.errors import UsageError
from lanecast.outlook.calendar import Calendar, country_of
from lanecast.outlook.forecast import Method
from lanecast.outlook.tidying import Absent, Repeats
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.roster.optimiser import affordable_lane_hours
from lanecast.settings import AirportSettings
from lanecast_pipeline.remarks import print_notes
from lanecast_sizing.calibrations import load_calibrations

_PICTURES: Final = (".png", ".svg", ".pdf")


def _parse_day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError as error:
        raise typer.BadParameter(f"{text!r} is not a date such as 2026-03-14") from error
    if not 1971 <= day.year <= 2199:
        raise typer.BadParameter(f"{text} is not between 1971 and 2199")
    return day


def _day(flag: str, text: str) -> Any:
    return typer.Option(flag, parser=_parse_day, metavar="DATE", help=text)


def _table(text: str, **more: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="From a table", **more)


def _recorded(text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel="From recorded scans (with --config)")


def _lanes(text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel="Lanes (with --config)")


CountsFile = Annotated[Path | None, typer.Argument(metavar="COUNTS", help="A table: CSV, Parquet or HTML.")]
First = Annotated[date, _day("--from", "The first local day. Only earlier rows are learnt from.")]
Last = Annotated[date, _day("--to", "The last local day.")]
Since = Annotated[date | None, _day("--since", "Learn from no earlier day.")]
Out = Annotated[Path | None, typer.Option(help="The CSV to write.")]
MethodName = Annotated[Method, typer.Option("--method", help="How to forecast.")]
Country = Annotated[
    str | None, typer.Option(metavar="CC", help="Whose public holidays: US, or ES-CT for a region.")
]
Chart = Annotated[Path | None, typer.Option(help="Draw the outlook: .png, .svg or .pdf.")]
Components = Annotated[Path | None, typer.Option(help="Draw the classical method's trend and cycles.")]
Backtest = Annotated[bool, typer.Option("--backtest", help="Score every method on spans before --from.")]
Origins = Annotated[int, typer.Option(min=1, max=100, help="How many spans --backtest scores.")]

TimeColumn = Annotated[str | None, _table("The start of each count, or its date.")]
CountColumn = Annotated[str | None, _table("The count. Without it, each row is one passenger.")]
HourColumn = Annotated[str | None, _table("The time of day, if apart. One named Hour is found unasked.")]
Where = Annotated[list[str] | None, _table("Keep only such rows. Repeatable.", metavar="COLUMN=VALUE")]
RepeatsRule = Annotated[Repeats | None, _table("What to make of several rows for one time.")]
AbsentRule = Annotated[Absent | None, _table("What an hour with no row means, on a day that has some.")]

Events = Annotated[list[Path] | None, _recorded("An events.jsonl, or the folder of a run. Repeatable.")]
Recording = Annotated[list[Path] | None, _recorded("A recording, or a folder of them. Repeatable.")]
FromTopic = Annotated[bool, _recorded("Read the events topic.", "--from-topic")]

CheckpointName = Annotated[str | None, _lanes("The checkpoint; the first in the settings if not given.")]
BudgetLaneHours = Annotated[int | None, _lanes("Roster within so many lane-hours a day.")]
Budget = Annotated[float | None, _lanes("Roster within so much money a day.")]
LaneHourCost = Annotated[float | None, _lanes("For --budget, in place of lane_cost_per_hour.")]
Publish = Annotated[bool, _lanes("Write a record a day to the outlook topic.", "--publish")]


def parse_where(conditions: Sequence[str]) -> dict[str, str]:
    where = {name.strip(): value for name, _, value in (one.partition("=") for one in conditions)}
    if not all([*where, *where.values()]) or len(where) < len(conditions):
        raise UsageError("--where takes COLUMN=VALUE, and each column once.")
    return where


def check_outputs(out: Path | None, pictures: Mapping[str, Path | None], inputs: Sequence[Path]) -> None:
    """Fail before the work, and never write over an input or another output."""
    taken = {path.resolve() for path in inputs}
    for flag, path in {"--out": out, **pictures}.items():
        if path is None:
            continue
        if flag in pictures and path.suffix.lower() not in _PICTURES:
            raise UsageError(f"{flag} is {path}, and must end in {', '.join(_PICTURES)}.")
        if path.is_dir() or path.resolve() in taken:
            raise UsageError(f"{flag} names {path}, which is a folder, an input or another output.")
        taken.add(path.resolve())


def choose_calendar(country: str | None, timezone: str | None) -> Calendar:
    if timezone is None:
        print_notes(["with no --timezone, days and times with no offset are taken as UTC"])
    if country is None:
        country = country_of(timezone or "")
        used = f"those of {country} are used, as the time zone is there" if country else "none are known"
        print_notes([f"public holidays: with no --country, {used}"])
    return Calendar(country)


def choose_checkpoint(hub: AirportSettings, name: str | None) -> Checkpoint:
    chosen = Checkpoint.of(hub, name or next(iter(hub.checkpoints)), load_calibrations(hub))
    if name is None:
        print_notes([f"lanes are for {hub.code} {chosen.name}; --checkpoint names another"])
    return chosen


def daily_lane_hours(
    checkpoint: Checkpoint, lane_hours: int | None, money: float | None, lane_hour_cost: float | None
) -> int | None:
    if money is None:
        if lane_hour_cost is not None:
            raise UsageError("--lane-hour-cost goes with --budget.")
        return lane_hours
    if lane_hours is not None:
        raise UsageError("Give --budget or --budget-lane-hours, not both.")
    cost = checkpoint.settings.lane_cost_per_hour if lane_hour_cost is None else lane_hour_cost
    if cost is None:
        raise UsageError("--budget needs --lane-hour-cost, or the checkpoint's lane_cost_per_hour.")
    return affordable_lane_hours(money, cost)
