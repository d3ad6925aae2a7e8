"""An outlook as CSV, as a chart and as records of the outlook topic."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import groupby
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from lanecast.files.csv_writer import write_csv
from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.outlook.forecast import Hour, Outlook
from lanecast.outlook.staffing import roster_hours, size_hours
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.records.outlook import OutlookDay, OutlookHour


@dataclass(frozen=True)
class Results:
    """`staffed` has an entry for each of `hours`, or none if no checkpoint was given."""

    outlook: Outlook
    zone: ZoneInfo
    hours: list[Hour]
    staffed: list[OutlookHour]

    @classmethod
    def of(cls, outlook: Outlook, zone: ZoneInfo, checkpoint: Checkpoint | None, budget: int | None) -> Self:
        """`budget` is in lane-hours a day."""
        hours = list(outlook.hours(zone))
        return cls(
            outlook, zone, hours, list(_staffed(outlook, hours, checkpoint, budget)) if checkpoint else []
        )

    def lanes(self) -> dict[str, list[int]]:
        """The series that there are, by what they are for."""
        series = {
            "for the target": [one.lanes for one in self.staffed],
            "within the budget": [
                one.rostered_lanes for one in self.staffed if one.rostered_lanes is not None
            ],
        }
        return {label: lanes for label, lanes in series.items() if lanes}

    def write(self, path: Path) -> None:
        rows: list[dict[str, object]] = []
        for hour in self.hours:
            mean, quantiles = _demand(self.outlook, hour)
            rows.append({"start": hour.start, "mean": mean} | {f"q{key}": n for key, n in quantiles.items()})
        for row, one in zip(rows, self.staffed, strict=False):
            row["local_start"] = one.start.astimezone(self.zone).isoformat(timespec="minutes")
            row |= one.model_dump(
                exclude={"start", "mean", "quantiles", "lanes_by_quantile"}, exclude_none=True
            )
            row |= {f"lanes_q{key}": lanes for key, lanes in one.lanes_by_quantile.items()}
        write_csv(path, list(rows[0]), (list(row.values()) for row in rows))

    def summary(self) -> Iterator[str]:
        history = self.outlook.history
        first, last = map(date.fromordinal, history.days[[0, -1]])
        yield f"Learnt from {(~np.isnan(history.values)).sum():,} hours, {first} to {last}."
        if short := sum(not one.feasible for one in self.staffed):
            yield f"In {short:,} hours even the most lanes allowed miss the target."
        cuts = [one.lanes - one.rostered_lanes for one in self.staffed if one.rostered_lanes is not None]
        if any(cuts):
            yield f"The budget cuts {sum(cuts):,} lane-hours, from {np.count_nonzero(cuts):,} hours."

    def records(self, airport: str, checkpoint: str) -> Iterator[OutlookDay]:
        history = self.outlook.history
        last_hour = int(np.flatnonzero(~np.isnan(history.values[-1]))[-1])
        last = datetime.combine(date.fromordinal(history.days[-1]), time(last_hour), self.zone)
        for day, hours in groupby(self.staffed, key=lambda one: one.start.astimezone(self.zone).date()):
            yield OutlookDay(
                airport=airport,
                as_of=last + timedelta(hours=1),
                checkpoint=checkpoint,
                day=day,
                method=self.outlook.method,
                hours=tuple(hours),
            )


def _demand(outlook: Outlook, hour: Hour) -> tuple[float, dict[str, int]]:
    counts = (int(outlook.quantiles[level][hour.place]) for level in QUANTILE_LEVELS)
    return round(float(outlook.mean[hour.place]), 2), dict(zip(QUANTILE_KEYS, counts, strict=True))


def _staffed(
    outlook: Outlook, hours: Sequence[Hour], checkpoint: Checkpoint, budget: int | None
) -> Iterator[OutlookHour]:
    sized = size_hours(outlook, hours, checkpoint)
    roster = (
        [None] * len(hours) if budget is None else roster_hours(outlook, hours, sized, checkpoint, budget)
    )
    for hour, lanes, rostered in zip(hours, sized, roster, strict=True):
        mean, quantiles = _demand(outlook, hour)
        yield OutlookHour(
            start=hour.start,
            mean=mean,
            quantiles=quantiles,
            lanes=lanes.lanes,
            lanes_by_quantile=lanes.by_quantile,
            feasible=lanes.feasible,
            people=checkpoint.people_for(lanes.lanes),
            rostered_lanes=rostered,
            rostered_people=None if rostered is None else checkpoint.people_for(rostered),
        )
