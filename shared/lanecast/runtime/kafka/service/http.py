"""/metrics, /healthz and /readyz."""

import asyncio
import threading
from collections.abc import Callable, Iterable

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from lanecast.errors import LanecastError
from lanecast.runtime.kafka.service.health import Health
from lanecast.runtime.kafka.service.metrics import ServiceMetrics


async def start_server(
    host: str, port: int, health: Health, metrics: ServiceMetrics, routes: Iterable[web.AbstractRouteDef] = ()
) -> int:
    """Serve on the running loop for as long as it runs. Returns the port, which the system picks for 0."""

    async def scrape(_: web.Request) -> web.Response:
        return web.Response(
            body=generate_latest(metrics.registry), headers={"Content-Type": CONTENT_TYPE_LATEST}
        )

    def probe(path: str, why_not: Callable[[], str | None]) -> web.RouteDef:
        async def answer(_: web.Request) -> web.Response:
            problem = why_not()
            return web.Response(status=503 if problem else 200, text=f"{problem or 'ok'}\n")

        return web.get(path, answer)

    app = web.Application()
    probes = [probe("/healthz", health.why_unhealthy), probe("/readyz", health.why_unready)]
    app.add_routes([web.get("/metrics", scrape), *probes, *routes])
    runner = web.AppRunner(app, access_log=None)
    await runner.setup()
    try:
        await web.TCPSite(runner, host, port).start()
    except OSError as error:
        raise LanecastError(
            f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --http-port or --http-host."
        ) from error
    return int(runner.addresses[0][1])


def start_server_thread(host: str, port: int, health: Health, metrics: ServiceMetrics) -> int:
    """Serve from a thread, which goes on answering while a stage holds up the worker's loop."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="http", daemon=True).start()
    return asyncio.run_coroutine_threadsafe(start_server(host, port, health, metrics), loop).result()
