"""The public surface as lines of text, so that a test can see whether a release still has every one.

`python -m tools.surface` prints them. Record fields have their own check, in `compatibility`.
"""

import inspect
from collections.abc import Iterator
from importlib import import_module
from typing import Any, Final

import typer

from lanecast_cli.main import COMMANDS, build_app
from lanecast_monitor.metrics import METRICS
from tools.reference import service_metrics
from tools.settings_page import tables

PUBLIC_PYTHON: Final = {
    "lanecast.errors": "LanecastError UsageError InputError StateError",
    "lanecast.settings": "Settings AirportSettings CheckpointSettings",
    "lanecast.files.settings": "load_settings",
    "lanecast.records.events": "EVENT FlightUpdate TransferList Scan CheckpointReport ModelChange Tick",
    "lanecast.records.forecasts": "PassengerForecast ConnectionForecast FlowForecast",
    "lanecast.records.lanes": "LanesForecast",
    "lanecast.records.outlook": "OutlookDay",
    "lanecast.records.dead_letters": "DeadLetter",
    "lanecast.connection.model": "Model",
    "lanecast.connection.model_file": "load_model save_model",
    "lanecast.connection.published": "published_model",
    "lanecast.queueing.mmc": "steady_state",
    "lanecast.queueing.targets": "ServiceTarget size_lanes assess people_for",
    "lanecast.queueing.calibration.report": "calibrate",
    "lanecast.queueing.roster.booths": "roster_booths",
    "lanecast.queueing.roster.optimiser": "best_roster",
    "lanecast.queueing.reserve.study": "Study",
    "lanecast.queueing.reserve.lindley": "exact_waits",
    "lanecast.queueing.reserve.threshold": "call_reserve_at",
    "lanecast.queueing.planning.planner": "Planner",
    "lanecast.queueing.planning.what_if": "Scenario what_if",
    "lanecast.outlook.forecast": "forecast",
    "lanecast.outlook.classical": "Decomposition",
    "lanecast.outlook.filters": "moving_average symmetric_filter difference",
    "lanecast_simulator": "Hub settings history recording outcomes passages exports",
}


def surface() -> list[str]:
    metrics = {name: one.labels for name, one in METRICS.items()}
    metrics |= {name: labels for name, (_, labels, _) in service_metrics().items()}
    return sorted(
        {
            *(line for panel in COMMANDS.values() for name in panel for line in _command(name)),
            *(f"setting {header} {key}" for header, fields in tables() for key in fields),
            *(f"metric {name} {label}" for name, labels in metrics.items() for label in labels),
            *_python(),
        }
    )


def python_table() -> str:
    rows = [f"| `{module}` | `{'`, `'.join(names.split())}` |" for module, names in PUBLIC_PYTHON.items()]
    return "\n".join(["| Module | Names |", "|---|---|", *rows])


def _command(name: str) -> Iterator[str]:
    def walk(words: str, command: Any) -> Iterator[str]:
        yield f"command {words}"
        for parameter in command.params:
            yield from (f"command {words} {flag}" for flag in parameter.opts if flag.startswith("-"))
            if parameter.envvar:
                yield f"variable {parameter.envvar}"
        for word, below in getattr(command, "commands", {}).items():
            yield from walk(f"{words} {word}", below)

    root: Any = typer.main.get_command(build_app(name))
    return walk(name, root.commands[name])


def _python() -> Iterator[str]:
    for module, names in PUBLIC_PYTHON.items():
        for name in names.split():
            yield f"python {module}.{name}"
            found = getattr(import_module(module), name)
            # Records and settings are covered field by field, and exceptions have no signature.
            if callable(found) and module.split(".")[1:2] not in (["errors"], ["records"], ["settings"]):
                for place, one in enumerate(inspect.signature(found).parameters.values()):
                    where = "keyword" if one.kind is one.KEYWORD_ONLY else place
                    yield f"python {module}.{name} {one.name} {where}"


if __name__ == "__main__":
    print(*surface(), sep="\n")
