"""lanecast feed"""

import sys
from typing import Annotated

import typer

from lanecast.errors import UsageError
from lanecast.records import topics
from lanecast.runtime.children import exit_on_signals
from lanecast.runtime.kafka.client.running import run_on, until_signalled
from lanecast_cli.options.kafka import Installed, check_speed
from lanecast_cli.options.simulator import Layout
from lanecast_pipeline.installation.simulated_feed import play
from lanecast_simulator import Hub


def command(
    *,
    site: Installed,
    speed: Annotated[float, typer.Option(help="Times real time.")] = 60,
    scale: Annotated[float, typer.Option(help="Multiplies the flights and passengers.")] = 1.0,
    layout: Layout = None,
) -> None:
    """Play the simulated hub XXH into the raw topic until stopped. The services need --clock messages.

    Example: lanecast feed --config sim/settings.toml --speed 60
    """
    exit_on_signals()
    check_speed(speed)
    hub, settings, cluster = Hub(scale=scale, layout=layout), site.settings, site.cluster
    # All airports share ingest's clock, which a feed faster than real time would move for good.
    if list(settings.airports) != [hub.code]:
        raise UsageError(
            f"{site.config} holds {', '.join(settings.airports)}. The simulated feed is sent only to an "
            f"installation whose one airport is {hub.code}, as in what `lanecast simulate` writes."
        )
    print(
        f"Playing simulated hub {hub.code} into {cluster.topic(topics.RAW)} at {speed:g} times real time.",
        file=sys.stderr,
    )
    run_on(cluster, lambda: until_signalled(play(cluster, hub, speed)))
