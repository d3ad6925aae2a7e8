"""The stages of one partition, each with the saved form that it can fall back to."""

import time
from collections.abc import Callable, Mapping

from cramjam import snappy

from lanecast.runtime.stage import Service, Stage


class Stages:
    """A stage is restored when it is first asked for. Until then its saved form is carried on unchanged."""

    def __init__(self, service: Service, saved: Mapping[str, bytes]) -> None:
        self.unsaved_from: dict[str, int] = {}
        """The first offset that each stage has been given since it was saved."""
        self.saving_seconds = 0.0
        """The CPU time that `save` has taken in all."""
        self._service = service
        self._live: dict[str, Stage] = {}
        # Compressed, as hundreds of them are kept beside the stages themselves.
        self._saved = {airport: _squeeze(snapshot) for airport, snapshot in saved.items()}

    def get(self, airport: str) -> Stage:
        if airport not in self._live:
            stage = self._service.make_stage(airport)
            if airport in self._saved:
                stage.restore(_expand(self._saved[airport]))
            self._live[airport] = stage
        return self._live[airport]

    def save(self, airport: str) -> None:
        began = time.thread_time()
        self.keep(airport, self.get(airport).snapshot())
        self.saving_seconds += time.thread_time() - began

    def keep(self, airport: str, snapshot: bytes) -> None:
        self._saved[airport] = _squeeze(snapshot)
        self.unsaved_from.pop(airport, None)

    def fall_back(self, airport: str) -> int | None:
        """Forget all since the stage was saved. Gives the first offset that is forgotten, if any is."""
        self._live.pop(airport, None)
        return self.unsaved_from.pop(airport, None)

    def as_of_now(self) -> Callable[[], dict[str, bytes]]:
        """A reader of the saved forms as they are now or, for each unsaved stage, as it is next saved."""
        kept, unsaved = dict(self._saved), set(self.unsaved_from)

        def read() -> dict[str, bytes]:
            renewed = {airport: one for airport, one in self._saved.items() if airport in unsaved}
            return {airport: _expand(squeezed) for airport, squeezed in (kept | renewed).items()}

        return read


def _squeeze(snapshot: bytes) -> bytes:
    return bytes(snappy.compress_raw(snapshot))


def _expand(squeezed: bytes) -> bytes:
    return bytes(snappy.decompress_raw(squeezed))
