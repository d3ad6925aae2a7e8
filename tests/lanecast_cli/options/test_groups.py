from dataclasses import dataclass
from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from lanecast.files.columns import TableOptions
from lanecast_cli.options.groups import OptionGroup, spread_groups
from lanecast_cli.options.tables import DayFirst, Decimal, Timezone


def table_options(timezone: Timezone = None, day_first: DayFirst = None, decimal: Decimal = None):
    return TableOptions(timezone=timezone, day_first=day_first, decimal=decimal)


@dataclass
class Source:
    reading: Annotated[TableOptions, OptionGroup(table_options, without=("decimal",))]
    rows: Annotated[int, typer.Option(min=1)] = 10


def test_a_group_reaches_the_command_as_one_value_and_may_hold_part_of_another():
    got = []

    def command(name: str, *, source: Annotated[Source, OptionGroup(Source)], loud: bool = False):
        got.append((name, source, loud))

    app = typer.Typer()
    app.command()(spread_groups(command))
    assert CliRunner().invoke(app, ["a", "--month-first", "--rows", "3", "--loud"]).exit_code == 0
    assert got == [("a", Source(TableOptions(day_first=False), 3), True)]
    assert CliRunner().invoke(app, ["a", "--decimal", "comma"]).exit_code == 2


def test_an_option_of_the_command_cannot_hide_one_of_a_group():
    def command(reading: Annotated[TableOptions, OptionGroup(table_options)], timezone: Timezone = None): ...

    with pytest.raises(ValueError, match="timezone"):
        spread_groups(command)
