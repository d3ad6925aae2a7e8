"""lanecast rewind"""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Final, Literal

import typer

from lanecast.aviation.clock import iso
from lanecast.errors import UsageError
from lanecast.runtime.kafka.client.groups import count_workers
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.kafka.on_call.rewinding import Move, plan_rewind, rewind
from lanecast.settings.file import load_settings
from lanecast_cli.options import common as options
from lanecast_cli.options.kafka import DEFAULT_BOOTSTRAP, Bootstrap, connect
from lanecast_cli.printing.plain import print_table
from lanecast_pipeline import wiring

_FORGOTTEN: Final = {
    "ingest": "Ingest will number events from 1 again, which stops the predictor until it is rewound too.",
    "predictor": "The predictor will not know the flights and PTMs from before, so its flow will be too low "
    "until they have passed or are sent again.",
    "sizing": "Sizing will begin a new plan, from the reported queue or an empty one.",
}


def command(
    service: Annotated[Literal["ingest", "predictor", "sizing"], typer.Argument(help="A stopped service.")],
    config: options.Config,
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
    yes: Annotated[bool, typer.Option("--yes", help="Do it. Without this, it is a dry run.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what would be done.")] = False,
    model: options.ModelFile = None,
    bootstrap: Bootstrap = DEFAULT_BOOTSTRAP,
) -> None:
    """Put a stopped service back to an hourly snapshot, from which it works through its input again.

    Example: lanecast rewind predictor --config sim/settings.toml --to 2025-06-02T06:00:00Z --yes
    """
    if yes and dry_run:
        raise UsageError("Give --yes or --dry-run, not both.")
    settings = load_settings(config)
    cluster = connect(bootstrap, settings.kafka)
    stage = wiring.service(service, settings, model)
    only = None if airport is None else settings.airport(airport).code
    moves = run_on(
        cluster, lambda: plan_rewind(cluster, stage, settings.airports, to=to, fresh=fresh, only=only)
    )
    _show(service, moves)
    if yes:
        run_on(cluster, lambda: rewind(cluster, service, moves))
        print(f"Done. Start {service} again.")
    elif workers := run_on(cluster, lambda: count_workers(cluster, service)):
        print(f"Dry run: nothing was changed. To rewind, stop the {workers} running worker(s) and add --yes.")
    else:
        print("Dry run: nothing was changed. To rewind, add --yes.")


def _show(service: str, moves: Sequence[Move]) -> None:
    rows = [
        (
            move.partition,
            move.saved_offset,
            move.target.offset,
            move.held.stop - move.target.offset,
            iso(move.target.stream_time) if move.target.stream_time else "none",
            ",".join(move.airports) or None,
        )
        for move in moves
    ]
    print_table(["partition", "offset now", "offset after", "records to apply", "state as of", "hubs"], rows)
    for move in moves:
        for cause in move.passed_over:
            print(f"Partition {move.partition} passes over the snapshot of {cause}.")
    if any(move.forgets for move in moves):
        print(f"warning: {_FORGOTTEN[service]}")
    elif service == "ingest":
        print(
            "warning: Start ingest with the same settings and name secret, or its events will contradict "
            "those in the topic. To have refused messages read again, use `lanecast dead-letters redrive`."
        )
