"""lanecast simulate"""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, Literal

import polars as pl
import typer

import lanecast_simulator as simulator
from lanecast.aviation.clock import iso
from lanecast.errors import UsageError
from lanecast.files.signed import refuse_unless_signed, write_signed
from lanecast.files.tables import write_table
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.simulator import Design, Layout, Seed
from lanecast_simulator.day import dates


def command(
    out: Annotated[Path, typer.Option(help="The folder to write.")],
    start: Annotated[
        datetime, typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="The recording's first local day.")
    ] = "2025-06-02",  # type: ignore[assignment]
    days: Annotated[int, typer.Option(min=0, max=3660, help="Days in the recording.")] = 1,
    history_days: Annotated[int, typer.Option(min=0, max=3660, help="Days of history before those.")] = 28,
    airport: Annotated[
        list[str] | None, typer.Option(help="The hub's code. Repeat it for several.", show_default="XXH")
    ] = None,
    design: Design = "terminals",
    layout: Layout = None,
    seed: Seed = 0,
    scale: Annotated[float, typer.Option(help="Multiplies the flights and passengers.")] = 1.0,
    table_format: Annotated[Literal["csv", "parquet"], typer.Option("--format", help="For tables.")] = "csv",
    exports: Annotated[bool, typer.Option(help="Also write the history as flights, bags and scans.")] = False,
) -> None:
    """Write settings, a history, a recording and its true outcomes for a made-up hub.

    Example: lanecast simulate --layout schengen --out sim
    """
    hubs = [simulator.Hub(code.upper(), design, seed, scale, layout=layout) for code in airport or ["XXH"]]
    settings, first_day = simulator.settings_toml(hubs), start.date()
    if exports and not history_days:
        raise UsageError("--exports covers the history's days, so --history-days cannot be 0.")
    dates(first_day, max(days, 1))  # Refuses a date out of range before anything is written.
    history_from = dates(first_day - timedelta(days=history_days), 1)[0]
    tables = (
        ["history"] * bool(history_days) + ["outcomes"] * bool(days) + ["passages"] * bool(days and layout)
    )
    tables += [f"{name}-{hub.code}" for hub in hubs for name in ("flights", "bags", "scans") if exports]
    files = [out / f"{name}.{table_format}" for name in tables] + [out / "recording.jsonl.gz"] * bool(days)
    guard_outputs({"--out": [out / "settings.toml", *files]})
    refuse_unless_signed(out / "settings.toml", settings, written_with=files)
    write_signed(out / "settings.toml", settings)
    print(f"{out / 'settings.toml'}: settings for {', '.join(hub.code for hub in hubs)}")

    if history_days:
        _write_table(out / f"history.{table_format}", simulator.history(hubs, history_from, history_days))
    for hub in hubs if exports else ():
        for name, table in simulator.exports(hub, history_from, history_days)._asdict().items():
            _write_table(out / f"{name}-{hub.code}.{table_format}", table)
    if days:
        path = out / "recording.jsonl.gz"
        count = simulator.write_recording(path, simulator.recording(hubs, first_day, days))
        end = simulator.recording_end(hubs, first_day, days)
        print(f"{path}: {count:,} simulated messages; run it with --until {iso(end)}")
        _write_table(out / f"outcomes.{table_format}", simulator.outcomes(hubs, first_day, days))
    if days and layout:
        _write_table(out / f"passages.{table_format}", simulator.passages(hubs, first_day, days))


def _write_table(path: Path, table: pl.DataFrame) -> None:
    write_table(table, path)
    print(f"{path}: {table.height:,} simulated rows")
