"""`lanecast roster`: booths by hour within a daily budget."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lanecast.queueing.roster.request import Cost, Limits, describe_roster, read_day
from lanecast_cli.options.common import Json
from lanecast_cli.options.groups import OptionGroup
from lanecast_cli.options.tables import ReadingOfDates
from lanecast_cli.printing.plain import print_json
from lanecast_cli.printing.roster import print_roster
from lanecast_pipeline.remarks import print_notes


def _limits(
    budget: Annotated[float | None, Option(help="Money for one day. No limit if not given.")] = None,
    booth_hour_cost: Annotated[float, Option(help="Money for one booth for an hour.")] = 28,
    budget_booth_hours: Annotated[int | None, Option(help="The budget in booth-hours instead.")] = None,
    min_booths: Annotated[int, Option(help="Fewest booths in an hour when passengers come.")] = 1,
    max_booths: Annotated[
        str | None,
        Option(metavar="LIMITS", help="As in 20 or 20,14:30 (30 at 14:00). Otherwise the most seen open."),
    ] = None,
) -> Limits:
    return Limits(budget, booth_hour_cost, budget_booth_hours, min_booths, max_booths)


def command(
    exports: Annotated[
        list[Path] | None, Argument(metavar="[EXPORT]...", help="CBP wait-time exports, as tables or HTML.")
    ] = None,
    curves: Annotated[
        Path | None, Option(help="In place of exports: a table of hour, a1, a2 and max_booths.")
    ] = None,
    terminal: Annotated[
        str | None, Option(help="Use one terminal's records. Otherwise all are pooled.")
    ] = None,
    cost: Annotated[Cost, Option(help="The fitted curves, or minutes in an M/M/c system.")] = "fitted",
    service_per_hour: Annotated[
        float | None, Option(help="People whom one booth clears in an hour. Measured if not given.")
    ] = None,
    all_hours: Annotated[
        bool,
        Option("--all-hours", help="Fit on every staffed hour, not only those with a wait over 60 minutes."),
    ] = False,
    *,
    limits: Annotated[Limits, OptionGroup(_limits)],
    reading: ReadingOfDates,
    as_json: Json = False,
) -> None:
    """Fit hourly cost curves to passport-control records, and find the roster of least cost.

    An hour's cost is its mean wait in minutes plus its booths.

    Example: lanecast roster JFK-2018.csv --terminal "Terminal 4" --cost mmc --budget 15000
    """
    day = read_day(exports or [], curves, reading, terminal=terminal, all_hours=all_hours)
    print_notes(day.notes)
    answer = describe_roster(day, limits, cost, service_per_hour)
    if as_json:
        print_json(answer)
    else:
        print_roster(answer)
