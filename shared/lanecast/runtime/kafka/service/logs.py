"""A service's log: one JSON object a line on standard error, the libraries' messages included."""

import logging
import sys
import time
from typing import Final

import structlog

_REPEAT_SECONDS: Final = 10


class _FewRepeats(logging.Filter):
    """The clients report every retry, ten a second while a broker is away."""

    def __init__(self) -> None:
        super().__init__()
        self._said_at: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name.startswith("lanecast"):
            return True
        place, now = (record.pathname, record.lineno), time.monotonic()
        if place in self._said_at and now - self._said_at[place] < _REPEAT_SECONDS:
            return False
        self._said_at[place] = now
        return True


def log_as_json(service: str, level: str) -> None:
    """`level` governs Lanecast's own lines. Libraries stay quiet, as their debug lines quote messages."""

    def add_service(_: object, __: str, line: structlog.typing.EventDict) -> structlog.typing.EventDict:
        return {"service": service, **line}

    formatter = structlog.stdlib.ProcessorFormatter(
        processors=[
            structlog.stdlib.add_log_level,
            structlog.stdlib.add_logger_name,
            structlog.stdlib.ProcessorFormatter.remove_processors_meta,
            structlog.processors.TimeStamper(fmt="iso", key="time"),
            structlog.processors.format_exc_info,
            add_service,
            structlog.processors.JSONRenderer(),
        ]
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(formatter)
    handler.addFilter(_FewRepeats())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("lanecast").setLevel(level.upper())
    for library in ("faust", "mode"):
        logging.getLogger(library).setLevel(logging.ERROR)
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
        cache_logger_on_first_use=True,
    )
