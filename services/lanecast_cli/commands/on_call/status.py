"""lanecast status"""

from lanecast.runtime.kafka.client.running import run_on
from lanecast_cli.options.common import Json
from lanecast_cli.options.kafka import Installed
from lanecast_cli.printing.on_call import print_status
from lanecast_cli.printing.plain import print_json
from lanecast_pipeline.installation.status import read_status


def command(*, site: Installed, as_json: Json = False) -> None:
    """Show each service's lag, the age of each feed and output, hubs set aside and faults in the topics.

    Example: lanecast status --config sim/settings.toml
    """
    status = run_on(site.cluster, lambda: read_status(site.cluster, site.settings))
    if as_json:
        print_json(status.model_dump(mode="json"))
    else:
        print_status(status, site.settings.kafka.snapshot_seconds)
