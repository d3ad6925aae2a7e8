"""Whether a service is alive and ready, judged by what it last got done."""

import time
from collections.abc import Callable


class Health:
    """The worker writes and the HTTP thread reads, so a worker that is stuck still gets its verdict."""

    def __init__(self, stall_seconds: float, clock: Callable[[], float] = time.monotonic) -> None:
        self.busy_with: str | None = "starting"
        self.stall_seconds = stall_seconds
        self._clock = clock
        self._progress_at = self._connected_at = clock()
        self._cut_off: str | None = "not yet in touch with Kafka"

    def progress(self) -> None:
        self._progress_at = self._clock()

    def connected(self) -> None:
        self._connected_at = self._clock()
        self._cut_off = None

    def cut_off(self, cause: str) -> None:
        self._cut_off = cause

    def is_stuck(self) -> bool:
        return self._clock() - self._progress_at > self.stall_seconds

    def why_unhealthy(self) -> str | None:
        now, cause = self._clock(), self._cut_off
        if self.is_stuck():
            return f"stuck for {now - self._progress_at:.0f} s"
        if cause is not None and now - self._connected_at > self.stall_seconds:
            return f"{cause} (for {now - self._connected_at:.0f} s)"
        return None

    def why_unready(self) -> str | None:
        return self.why_unhealthy() or self._cut_off or self.busy_with
