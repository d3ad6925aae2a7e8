"""lanecast simulate"""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from lanecast.errors import UsageError
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.simulator import Design, Layout, Seed
from lanecast_simulator import Hub
from lanecast_simulator.folder import Folder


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
    hubs = [Hub(code.upper(), design, seed, scale, layout=layout) for code in airport or ["XXH"]]
    if exports and not history_days:
        raise UsageError("--exports covers the history's days, so --history-days cannot be 0.")
    folder = Folder(out, hubs, start.date(), days, history_days, table_format, exports)
    guard_outputs({"--out": [folder.settings_path, *folder.data_paths()]})
    for remark in folder.write():
        print(remark)
