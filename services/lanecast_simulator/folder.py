"""The files that `lanecast simulate` writes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from lanecast.aviation.clock import iso
from lanecast.files.signed import refuse_unless_signed, write_signed
from lanecast.files.tables import write_table
from lanecast.recordings.files import write_recording
from lanecast_simulator.day import dates
from lanecast_simulator.exports import exports
from lanecast_simulator.hub import Hub, settings_toml
from lanecast_simulator.recordings import recording, recording_end
from lanecast_simulator.tables import history, outcomes, passages


@dataclass(frozen=True)
class Folder:
    path: Path
    hubs: Sequence[Hub]
    first_day: date
    days: int
    history_days: int
    table_format: str
    with_exports: bool

    @property
    def settings_path(self) -> Path:
        return self.path / "settings.toml"

    def data_paths(self) -> list[Path]:
        tables = ["history"] if self.history_days else []
        if self.with_exports:
            tables += [f"{name}-{hub.code}" for hub in self.hubs for name in ("flights", "bags", "scans")]
        if self.days:
            tables += ["outcomes", "passages"] if self._has_layout else ["outcomes"]
        return [*map(self._table_path, tables), *([self._recording_path] if self.days else [])]

    def write(self) -> Iterator[str]:
        """Gives a remark on each file as it is written."""
        hubs, first_day, days = self.hubs, self.first_day, self.days
        dates(first_day, max(days, 1))  # Refuses a date out of range before anything is written.
        history_from = dates(first_day - timedelta(days=self.history_days), 1)[0]
        settings = settings_toml(hubs)
        refuse_unless_signed(self.settings_path, settings, written_with=self.data_paths())
        write_signed(self.settings_path, settings)
        yield f"{self.settings_path}: settings for {', '.join(hub.code for hub in hubs)}"

        if self.history_days:
            yield self._write_table("history", history(hubs, history_from, self.history_days))
        for hub in hubs if self.with_exports else ():
            for name, table in exports(hub, history_from, self.history_days)._asdict().items():
                yield self._write_table(f"{name}-{hub.code}", table)
        if days:
            count = write_recording(self._recording_path, recording(hubs, first_day, days))
            end = iso(recording_end(hubs, first_day, days))
            yield f"{self._recording_path}: {count:,} simulated messages; run it with --until {end}"
            yield self._write_table("outcomes", outcomes(hubs, first_day, days))
            if self._has_layout:
                yield self._write_table("passages", passages(hubs, first_day, days))

    @property
    def _has_layout(self) -> bool:
        return any(hub.layout for hub in self.hubs)

    @property
    def _recording_path(self) -> Path:
        return self.path / "recording.jsonl.gz"

    def _table_path(self, name: str) -> Path:
        return self.path / f"{name}.{self.table_format}"

    def _write_table(self, name: str, table: pl.DataFrame) -> str:
        write_table(table, path := self._table_path(name))
        return f"{path}: {table.height:,} simulated rows"
