"""Entry point. Only the command that is asked for gets imported, so services stay light."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from keyword import iskeyword
from typing import Annotated

import typer

from lanecast.errors import LanecastError, UsageError
from lanecast_cli.help import Command, Group
from lanecast_cli.options.groups import spread_groups

COMMANDS: dict[str, dict[str, str]] = {
    "Forecast in one process": {
        "demo": "Play a simulated day through the whole pipeline.",
        "import": "Turn a flight schedule and a table of counts into a recording.",
        "init": "Write a commented settings file for an airport.",
        "check": "Check the settings, and show who passes which checkpoint.",
        "run": "Run the pipeline over recordings and write every topic to files.",
        "parse": "Show what a message means, or why it is refused.",
        "simulate": "Write histories and recordings for a made-up hub.",
    },
    "Models": {
        "history": "Build a history from the airport's exports or from recorded events.",
        "train": "Fit a model to flights and counts, or to a history of transfers.",
        "evaluate": "Score a model against baselines on held-out days.",
        "explain": "Show what a model has learnt, or why one passenger got their forecast.",
        "backtest": "Score forecasts as they were issued, against counts or scans.",
        "retrain": "Train on a rolling window and promote the model if it is no worse.",
        "model": "List, switch and roll back the models that predictors serve.",
    },
    "Lanes and rosters": {
        "lanes": "Find the lanes that a steady flow needs.",
        "calibrate": "Learn service rates from queue scans.",
        "roster": "Spread a daily budget of booths over the hours.",
        "reserve": "Find when to call a reserve lane.",
        "what-if": "Try other lanes, more passengers or slower service.",
        "outlook": "Forecast hourly demand and lanes for the weeks ahead.",
    },
    "Kafka": {
        "up": "Start a broker, the topics and all services on this machine.",
        "broker": "Start Apache Kafka on loopback.",
        "topics": "Create the topics, or print them and their ACLs for an administrator.",
        "serve": "Run one service on Kafka.",
        "send": "Write recordings to the raw topic.",
        "feed": "Play a simulated hub into the raw topic.",
        "tail": "Print a topic's records as JSON lines.",
    },
    "On call": {
        "status": "Show lag, the age of each feed and output, and the model in use.",
        "replay": "Recompute a span from the events topic.",
        "flight": "Show each message heard about a flight, and why it stood or did not.",
        "dead-letters": "List, show and redrive refused messages.",
        "rewind": "Move a stopped service back in its input.",
    },
}
_PACKAGES = dict(zip(COMMANDS, ("forecast", "models", "staffing", "kafka", "on_call"), strict=True))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"lanecast {version('lanecast')}")
        raise typer.Exit


def _root(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Forecast the people at an airport's checkpoints, the lanes that they need, and missed connections.

    Example: lanecast demo
    """


def _with_subcommands(declared: typer.Typer) -> typer.Typer:
    app = typer.Typer(cls=Group, help=declared.info.help, no_args_is_help=True)
    for command in declared.registered_commands:
        assert command.callback is not None
        app.command(command.name, cls=Command)(spread_groups(command.callback))
    return app


def build_app(wanted: str | None) -> typer.Typer:
    """The command line, with `wanted` loaded and the other commands only listed."""
    app = typer.Typer(cls=Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    for panel, commands in COMMANDS.items():
        for name, summary in commands.items():
            if name != wanted:
                app.command(name, cls=Command, help=summary, rich_help_panel=panel)(lambda: None)
                continue
            file = name.replace("-", "_") + "_" * iskeyword(name)
            module = import_module(f"lanecast_cli.commands.{_PACKAGES[panel]}.{file}")
            if hasattr(module, "app"):
                app.add_typer(_with_subcommands(module.app), name=name)
            else:
                app.command(name, cls=Command)(spread_groups(module.command))
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    wanted = next((word for word in words if not word.startswith("-")), None)
    # Records are many, short-lived and free of cycles. The usual threshold spends a tenth of a run on them.
    gc.set_threshold(50_000)
    # Or the interpreter would search all that is left for cycles, several times, on its way out.
    atexit.register(gc.freeze)
    # Once it has freed a large block, glibc stops handing each middling array back to the kernel.
    bytes(16 << 20)
    # The matrices are small: more threads only spin, and their number would change the last digits.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        build_app(wanted)(words, prog_name="lanecast")
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SystemExit(1) from None
    except (LanecastError, OSError) as error:
        print(f"lanecast: {error}", file=sys.stderr)
        raise SystemExit(2 if isinstance(error, UsageError) else 1) from error
