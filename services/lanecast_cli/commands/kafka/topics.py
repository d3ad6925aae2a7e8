"""lanecast topics"""

import sys
from typing import Annotated

import typer

from lanecast.errors import UsageError
from lanecast.runtime.kafka.client.checks import check_topics
from lanecast.runtime.kafka.client.rights import rights_by_role
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.kafka.client.topics import create_topics, plan_topics
from lanecast_cli.options.common import Json
from lanecast_cli.options.kafka import Connected
from lanecast_cli.printing.plain import print_json, print_table

app = typer.Typer(
    help="Create the topics, or print them and their ACLs for an administrator.", no_args_is_help=True
)


@app.command()
def create(*, kafka: Connected) -> None:
    """Create the topics that are missing. Those that exist are checked and left as they are.

    Example: lanecast topics create --config sim/settings.toml
    """
    cluster, settings = kafka.cluster, kafka.settings
    created = run_on(cluster, lambda: create_topics(cluster, settings))
    for topic in plan_topics(settings):
        print(f"{'created' if topic in created else 'exists '} {cluster.topic(topic)}")
    for finding in run_on(cluster, lambda: check_topics(cluster, settings)):
        print(f"warning: {finding}", file=sys.stderr)


@app.command()
def spec(*, kafka: Connected, as_json: Json = False) -> None:
    """Print every topic in full, as arguments for Kafka's `kafka-topics.sh --create`. It needs no broker.

    Example: lanecast topics spec --config sim/settings.toml
    """
    plans = {kafka.cluster.topic(topic): plan for topic, plan in plan_topics(kafka.settings).items()}
    if as_json:
        print_json(
            [
                {
                    "name": name,
                    "partitions": one.partitions,
                    "replication_factor": one.copies,
                    "config": one.config,
                }
                for name, one in plans.items()
            ]
        )
        return
    for name, one in plans.items():
        config = (f"--config {key}={value}" for key, value in one.config.items())
        print(f"--topic {name} --partitions {one.partitions} --replication-factor {one.copies}", *config)


@app.command()
def acls(
    roles: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ROLE]...", help=f"Of {', '.join(rights_by_role())}. Default: all."),
    ] = None,
    *,
    kafka: Connected,
    as_json: Json = False,
) -> None:
    """Print the least ACLs that each service and command needs. It needs no broker.

    Example: lanecast topics acls ingest predictor --config sim/settings.toml
    """
    known = rights_by_role()
    if unknown := [role for role in roles or () if role not in known]:
        raise UsageError(f"{unknown[0]!r} is not a role. Choose from {', '.join(known)}.")
    header = ["role", "operation", "resource_type", "resource"]
    rows = [
        (role, right.operation, right.kind, right.resource(kafka.cluster))
        for role in roles or known
        for right in known[role]
    ]
    if as_json:
        print_json([dict(zip(header, row, strict=True)) for row in rows])
    else:
        print_table(header, rows)
