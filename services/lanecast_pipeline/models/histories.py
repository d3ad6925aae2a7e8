"""A history of transfer passengers, out of the airport's exports or out of what Lanecast recorded."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from lanecast.errors import UsageError
from lanecast.files.columns import TableOptions
from lanecast.history.built import Built
from lanecast.history.export_files import read_exports
from lanecast.history.exports import join_exports
from lanecast.history.scans import join_scans
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.settings import AirportSettings, Settings
from lanecast_pipeline.events.last_word import Recorder
from lanecast_pipeline.events.recorded import recorded_events
from lanecast_pipeline.events.stored import events_in_files, read_events_topic
from lanecast_pipeline.wiring import serving_model


@dataclass(frozen=True, kw_only=True)
class HistorySource:
    """One of: the three exports, files of events, recordings, or the events topic."""

    flights: Sequence[Path]
    bags: Sequence[Path]
    scans: Sequence[Path]
    events: Sequence[Path]
    recordings: Sequence[Path]
    from_topic: bool
    days: int | None
    guess_inbound: bool
    allow_estimates: bool
    model: Path | None

    def __post_init__(self) -> None:
        exports = self.flights, self.bags, self.scans
        given = any(exports), bool(self.events), bool(self.recordings), self.from_topic
        if given.count(True) != 1 or any(exports) != all(exports):
            raise UsageError(
                "Give one source: --flights with --bags and --scans, or --events, --recording or "
                "--from-topic."
            )
        if self.flights and (self.guess_inbound or self.allow_estimates):
            raise UsageError("--guess-inbound and --allow-estimates are for recorded events, not exports.")
        if (self.days and not self.from_topic) or (self.model and not self.guess_inbound):
            raise UsageError("--days goes with --from-topic, and --model with --guess-inbound.")

    @property
    def files(self) -> list[Path]:
        tables = *self.flights, *self.bags, *self.scans
        return [*tables, *self.events, *self.recordings, *filter(None, [self.model])]


def build_history(
    source: HistorySource,
    settings: Settings,
    hub: AirportSettings,
    options: TableOptions,
    connect: Callable[[], Cluster],
) -> Built:
    if source.flights:
        options, codes = (
            replace(options, timezone=options.timezone or hub.timezone),
            settings.ingest.airline_codes,
        )
        return join_exports(
            read_exports(source.flights, source.bags, source.scans, options, codes), hub, codes
        )
    guess_with = serving_model(source.model, hub) if source.guess_inbound else None
    recorder = Recorder(hub)
    if source.from_topic:
        since = None if source.days is None else datetime.now(UTC) - timedelta(days=source.days)
        read_events_topic(connect(), hub.code, recorder.apply, since=since)
    elif source.events:
        for event in events_in_files(source.events, hub.code):
            recorder.apply(event)
    else:
        for event in recorded_events(
            source.recordings, settings, hub, doing="Reading", timezone=options.timezone
        ):
            recorder.apply(event)
    return join_scans(recorder.finish(), hub, guess_with=guess_with, estimates=source.allow_estimates)
