"""lanecast feed"""

import asyncio
import signal
import sys
from collections.abc import Coroutine
from typing import Annotated, Any

import typer

from lanecast.errors import UsageError
from lanecast.records import topics
from lanecast.runtime.children import exit_on_signals
from lanecast.runtime.kafka.client.running import run_on
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Config
from lanecast_cli.options.kafka import DEFAULT_BOOTSTRAP, Bootstrap, check_speed, connect
from lanecast_pipeline.installation.simulated_feed import play
from lanecast_simulator import Hub


def command(
    config: Config,
    speed: Annotated[float, typer.Option(help="Times real time.")] = 60,
    scale: Annotated[float, typer.Option(help="Multiplies the flights and passengers.")] = 1.0,
    bootstrap: Bootstrap = DEFAULT_BOOTSTRAP,
) -> None:
    """Play the simulated hub XXH into the raw topic until stopped. The services need --clock messages.

    Example: lanecast feed --config sim/settings.toml --speed 60
    """
    exit_on_signals()
    check_speed(speed)
    hub, settings = Hub(scale=scale), load_settings(config)
    # All airports share ingest's clock, which a feed faster than real time would move for good.
    if list(settings.airports) != [hub.code]:
        raise UsageError(
            f"{config} holds {', '.join(settings.airports)}. The simulated feed is sent only to an "
            f"installation whose one airport is {hub.code}, as in what `lanecast simulate` writes."
        )
    cluster = connect(bootstrap, settings.kafka)
    print(
        f"Playing simulated hub {hub.code} into {cluster.topic(topics.RAW)} at {speed:g} times real time.",
        file=sys.stderr,
    )
    run_on(cluster, lambda: _until_signalled(play(cluster, hub, speed)))


async def _until_signalled(work: Coroutine[Any, Any, None]) -> None:
    """A handler that raises would not do: Python drops what is raised while it frees a finished task."""
    task, signalled = asyncio.create_task(work), asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, signalled.set)
    while not task.done():
        if signalled.is_set():
            task.cancel()
        await asyncio.wait([task], timeout=0.5)
    if not task.cancelled():
        task.result()
