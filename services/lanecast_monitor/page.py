"""The read-only routes of the operations page."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import asdict
from importlib.resources import files
from typing import Final

from aiohttp import web

from lanecast_monitor.view import AirportView

_FILES: Final = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
    "/parts.js": ("parts.js", "text/javascript"),
    "/checkpoints.js": ("checkpoints.js", "text/javascript"),
    "/chart.js": ("chart.js", "text/javascript"),
}
_HEADERS: Final = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def page_routes(
    airports: Sequence[str], view: Callable[[str], AirportView], *, simulated: bool
) -> list[web.RouteDef]:
    async def state(request: web.Request) -> web.Response:
        code = request.query.get("airport", airports[0]).upper()
        if code not in airports:
            text = f"That airport is not in the settings. They hold {', '.join(airports)}."
            return web.Response(status=404, text=text, headers=_HEADERS)
        return web.json_response(
            {"airports": airports, "simulated": simulated, **asdict(view(code))}, headers=_HEADERS
        )

    return [web.get("/state.json", state), *(web.get(path, _file(*file)) for path, file in _FILES.items())]


def _file(name: str, content_type: str) -> Callable[[web.Request], Awaitable[web.Response]]:
    text = (files("lanecast_monitor") / "static" / name).read_text(encoding="utf-8")

    async def serve(_: web.Request) -> web.Response:
        return web.Response(text=text, content_type=content_type, headers=_HEADERS)

    return serve
