"""The options of `lanecast outlook`."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from lanecast.outlook.forecast import Method
from lanecast.outlook.tidying import Absent
from lanecast_cli.options.common import Airport, OptionalConfig, parse_day
from lanecast_cli.options.counts import CountOptions, table_option
from lanecast_cli.options.groups import OptionGroup
from lanecast_cli.options.tables import Reading
from lanecast_pipeline.outlook.delivery import Wanted
from lanecast_pipeline.outlook.site import LaneChoices
from lanecast_pipeline.outlook.sources import Source
from lanecast_pipeline.remarks import print_notes


def _day(flag: str, text: str) -> Any:
    return typer.Option(flag, parser=parse_day, metavar="DATE", help=text)


def _recorded(text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel="From recorded events (with --config)")


def _lanes(text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel="Lanes (with --config)")


def _source(
    counts: Annotated[
        Path | None, typer.Argument(metavar="COUNTS", help="A table: CSV, a workbook, Parquet or HTML.")
    ] = None,
    *,
    columns: CountOptions,
    absent: Annotated[
        Absent | None, table_option("What an hour with no row means, on a day that has some.")
    ] = None,
    events: Annotated[
        list[Path] | None, _recorded("An events.jsonl, or the folder of a run. Repeatable.")
    ] = None,
    recording: Annotated[
        list[Path] | None, _recorded("A recording, or a folder of them. Repeatable.")
    ] = None,
    from_topic: Annotated[bool, _recorded("Read the events topic.", "--from-topic")] = False,
    reading: Reading,
) -> Source:
    if columns.counts[1:]:
        print_notes([f"only the last --count-column is forecast: {columns.counts[-1]}"])
        columns = replace(columns, counts=columns.counts[-1:])
    return Source(
        table=counts,
        columns=columns,
        absent=absent,
        events=events or [],
        recordings=recording or [],
        from_topic=from_topic,
        reading=reading,
    )


def _wanted(
    out: Annotated[Path | None, typer.Option(help="The CSV to write.")] = None,
    chart: Annotated[Path | None, typer.Option(help="Draw the outlook: .png, .svg or .pdf.")] = None,
    components: Annotated[
        Path | None, typer.Option(help="Draw the classical method's trend and cycles.")
    ] = None,
    publish: Annotated[bool, _lanes("Write a record a day to the outlook topic.", "--publish")] = False,
) -> Wanted:
    return Wanted(out, chart, components, publish)


def _lane_choices(
    config: OptionalConfig = None,
    airport: Airport = None,
    checkpoint: Annotated[
        str | None, _lanes("The checkpoint; the first in the settings if not given.")
    ] = None,
    budget_lane_hours: Annotated[int | None, _lanes("Roster within so many lane-hours a day.")] = None,
    budget: Annotated[float | None, _lanes("Roster within so much money a day.")] = None,
    lane_hour_cost: Annotated[float | None, _lanes("For --budget, in place of lane_cost_per_hour.")] = None,
) -> LaneChoices:
    return LaneChoices(config, airport, checkpoint, budget_lane_hours, budget, lane_hour_cost)


SourceOptions = Annotated[Source, OptionGroup(_source)]
WantedOptions = Annotated[Wanted, OptionGroup(_wanted)]
LaneOptions = Annotated[LaneChoices, OptionGroup(_lane_choices)]
First = Annotated[date, _day("--from", "The first local day. Only earlier rows are learnt from.")]
Last = Annotated[date, _day("--to", "The last local day.")]
Since = Annotated[date | None, _day("--since", "Learn from no earlier day.")]
MethodName = Annotated[Method, typer.Option("--method", help="How to forecast.")]
Country = Annotated[
    str | None, typer.Option(metavar="CC", help="Whose public holidays: US, or ES-CT for a region.")
]
Backtest = Annotated[bool, typer.Option("--backtest", help="Score every method on spans before --from.")]
Origins = Annotated[int, typer.Option(min=1, max=100, help="How many spans --backtest scores.")]
