"""Failures of the broker or of the way to it."""

from lanecast.errors import LanecastError


class BrokerError(LanecastError):
    """Kafka refused the work, and trying again will not help."""


class BrokerUnavailableError(BrokerError):
    """Kafka or a topic is not there at present. Commands give up; services wait and try again."""
