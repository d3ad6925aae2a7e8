"""Options that say what a table of counts means. They fill `lanecast.counts.columns.CountColumns`."""

from typing import Annotated, Any

import typer

from lanecast.counts.columns import CountColumns, Labels, Repeats
from lanecast.errors import UsageError
from lanecast_cli.options.groups import OptionGroup


def table_option(text: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel="From a table", **more)


def _columns(
    time_column: Annotated[str | None, table_option("The time of each count, or its date.")] = None,
    count_column: Annotated[
        list[str] | None, table_option("The count. `import` takes one for each checkpoint of a wide table.")
    ] = None,
    hour_column: Annotated[
        str | None, table_option("The time of day, if apart. One named Hour is found unasked.")
    ] = None,
    end_column: Annotated[str | None, table_option("The end of each count, if the table has both.")] = None,
    checkpoint_column: Annotated[
        str | None, table_option("The checkpoint. One named so, or Terminal or Lane, is found unasked.")
    ] = None,
    where: Annotated[
        list[str] | None, table_option("Keep only such rows. Repeatable.", metavar="COLUMN=VALUE")
    ] = None,
    repeats: Annotated[Repeats | None, table_option("What to make of several rows for one time.")] = None,
    labels: Annotated[
        Labels | None, table_option("Which end of its span a time names, if the file does not show it.")
    ] = None,
    span_minutes: Annotated[
        int | None, table_option("How long each count lasts, if the times do not show it.", min=1)
    ] = None,
    running_totals: Annotated[
        bool | None,
        table_option("Whether each count includes those before it.", "--running-totals/--no-running-totals"),
    ] = None,
) -> CountColumns:
    conditions = {name.strip(): value for name, _, value in (one.partition("=") for one in where or ())}
    if not all([*conditions, *conditions.values()]) or len(conditions) < len(where or ()):
        raise UsageError("--where takes COLUMN=VALUE, and each column once.")
    return CountColumns(
        time=time_column,
        hour=hour_column,
        end=end_column,
        counts=tuple(count_column or ()),
        checkpoint=checkpoint_column,
        where=conditions,
        repeats=repeats,
        labels=labels,
        span_minutes=span_minutes,
        running_totals=running_totals,
    )


CountOptions = Annotated[CountColumns, OptionGroup(_columns)]
