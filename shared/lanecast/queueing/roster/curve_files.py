"""Hourly cost curves that were fitted elsewhere."""

from pathlib import Path

from lanecast.errors import InputError
from lanecast.files.columns import Column, TableOptions
from lanecast.files.whole_tables import read_whole_table
from lanecast.queueing.roster.booths import Hour, closed_hour
from lanecast.queueing.roster.curves import CostCurve

COLUMNS = (
    Column("hour", "time_of_day", required=True),
    Column("a1", "number", required=True, minimum=0),
    Column("a2", "number", required=True, minimum=0),
    Column("max_booths", "integer", required=True, minimum=1),
)


def read_cost_curves(path: Path, options: TableOptions | None = None) -> list[Hour]:
    """The 24 hours. One that the file leaves out is closed."""
    hours: dict[float, Hour] = {}
    for start, a1, a2, max_booths in read_whole_table(path, COLUMNS, options).rows():
        hour = start.total_seconds() / 3600
        if hour in hours or hour not in range(24):
            raise InputError(f"{path} has the hour {hour:g}; give whole hours from 0 to 23, each once")
        hours[hour] = Hour(hour=int(hour), basis="given", max_booths=max_booths, curve=CostCurve(a1, a2))
    return [hours.get(hour, closed_hour(hour)) for hour in range(24)]
