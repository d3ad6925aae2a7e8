"""lanecast rewind"""

from datetime import datetime
from typing import Annotated, Literal

import typer

from lanecast.errors import UsageError
from lanecast.runtime.kafka.client.groups import count_workers
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.kafka.on_call.rewinding import Rewind
from lanecast_cli.options import common as options
from lanecast_cli.options.kafka import Installed
from lanecast_cli.printing.on_call import print_moves
from lanecast_pipeline import wiring


def command(
    service: Annotated[Literal["ingest", "predictor", "sizing"], typer.Argument(help="A stopped service.")],
    *,
    site: Installed,
    to: Annotated[
        datetime | None,
        typer.Option(
            parser=options.parse_time,
            metavar="TIME",
            help="Redo all from this time on. Without it, go to the last snapshot that can be read.",
        ),
    ] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Begin with no state, at --to or else at the oldest input.")
    ] = False,
    airport: Annotated[
        str | None, typer.Option(help="Only this hub's partition, with any hubs that share it.")
    ] = None,
    alone: Annotated[
        bool, typer.Option("--alone", help="With --airport, leave those other hubs as they are.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do it. Without this, it is a dry run.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what would be done.")] = False,
    model: options.ModelFile = None,
) -> None:
    """Put a stopped service back to an hourly snapshot, from which it works through its input again.

    Example: lanecast rewind predictor --config sim/settings.toml --to 2025-06-02T06:00:00Z --yes
    """
    if yes and dry_run:
        raise UsageError("Give --yes or --dry-run, not both.")
    if alone and (airport is None or service == "ingest"):
        raise UsageError(
            "--alone needs --airport, and the predictor or sizing. Ingest serves all hubs at once."
        )
    cluster, settings = site.cluster, site.settings
    only = None if airport is None else settings.airport(airport).code
    rewind = Rewind(
        cluster, wiring.service(service, settings, model), settings.airports, to, fresh, only, alone
    )
    moves = run_on(cluster, rewind.plan)
    print_moves(service, moves)
    if yes:
        run_on(cluster, lambda: rewind.carry_out(moves))
        print(f"Done. Start {service} again.")
    elif workers := run_on(cluster, lambda: count_workers(cluster, service)):
        print(f"Dry run: nothing was changed. To rewind, stop the {workers} running worker(s) and add --yes.")
    else:
        print("Dry run: nothing was changed. To rewind, add --yes.")
