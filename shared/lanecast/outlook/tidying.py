"""From a table, or the times of scans, to one count an hour, with an account of what that took."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from pathlib import Path
from typing import Final, Literal
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from lanecast.counts.columns import CountColumns, name_of
from lanecast.counts.reader import read_count_table, read_passenger_times
from lanecast.counts.remarks import note
from lanecast.files.columns import TableOptions
from lanecast.outlook.counts import Counts
from lanecast.outlook.hours import into_hours
from lanecast.outlook.outages import outage_hours
from lanecast.outlook.parts import Part, add_up, without_faults, without_totals

Absent = Literal["unknown", "zero"]

_LONG_GAP_DAYS: Final = 7
_TIME: Final = pl.col("time")
_COUNT: Final = pl.col("count")
_HOUR: Final = _TIME.dt.truncate("1h")


@dataclass
class Tidier:
    """Each method adds what it did to `notes`."""

    zone: ZoneInfo
    notes: list[str] = field(default_factory=list)

    def read(
        self,
        path: Path,
        columns: CountColumns,
        options: TableOptions,
        *,
        before: date = date.max,
        absent: Absent | None = None,
    ) -> Counts:
        """A table of counts or, if no column of counts is named, of passengers. Later rows play no part."""
        options = replace(options, timezone=self.zone.key)
        if not columns.counts:
            return self.scans(read_passenger_times(path, columns, options, self.notes, before=before))
        table = read_count_table(path, columns, options, self.notes, before=before)
        absent = absent or ("zero" if table.omits_zeros else "unknown")
        hours = into_hours(table.rows, self.notes, absent_is_zero=absent == "zero")
        return self._on_grid(self._add_parts(hours, absent), absent).before(before.toordinal())

    def scans(self, times: pl.Series) -> Counts:
        """One wall-clock time for each passenger. The first and last hours may be cut short, so they go."""
        hours = times.to_frame("time").group_by(_HOUR).agg(count=pl.len().cast(pl.Float64))
        hours = hours.with_columns(_COUNT / (1 + self._repeated().cast(pl.Int8)))
        inside = _TIME.is_between(_TIME.min(), _TIME.max(), closed="none")
        hours = hours.with_columns(pl.when(inside).then(_COUNT))
        self.notes.append(f"counted {len(times):,} passengers by the hour")
        skipped = self._in_zone("earliest").is_null()
        self._note(hours.filter(skipped), "hours left out, as the clocks skip them")
        return self._without_outages(self._on_grid(hours.filter(~skipped), "zero"))

    def _without_outages(self, counts: Counts) -> Counts:
        if not len(counts):
            return counts
        first = date.fromordinal(counts.days[0])
        values = counts.on(np.arange(counts.days[0], counts.days[-1] + 1))
        lost = np.flatnonzero(outage_hours(values.ravel()) & ~np.isnan(values.ravel()))
        times = pl.DataFrame({"time": np.datetime64(first, "us") + lost.astype("timedelta64[h]")})
        self._note(times, "hours taken as unknown after all, as the scan feed seems to have stopped")
        values.flat[lost] = np.nan
        return Counts.from_day(first, values)

    def _in_zone(self, which: Literal["earliest", "latest"]) -> pl.Expr:
        return _TIME.dt.replace_time_zone(self.zone.key, ambiguous=which, non_existent="null")

    def _repeated(self) -> pl.Expr:
        return (self._in_zone("earliest") != self._in_zone("latest")).fill_null(False)

    def _note(self, rows: pl.DataFrame, what: str) -> None:
        note(self.notes, rows, what)

    def _add_parts(self, hours: pl.DataFrame, absent: Absent) -> pl.DataFrame:
        if hours["part"].n_unique() == 1:
            return hours
        first = datetime.combine(hours.select(_TIME.min().dt.date()).item(), time())
        hours = hours.with_columns(place=(_TIME - first).dt.total_hours())
        shape = (hours["place"].to_numpy().max() // 24 + 1, 24)
        parts = {}
        for (key,), rows in hours.sort("part").group_by("part", maintain_order=True):
            values, empty, places = np.full(shape, np.nan), np.ones(shape, bool), rows["place"].to_numpy()
            if absent == "zero":
                days = places[~rows["blank"].to_numpy()] // 24
                values[days], empty[days] = 0, False
            values.flat[places], empty.flat[places] = rows["count"].to_numpy(), rows["blank"].to_numpy()
            parts[str(key)] = Part(values, empty)
        parts = without_faults(without_totals(parts, self.notes), first.date(), self.notes)
        self.notes.append(f"added up {', '.join(map(name_of, parts)):.300}; --where COLUMN=VALUE takes one")
        total = add_up(parts, first.date(), self.notes)
        # Hours with no row stay out, to be counted as such, unless a missing part must keep them from zero.
        wanted = np.isin(np.arange(total.size), hours["place"].to_numpy())
        if absent == "zero":
            wanted |= np.isnan(total).ravel() & wanted.reshape(shape).any(axis=1).repeat(24)
        places = np.flatnonzero(wanted)
        times = np.datetime64(first, "us") + places.astype("timedelta64[h]")
        return pl.DataFrame({"time": times, "count": total.flat[places]}, nan_to_null=True)

    def _on_grid(self, hours: pl.DataFrame, absent: Absent) -> Counts:
        if hours.is_empty():
            return Counts(np.empty(0, np.int64), np.empty((0, 24)))
        first: date = hours.select(_TIME.min().dt.date()).item()
        every = hours.select(time=pl.datetime_range(_TIME.min(), _TIME.max(), "1h"))
        missing = every.join(hours, "time", "anti").filter(self._in_zone("earliest").is_not_null())
        self._note(hours.filter(_COUNT.is_null()), "hours that are blank or incomplete: unknown, not zero")
        hours = hours.select("time", "count")
        if absent == "zero":
            # A whole day with no row is an outage more often than an empty day.
            empty = _TIME.dt.date().is_in(hours["time"].dt.date().unique().implode())
            self._note(missing.filter(empty), "hours with no row on a day that has some, taken as zero")
            hours = pl.concat([hours, missing.filter(empty).with_columns(count=0.0)])
            self._note(missing.filter(~empty), "hours of days with no row, taken as unknown")
        else:
            self._note(missing, "hours with no row, taken as unknown (see --absent)")
        places = hours.select((_TIME - pl.lit(first).cast(pl.Datetime("us"))).dt.total_hours()).to_series()
        values = np.full((places.to_numpy().max() // 24 + 1, 24), np.nan)
        values.flat[places.to_numpy()] = hours["count"].to_numpy()
        counts = Counts.from_day(first, values)
        if len(counts) > 1 and (gaps := np.diff(counts.days) - 1).max() >= _LONG_GAP_DAYS:
            start = date.fromordinal(counts.days[gaps.argmax()] + 1)
            self.notes.append(f"the longest gap is {gaps.max()} days from {start}; gaps are not filled")
        return counts
