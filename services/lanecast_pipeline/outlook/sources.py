"""Where an outlook's history comes from: a table, or what Lanecast recorded."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from lanecast.counts.columns import CountColumns
from lanecast.errors import UsageError
from lanecast.files.columns import TableOptions
from lanecast.outlook.counts import Counts
from lanecast.outlook.tidying import Absent, Tidier
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.settings.kafka import KafkaSettings
from lanecast_pipeline.events.recorded import recorded_events
from lanecast_pipeline.events.stored import events_in_files, read_events_topic, recorded_files
from lanecast_pipeline.outlook.scans import ScanCounter
from lanecast_pipeline.outlook.site import Site
from lanecast_pipeline.remarks import print_notes

Connect = Callable[[KafkaSettings], Cluster]


@dataclass(frozen=True, kw_only=True)
class Source:
    table: Path | None
    columns: CountColumns
    absent: Absent | None
    events: Sequence[Path]
    recordings: Sequence[Path]
    from_topic: bool
    reading: TableOptions

    def __post_init__(self) -> None:
        if [self.table is not None, bool(self.events), bool(self.recordings), self.from_topic].count(
            True
        ) != 1:
            raise UsageError("Give one source: a table of counts, or --events, --recording or --from-topic.")
        if self.table is None:
            if self.columns != CountColumns() or self.absent:
                raise UsageError("Columns, --where, --repeats and the like are for a table, not for events.")
        elif self.columns.time is None:
            raise UsageError("Name the table's column of times with --time-column.")
        elif not self.columns.counts and (self.absent or self.columns.describes_counts):
            raise UsageError(
                "--repeats, --absent and the options on spans and totals go with --count-column."
            )

    def files(self) -> list[Path]:
        return [self.table] if self.table else recorded_files(self.events, self.recordings)

    def history(self, site: Site, connect: Connect, *, since: date | None, before: date) -> Counts:
        tidier = Tidier(site.zone)
        try:
            counts = self._read(site, connect, tidier, before)
        finally:
            # The notes often explain why too little was left.
            print_notes(tidier.notes)
        return counts.between((since or date.min).toordinal(), before.toordinal())

    def _read(self, site: Site, connect: Connect, tidier: Tidier, before: date) -> Counts:
        if self.table is not None:
            columns = replace(self.columns, airport=site.configured.hub.code if site.configured else None)
            return tidier.read(self.table, columns, self.reading, before=before, absent=self.absent)
        settings, hub, checkpoint = site.require_settings("Recorded events")
        counter = ScanCounter(hub, checkpoint.name, tidier, before=before)
        if self.from_topic:
            read_events_topic(connect(settings.kafka), hub.code, counter.apply, since=None)
        for event in (
            recorded_events(self.files(), settings, hub, doing="Reading", timezone=site.zone.key)
            if self.recordings
            else events_in_files(self.files(), hub.code)
        ):
            counter.apply(event)
        return counter.counts()
