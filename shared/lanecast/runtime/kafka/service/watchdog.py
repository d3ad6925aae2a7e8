"""Says in the log why a service is unhealthy, and ends one whose own loop no longer can."""

import os
import sys
import threading
import time
import traceback
from typing import Final

import structlog

from lanecast.runtime.kafka.service.health import Health

_LEAST_PATIENCE_SECONDS: Final = 60

log = structlog.stdlib.get_logger(__name__)


def start_watchdog(health: Health) -> None:
    threading.Thread(target=_watch, args=(health,), name="watchdog", daemon=True).start()


def _watch(health: Health) -> None:
    # By then its group has given its partitions to another worker.
    patience_seconds = max(_LEAST_PATIENCE_SECONDS, 10 * health.stall_seconds)
    was_healthy, stuck_looks = True, 0
    while True:
        time.sleep(1)
        cause = health.why_unhealthy()
        if cause is not None and was_healthy:
            log.error("unhealthy", cause=cause)
        elif cause is None and not was_healthy:
            log.info("healthy_again")
        was_healthy = cause is None
        # Looks are counted, not timed, so that a process which was frozen gets its chance on waking.
        stuck_looks = stuck_looks + 1 if health.is_stuck() else 0
        if stuck_looks + health.stall_seconds > patience_seconds:
            frame = sys._current_frames()[threading.main_thread().ident or 0]
            log.error("failed", cause=cause, exception="".join(traceback.format_stack(frame)))
            os._exit(1)
