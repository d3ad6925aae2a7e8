"""A broker, the topics and all services on this machine, for `lanecast up`."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack
from pathlib import Path
from typing import NoReturn

from lanecast.runtime.children import LOOPBACK, port_is_free
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.kafka.client.topics import create_topics
from lanecast.runtime.kafka.local_broker.broker import Broker
from lanecast.settings.kafka import KafkaSettings
from lanecast_pipeline.installation.simulated_feed import play
from lanecast_pipeline.installation.supervisor import Supervisor
from lanecast_simulator import Hub, settings_toml


def vacant_port(bootstrap: str) -> int | None:
    """The port, if `bootstrap` is an address on this machine where a broker can be started."""
    (host, port), *others = Cluster(bootstrap).addresses()
    return port if host in (LOOPBACK, "localhost") and not others and port_is_free(port) else None


def write_simulated_settings(hub: Hub, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    (config := folder / "settings.toml").write_text(settings_toml(hub))
    return config


def run_all(
    cluster: Cluster,
    settings: KafkaSettings,
    services: Supervisor,
    *,
    broker: Broker | None,
    simulated: tuple[Hub, float] | None,
    on_ready: Callable[[], None],
) -> NoReturn:
    """Until a signal, or until a part fails. `simulated` is a hub to play, with its speed."""
    with ExitStack() as stack:
        if broker is not None:
            stack.enter_context(broker)
        run_on(cluster, lambda: create_topics(cluster, settings))
        stack.enter_context(services)
        feed = None if simulated is None else _start_feed(cluster, *simulated)
        was_ready = False
        while True:
            services.tend()
            if broker is not None:
                broker.check()
            if feed is not None and feed.done():
                feed.result()
            if not was_ready and (was_ready := services.are_ready()):
                on_ready()
            time.sleep(0.5)


def _start_feed(cluster: Cluster, hub: Hub, speed: float) -> Future[None]:
    outcome: Future[None] = Future()

    def feed() -> None:
        try:
            outcome.set_result(asyncio.run(play(cluster, hub, speed)))
        except Exception as error:  # noqa: BLE001 - The main thread raises it.
            outcome.set_exception(error)

    threading.Thread(target=feed, name="feed", daemon=True).start()
    return outcome
