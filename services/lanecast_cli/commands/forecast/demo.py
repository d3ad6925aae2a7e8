"""lanecast demo"""

import asyncio
from collections.abc import AsyncIterator
from datetime import date
from math import inf
from pathlib import Path
from typing import Annotated, Final, Literal

import typer
from rich.console import Console
from rich.live import Live

from lanecast.model.file import load_model
from lanecast.runtime.children import LOOPBACK
from lanecast.runtime.kafka.service.health import Health
from lanecast.runtime.kafka.service.http import start_server
from lanecast.runtime.kafka.service.metrics import ServiceMetrics
from lanecast_cli.options.simulator import Design, Seed
from lanecast_cli.printing import demo_screen as terminal
from lanecast_cli.printing.demo_report import print_report
from lanecast_monitor.service import MonitorService
from lanecast_monitor.view import AirportView
from lanecast_pipeline.demo.playing import TRAINING_DAYS, Play, demo_settings, model_from_earlier_days, paced
from lanecast_simulator import Hub
from lanecast_simulator.sites import LayoutName

_DAY: Final = date(2025, 6, 2)
_SECONDS_ON_A_TERMINAL: Final = 60


def command(
    seconds: Annotated[
        int | None,
        typer.Option(
            min=0, max=86_400, help="How long the day takes.", show_default="60 on a terminal, else 0"
        ),
    ] = None,
    design: Design = "terminals",
    layout: Annotated[
        Literal[LayoutName, "none"], typer.Option(help="Which example airport. With none, transfers only.")
    ] = "schengen",
    seed: Seed = 0,
    scale: Annotated[float, typer.Option(help="Multiplies the flights and passengers.")] = 0.3,
    model: Annotated[
        Path | None,
        typer.Option(help="A model file. Without one, it learns from the simulated weeks before."),
    ] = None,
    http_port: Annotated[int, typer.Option(min=0, max=65535, help="For the page. 0 picks a free one.")] = 0,
) -> None:
    """Play a simulated day through the whole pipeline, then set the forecasts against what happened.

    Example: lanecast demo --design satellite --seconds 300
    """
    console = Console()
    if seconds is None:
        seconds = _SECONDS_ON_A_TERMINAL if console.is_interactive else 0
    hub = Hub(design=design, seed=seed, scale=scale, layout=None if layout == "none" else layout)
    print_report(asyncio.run(_show(hub, model, seconds, http_port, console)))


async def _show(hub: Hub, model_path: Path | None, seconds: int, http_port: int, console: Console) -> Play:
    settings, health = demo_settings(hub), Health(stall_seconds=inf)
    metrics = ServiceMetrics("demo", health)
    monitor = MonitorService(settings, metrics.registry, live=False)
    port = await start_server(LOOPBACK, http_port, health, metrics, monitor.routes(simulated=True))
    if model_path is None:
        print(f"Learning connection times from {TRAINING_DAYS} simulated days at {hub.code}...", flush=True)
    model = model_from_earlier_days(hub, _DAY) if model_path is None else load_model(model_path)
    play = Play(hub, _DAY, settings, model, monitor)
    health.connected()
    health.busy_with = None

    page = f"Operations page: http://{LOOPBACK}:{port}/"
    print(page, flush=True)
    views = (monitor.view(hub.code) async for _ in paced(play, seconds))
    if console.is_interactive:
        await _redraw(views, play, console, f"{page}   Ctrl-C stops")
    else:
        await _log(views, play)
    return play


async def _redraw(views: AsyncIterator[AirportView], play: Play, console: Console, footer: str) -> None:
    with Live(console=console, auto_refresh=False, transient=True, vertical_overflow="crop") as live:
        async for view in views:
            screen = terminal.screen(view, play.flows, footer=footer, height=console.height)
            live.update(screen, refresh=True)


async def _log(views: AsyncIterator[AirportView], play: Play) -> None:
    print(terminal.heading(play.issued))
    async for view in views:
        if view.time is not None and view.time.endswith(":00"):
            print(terminal.line(view), flush=True)
