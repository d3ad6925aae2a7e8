"""From a table's counts to those of the settings' checkpoints."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Final

import polars as pl

from lanecast.counts.columns import CountColumns
from lanecast.counts.reader import read_count_table
from lanecast.errors import InputError, UsageError
from lanecast.files.columns import TableOptions, header_key
from lanecast.settings import AirportSettings
from lanecast_pipeline.importing.account import Account, listed

_TOTALS: Final = ("total", "totals", "grandtotal", "sum", "all", "allcheckpoints")
# A part with no count is taken to be shut, unless it is this regular and this busy at that time of day.
_USUALLY_COUNTS: Final = 0.9
_BUSY_AN_HOUR: Final = 30
_PEOPLE: Final = pl.col("people")
_LENGTH: Final = pl.col("end") - pl.col("start")


def read_counts(
    files: Sequence[tuple[Path, TableOptions]],
    hub: AirportSettings,
    columns: CountColumns,
    names: Mapping[str, str],
    account: Account,
) -> pl.DataFrame:
    """Rows of `name`, `checkpoint`, `start`, `end`, `people` and `omits_zeros`. Null people are a blank."""
    tables = []
    for path, given in files:
        options = replace(given, timezone=given.timezone or hub.timezone)
        notes: list[str] = []
        try:
            table = read_count_table(path, replace(columns, airport=hub.code), options, notes)
        finally:
            account.say(*(note if note.startswith(str(path)) else f"{path}: {note}" for note in notes))
        if (longest := table.rows.select(_LENGTH.max()).item()) > timedelta(hours=1):
            raise InputError(
                f"{path} has counts of {longest / timedelta(hours=1):g} hours each, and the forecast takes "
                "counts of an hour or less. If rows are missing between them, give --span-minutes."
            )
        tables.append(
            table.rows.select("start", "end", "people", name="checkpoint", omits_zeros=table.omits_zeros)
        )
    every = pl.concat(tables)
    rows = every.sort(_PEOPLE.is_not_null(), maintain_order=True).unique(["name", "start"], keep="last")
    if repeated := every.height - rows.height:
        account.say(f"counts that are in several files, of which the last was taken: {repeated:,}")
    chosen = match_checkpoints(every["name"].unique(maintain_order=True).to_list(), hub, names, account)
    rows = rows.filter(pl.col("name").is_in(list(chosen)))
    return rows.with_columns(checkpoint=pl.col("name").replace(chosen)).sort("start", "name")


def match_checkpoints(
    spelt: Sequence[str], hub: AirportSettings, names: Mapping[str, str], account: Account
) -> dict[str, str]:
    """The settings' checkpoint for each of the table's that has one. `names` may use *, or map to ''."""
    ours = {header_key(name): name for name in hub.checkpoints}
    given: dict[str, str] = {}
    for pattern, target in names.items():
        if target and target not in hub.checkpoints and header_key(target) not in ours:
            raise UsageError(
                f"--checkpoint names {target!r}, and the settings have {listed(hub.checkpoints)}."
            )
        fits = [
            name
            for name in spelt
            if header_key(name) == header_key(pattern) or fnmatchcase(name.casefold(), pattern.casefold())
        ]
        if not fits:
            raise UsageError(f"--checkpoint names {pattern!r}, and the counts have {listed(spelt)}.")
        target = target if target in hub.checkpoints else ours.get(header_key(target), "")
        given = dict.fromkeys(fits, target) | given
    rest = [name for name in spelt if name not in given]
    for name in rest:
        key = header_key(name)
        if found := ours.get(key) or ours.get(key.removeprefix(hub.code.lower())):
            given[name] = name if name in hub.checkpoints else found
    if not any(given.values()):
        if len(hub.checkpoints) > 1 or not rest:
            raise UsageError(
                f"The counts are of {listed(spelt)}, and the settings have {listed(hub.checkpoints)}. "
                f'Say which is which, as in --checkpoint "{spelt[0]}={next(iter(hub.checkpoints))}".'
            )
        totals = [name for name in rest if header_key(name) in _TOTALS]
        given |= dict.fromkeys(totals[:1] or rest, *hub.checkpoints)
    for checkpoint in hub.checkpoints:
        parts = [name for name in spelt if given.get(name) == checkpoint]
        if parts != [checkpoint]:
            what = f"are those of {' + '.join(parts)}" if parts else "are not in the table"
            account.say(f"the counts of {checkpoint} {what}")
    if others := [name for name in spelt if not given.get(name)]:
        account.say(f"counts left out, as they are of no checkpoint in the settings: {listed(others)}")
    return {name: checkpoint for name, checkpoint in given.items() if checkpoint}


def add_up(rows: pl.DataFrame, zone: str, *, absent_is_zero: bool, account: Account) -> pl.DataFrame:
    """One row for each `checkpoint` and span that is known, with its whole `people`."""

    def note(what: str, some: pl.DataFrame) -> None:
        if some.height:
            name, first = some.sort("start").select("name", pl.col("start").dt.convert_time_zone(zone)).row(0)
            account.count(what, f"{name} at {first:%Y-%m-%d %H:%M}", some.height)

    totals = []
    for (checkpoint,), own in rows.group_by("checkpoint", maintain_order=True):
        parts = _on_one_grid(str(checkpoint), own, zone)
        absent, blank = pl.col("absent"), _PEOPLE.is_null() & ~pl.col("absent")
        zero = (
            absent
            & (pl.col("omits_zeros") | absent_is_zero)
            & _PEOPLE.is_not_null().any().over("name", "day")
        )
        note("counts that are blank: unknown, not zero", parts.filter(blank))
        note("spans with no row on a day that has some, taken as zero", parts.filter(zero))
        note("spans with no row: unknown, not zero (see --absent)", parts.filter(absent & ~zero))
        note("counts rounded to whole people", parts.filter(_PEOPLE.round() != _PEOPLE))
        parts = parts.with_columns(people=pl.when(zero).then(0).otherwise(_PEOPLE))
        parts = parts.with_columns(missed=_missed() & _PEOPLE.is_not_null().any().over("start"))
        note("sums left out, as a part that is usually busy has no count", parts.filter("missed"))
        known = ~pl.col("missed").any() & _PEOPLE.is_not_null().any()
        sums = parts.group_by("start", "end").agg(people=_PEOPLE.sum().round().cast(pl.Int64), known=known)
        totals.append(sums.filter("known").select("start", "end", "people", checkpoint=pl.lit(checkpoint)))
    return pl.concat(totals).sort("end", "checkpoint")


def _on_one_grid(checkpoint: str, rows: pl.DataFrame, zone: str) -> pl.DataFrame:
    """A row for every part and span, from the first count to the last. Those that were added are `absent`."""
    spans = rows.select("start", "end").unique().sort("start", "end")
    if spans.select((pl.col("start") < pl.col("end").shift()).any()).item():
        raise InputError(
            f"The counts for {checkpoint} ({listed(rows['name'].unique().sort())}) cover spans that overlap, "
            "so they cannot be added. Give each a checkpoint of its own, or count them over the same spans."
        )
    local = pl.col("start").dt.convert_time_zone(zone)
    grid = pl.concat([spans, _gaps(spans)]).join(
        rows.group_by("name").agg(pl.col("omits_zeros").all()), how="cross"
    )
    grid = grid.join(rows.select("name", "start", "people", absent=False), ["name", "start"], "left")
    grid = grid.with_columns(pl.col("absent").fill_null(True), day=local.dt.date(), clock=local.dt.time())
    return grid.filter(~pl.col("absent").all().over("day"))


def _gaps(spans: pl.DataFrame) -> pl.DataFrame:
    """The spans that no row has, each as long as the one before its gap."""
    gaps = spans.with_columns(until=pl.col("start").shift(-1)).filter(pl.col("until") > pl.col("end"))
    fillers = [
        (end + (end - start) * step, end + (end - start) * (step + 1))
        for start, end, until in gaps.iter_rows()
        for step in range((until - end) // (end - start))
    ]
    return pl.DataFrame(fillers, schema=spans.schema, orient="row")


def _missed() -> pl.Expr:
    """Judged from the four weeks before, so that a checkpoint which closes for good is soon let go."""
    slot = ("name", "clock")
    regular = _PEOPLE.is_not_null().cast(pl.Float64).rolling_mean_by("day", "28d", closed="left").over(slot)
    usual = _PEOPLE.fill_null(0).rolling_median_by("day", "28d", closed="left").over(slot)
    busy = usual * 3600 >= _BUSY_AN_HOUR * _LENGTH.dt.total_seconds()
    return (_PEOPLE.is_null() & (regular >= _USUALLY_COUNTS) & busy).fill_null(False)
