"""lanecast topics"""

import sys

import typer

from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.kafka.client.topics import create_topics
from lanecast_cli.options.common import OptionalConfig
from lanecast_cli.options.kafka import DEFAULT_BOOTSTRAP, Bootstrap, connect, kafka_settings

app = typer.Typer(help="Manage the topics.", no_args_is_help=True)


@app.command()
def create(config: OptionalConfig = None, bootstrap: Bootstrap = DEFAULT_BOOTSTRAP) -> None:
    """Create the topics that are missing. Those that exist are checked and left as they are.

    Example: lanecast topics create --config sim/settings.toml
    """
    settings = kafka_settings(config)
    cluster = connect(bootstrap, settings)
    for report in run_on(cluster, lambda: create_topics(cluster, settings)):
        print(f"{'created' if report.created else 'exists '} {report.name}")
        for difference in report.differences:
            print(f"warning: {report.name} differs from the settings: {difference}", file=sys.stderr)
