"""lanecast flight"""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from lanecast.errors import UsageError
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Airport, Config, Json, parse_time
from lanecast_cli.options.kafka import DEFAULT_BOOTSTRAP, Bootstrap, connect
from lanecast_cli.options.tables import Timezone
from lanecast_cli.printing.flight_story import print_answer
from lanecast_cli.printing.plain import print_json
from lanecast_pipeline.events.stored import recorded_files
from lanecast_pipeline.inquiry import sources
from lanecast_pipeline.inquiry.answer import answer_of
from lanecast_pipeline.inquiry.inquiry import Inquiry

Paths = list[Path] | None


def command(
    flight: Annotated[str, typer.Argument(metavar="FLIGHT", help="An operating or marketing number.")],
    config: Config,
    recordings: Annotated[
        Paths, typer.Argument(metavar="[RECORDING]...", help="Recordings to read in place of Kafka.")
    ] = None,
    events: Annotated[
        Paths, typer.Option(help="An events.jsonl, or the folder of a run, in place of Kafka. Repeatable.")
    ] = None,
    airport: Airport = None,
    day: Annotated[
        datetime | None,
        typer.Option(
            "--date", formats=["%Y-%m-%d"], metavar="DATE", help="Its scheduled local date at the hub."
        ),
    ] = None,
    until: Annotated[
        datetime | None, typer.Option(parser=parse_time, metavar="TIME", help="As things stood at this time.")
    ] = None,
    days: Annotated[
        int | None, typer.Option(min=1, max=3660, help="Read only the topics' last days.")
    ] = None,
    timezone: Timezone = None,
    bootstrap: Bootstrap = DEFAULT_BOOTSTRAP,
    as_json: Json = False,
) -> None:
    """Show each message heard about a flight, and why it stood or did not. No names are shown.

    Example: lanecast flight 9Z197 sim/recording.jsonl.gz --config sim/settings.toml
    """
    if (recordings and events) or (days and (recordings or events)):
        raise UsageError("Give recordings, or --events, or neither to read Kafka. --days is for Kafka.")
    settings = load_settings(config)
    hub = settings.airport(airport)
    inquiry = Inquiry(flight, settings, hub, until)
    if recordings:
        sources.read_recorded(inquiry, recorded_files(None, recordings), settings, timezone)
    elif events:
        sources.read_event_files(inquiry, recorded_files(events, None))
    else:
        since = datetime.now(UTC) - timedelta(days=days) if days else None
        sources.read_topics(inquiry, connect(bootstrap, settings.kafka), since)
    answer = answer_of(inquiry.findings(), day.date() if day else None, hub.zone)
    if as_json:
        print_json(answer)
    else:
        print_answer(answer, hub.code)
