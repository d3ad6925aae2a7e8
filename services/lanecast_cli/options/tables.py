"""Options that settle what a table leaves open. They fill `lanecast.files.columns.TableOptions`."""

from typing import Annotated

import typer

from lanecast.files import columns
from lanecast_cli.options.groups import OptionGroup

_PANEL = "Reading files"

Timezone = Annotated[
    str | None,
    typer.Option(
        "--timezone",
        parser=columns.check_timezone,
        metavar="ZONE",
        help="The zone of times that have no offset, such as Europe/London.",
        rich_help_panel=_PANEL,
    ),
]
DayFirst = Annotated[
    bool | None,
    typer.Option(
        "--day-first/--month-first",
        help="How to read 01/07/2016, if the file's other dates do not show it.",
        rich_help_panel=_PANEL,
    ),
]
RepeatedHour = Annotated[
    columns.RepeatedHour | None,
    typer.Option(
        "--repeated-hour",
        help="How to read a local time that occurs twice, as the clocks go back.",
        rich_help_panel=_PANEL,
    ),
]
Decimal = Annotated[
    columns.DecimalMark | None,
    typer.Option(
        "--decimal", help="The decimal mark, if the file's numbers do not show it.", rich_help_panel=_PANEL
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        help="The code page of a file that is not Unicode, such as cp1251.",
        rich_help_panel=_PANEL,
    ),
]
Sheet = Annotated[
    str | None,
    typer.Option(
        "--sheet", help="The sheet of a workbook, if several have the columns.", rich_help_panel=_PANEL
    ),
]


def _reading(
    timezone: Timezone = None,
    day_first: DayFirst = None,
    repeated_hour: RepeatedHour = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> columns.TableOptions:
    return columns.TableOptions(
        timezone=timezone,
        day_first=day_first,
        repeated_hour=repeated_hour,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )


Reading = Annotated[columns.TableOptions, OptionGroup(_reading)]
ReadingWithoutZone = Annotated[columns.TableOptions, OptionGroup(_reading, without=("timezone",))]
ReadingOfDates = Annotated[columns.TableOptions, OptionGroup(_reading, without=("timezone", "repeated_hour"))]
ReadingOfNumbers = Annotated[
    columns.TableOptions, OptionGroup(_reading, without=("timezone", "repeated_hour", "day_first"))
]
