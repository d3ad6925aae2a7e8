"""The services of an installation."""

from enum import StrEnum


class ServiceName(StrEnum):
    MONITOR = "monitor"
    INGEST = "ingest"
    PREDICTOR = "predictor"
    SIZING = "sizing"

    def http_port(self, first_port: int) -> int:
        return first_port + list(ServiceName).index(self)
