"""lanecast status"""

from datetime import timedelta

from lanecast.aviation.clock import iso
from lanecast.runtime.kafka.client.running import run_on
from lanecast.settings.file import load_settings
from lanecast_cli.options import common as options
from lanecast_cli.options.kafka import DEFAULT_BOOTSTRAP, Bootstrap, connect
from lanecast_cli.printing.plain import print_json, print_table
from lanecast_monitor.freshness import in_words
from lanecast_pipeline.installation.status import AirportStatus, read_status


def command(
    config: options.Config, as_json: options.Json = False, bootstrap: Bootstrap = DEFAULT_BOOTSTRAP
) -> None:
    """Show each service's workers and lag, the age of each feed and output, and the model in use.

    Example: lanecast status --config sim/settings.toml
    """
    settings = load_settings(config)
    cluster = connect(bootstrap, settings.kafka)
    status = run_on(cluster, lambda: read_status(cluster, settings.airports))
    if as_json:
        print_json(status.model_dump(mode="json"))
        return
    rows = [(name, one.workers, one.lag_records) for name, one in status.services.items()]
    print_table(["service", "workers", "lag"], rows)
    print(f"Lag is input not yet in a snapshot. Workers save every {settings.kafka.snapshot_seconds:g} s.")
    for code, airport in status.airports.items():
        _print_airport(code, airport)
    print(f"\n{status.dead_letters:,} records in dead-letters.")


def _print_airport(code: str, airport: AirportStatus) -> None:
    outputs = [
        (topic, None, "none found")
        if one is None
        else (topic, iso(one.as_of) if one.as_of else None, f"{_age(one.written_seconds_ago)} ago")
        for topic, one in airport.outputs.items()
    ]
    print_table(
        ["output", "as of", "written"], outputs, title=f"\n{code}, model {airport.model or 'unknown'}"
    )
    if airport.model is not None:
        feeds = airport.feed_age_seconds.items()
        ages = [(feed, "never heard" if seconds is None else _age(seconds)) for feed, seconds in feeds]
        print_table(["feed", "silent at the last tick"], ages, title=" ")


def _age(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else in_words(timedelta(seconds=seconds))
