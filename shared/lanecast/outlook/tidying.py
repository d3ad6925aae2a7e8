"""From rows of local times and counts to one count an hour, with an account of what that took."""

from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Final, Literal
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from lanecast.errors import InputError
from lanecast.outlook.counts import Counts
from lanecast.outlook.outages import outage_hours
from lanecast.outlook.parts import Part, add_up, name_of, without_totals

Repeats = Literal["sum", "mean", "last"]
Absent = Literal["unknown", "zero"]

_STEPS_MINUTES: Final = (30, 20, 15, 10, 5, 1)
_ON_STEP: Final = 0.95
_RARE_CONFLICTS: Final = 0.02
_LONG_GAP_DAYS: Final = 7
_WITH_TOTAL: Final = 0.9
_TIME: Final = pl.col("time")
_COUNT: Final = pl.col("count")
_HOUR: Final = _TIME.dt.truncate("1h")
# One blank among the counts that make up an hour leaves the whole unknown.
_WHOLE_SUM: Final = pl.when(~_COUNT.is_null().any()).then(_COUNT.sum())


@dataclass
class Tidier:
    """Each method adds what it did to `notes`."""

    zone: ZoneInfo
    notes: list[str] = field(default_factory=list)

    def hourly(self, rows: pl.DataFrame, *, repeats: Repeats | None, absent: Absent) -> Counts:
        """`rows` has `time` on the wall clock, `count`, and `part` for the terminal or lane that it is of."""
        rows = self._on_real_hours(rows)
        if rows.is_empty():
            return Counts(np.empty(0, np.int64), np.empty((0, 24)))
        hours = self._add_parts(self._add_steps(self._one_per_time(rows, repeats), absent), absent)
        return self._on_grid(hours, absent)

    def scans(self, times: pl.Series) -> Counts:
        """One wall-clock time for each passenger. The first and last hours may be cut short, so they go."""
        hours = times.to_frame("time").group_by(_HOUR).agg(count=pl.len().cast(pl.Float64))
        hours = hours.with_columns(_COUNT / (1 + self._repeated().cast(pl.Int8)))
        inside = _TIME.is_between(_TIME.min(), _TIME.max(), closed="none")
        hours = hours.with_columns(pl.when(inside).then(_COUNT), part=pl.lit(""))
        self.notes.append(f"counted {len(times):,} passengers by the hour")
        return self._without_outages(self.hourly(hours, repeats=None, absent="zero"))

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
        if rows.height:
            self.notes.append(f"{what}: {rows.height:,} (first at {rows['time'].min()!s:.16})")

    def _on_real_hours(self, rows: pl.DataFrame) -> pl.DataFrame:
        skipped = self._in_zone("earliest").is_null()
        self._note(rows.filter(skipped), "rows left out, as the clocks skip their hour")
        return rows.filter(~skipped)

    def _one_per_time(self, rows: pl.DataFrame, repeats: Repeats | None) -> pl.DataFrame:
        rules = {"sum": _WHOLE_SUM, "mean": _COUNT.mean(), "last": _COUNT.drop_nulls().last()}
        times = rows.group_by("part", "time").agg(
            count=rules[repeats or "mean"],
            rows=pl.len(),
            differ=_COUNT.min() != _COUNT.max(),
            with_total=pl.when(_COUNT.sum() > 0).then((pl.len() > 2) & (2 * _COUNT.max() == _COUNT.sum())),
        )
        several, twice = pl.col("rows") > 1, self._repeated()
        self._note(times.filter(twice), "times that the clocks repeat, each taken as one hour's worth")
        if repeats == "sum" and times.select(pl.col("with_total").mean() >= _WITH_TOTAL).item():
            raise InputError(
                "One row of each time equals the sum of the others, so it looks like their total. "
                "Choose rows with --where COLUMN=VALUE."
            )
        if repeats is not None:
            self._note(times.filter(several), f"times with several rows, of which the {repeats} was taken")
            halved = twice & several & pl.lit(repeats == "sum")
            return times.with_columns(_COUNT / (1 + halved.cast(pl.Int8)))
        conflicts = times.filter(pl.col("differ") & ~twice)
        if conflicts.height > _RARE_CONFLICTS * times.height:
            raise InputError(
                f"{conflicts.height:,} times have several rows with different counts, the first "
                f"{conflicts['time'].min()!s:.16}. Choose rows with --where COLUMN=VALUE, or give "
                "--repeats sum, mean or last."
            )
        self._note(times.filter(several & ~pl.col("differ")), "times repeated with one count, counted once")
        self._note(conflicts, "times repeated with different counts, averaged (see --repeats)")
        return times

    def _add_steps(self, times: pl.DataFrame, absent: Absent) -> pl.DataFrame:
        """Counts by the quarter of an hour, or the like, become hours."""
        past = times.select((_TIME - _HOUR).dt.total_seconds() / 60).to_series()
        usual = past.mode().sort()[0]
        if (past == usual).sum() >= _ON_STEP * len(past):
            step, on_step = 60, past == usual
            if usual:
                self.notes.append(
                    f"counts at {usual:g} minutes past were given to the hour that they start in"
                )
        else:
            step = next((one for one in _STEPS_MINUTES if (past % one == 0).sum() >= _ON_STEP * len(past)), 0)
            if not step:
                raise InputError(
                    "The times are not evenly spaced. If each row is one passenger, leave out --count-column."
                )
            on_step = past % step == 0
            self.notes.append(f"added counts of {step} minutes into hours")
        whole = pl.col("on_step").all() & ((pl.len() == 60 // step) | pl.lit(absent == "zero"))
        by_hour = times.with_columns(on_step=on_step).group_by("part", _HOUR)
        hours = by_hour.agg(count=_WHOLE_SUM, whole=whole, blank=_COUNT.is_null().all())
        self._note(
            hours.filter(~pl.col("whole")), "hours taken as unknown, as rows are missing or off the step"
        )
        return hours.with_columns(pl.when("whole").then(_COUNT))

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
        parts = without_totals(parts, self.notes)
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
