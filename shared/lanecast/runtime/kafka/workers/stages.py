"""The stages of one partition, each with the saved form that it can fall back to."""

import time
from collections.abc import Callable, Iterator, Mapping
from typing import Final, NamedTuple

from lanecast.runtime.kafka.snapshots.squeezed import Squeezed, squeeze
from lanecast.runtime.stage import LargeStage, Service, Stage

_MOMENT_SECONDS: Final = 0.002


class _Draft(NamedTuple):
    to_write: Iterator[bytes]
    written: list[bytes]
    first_offset: int
    """Of the records that the stage was given after its last whole save."""


class Stages:
    """A stage is restored when it is first asked for. Until then its saved form is carried on unchanged."""

    def __init__(self, service: Service, saved: Mapping[str, bytes]) -> None:
        self.unsaved_from: dict[str, int] = {}
        """The first offset that each stage has been given since it was saved."""
        self.saving_seconds = 0.0
        """The CPU time that saving has taken in all."""
        self.drafts: dict[str, _Draft] = {}
        """The saves that have been begun and not finished."""
        self._service = service
        self._live: dict[str, Stage] = {}
        self._saved = Squeezed.of(saved)

    def get(self, airport: str) -> Stage:
        if airport not in self._live:
            stage = self._service.make_stage(airport)
            if airport in self._saved:
                stage.restore(self._saved[airport])
            self._live[airport] = stage
        return self._live[airport]

    def begin_save(self, airport: str) -> None:
        """Fix the stage's snapshot as of now. `go_on_saving` writes it."""
        began, stage = time.thread_time(), self.get(airport)
        pieces = stage.snapshot_pieces() if isinstance(stage, LargeStage) else iter([stage.snapshot()])
        self.drafts[airport] = _Draft(pieces, [], self.unsaved_from.pop(airport))
        self.saving_seconds += time.thread_time() - began

    def go_on_saving(self, airport: str) -> None:
        """Write for a moment. If that raises, the draft is given up and its records count as unsaved."""
        began, draft = time.thread_time(), self.drafts.pop(airport)
        try:
            pieces = []
            for piece in draft.to_write:
                pieces.append(piece)
                if time.thread_time() - began > _MOMENT_SECONDS:
                    self.drafts[airport] = draft
                    break
        except Exception:
            self.unsaved_from[airport] = draft.first_offset
            raise
        draft.written.append(squeeze(b"".join(pieces)))
        if airport not in self.drafts:
            self._saved.pieces[airport] = draft.written
        self.saving_seconds += time.thread_time() - began

    def keep(self, airport: str, snapshot: bytes) -> None:
        self._saved.pieces[airport] = [squeeze(snapshot)]
        self.unsaved_from.pop(airport, None)

    def fall_back(self, airport: str) -> int | None:
        """Forget all since a save was last begun. Gives the first offset that is forgotten, if any is."""
        self._live.pop(airport, None)
        return self.unsaved_from.pop(airport, None)

    def as_of_now(self) -> Callable[[], Squeezed]:
        """A reader of the saved forms as they are now or, for each unsaved stage, as it is next saved."""
        kept, unsaved = dict(self._saved.pieces), set(self.unsaved_from)

        def read() -> Squeezed:
            return Squeezed(
                kept | {airport: one for airport, one in self._saved.pieces.items() if airport in unsaved}
            )

        return read
