"""Failures of the broker or of the way to it."""

from typing import Final

from aiokafka import errors as kafka_errors

from lanecast.errors import LanecastError

DENIALS: Final = (
    kafka_errors.TopicAuthorizationFailedError,
    kafka_errors.GroupAuthorizationFailedError,
    kafka_errors.ClusterAuthorizationFailedError,
)
SEE_ACLS: Final = "`lanecast topics acls` lists the rights that each service and command needs."


class BrokerError(LanecastError):
    """Kafka refused the work, and trying again will not help."""


class BrokerUnavailableError(BrokerError):
    """Kafka, a topic or a right is not there at present. Commands give up; services wait and try again."""


class TooLargeError(BrokerError):
    """A record is over its topic's limit. It was not sent, and others still can be."""


def describe(error: BaseException) -> str:
    """The cause, with the remedy where Kafka's own words give none."""
    said = str(error) or type(error).__name__
    if isinstance(error, DENIALS):
        return f"Kafka denies this account a right ({said}). {SEE_ACLS}"
    if isinstance(error, kafka_errors.MessageSizeTooLargeError):
        return f"A record is over its topic's limit ({said}). Set kafka.max_message_bytes to that limit."
    if isinstance(error, kafka_errors.InvalidSessionTimeoutError):
        return f"The broker does not allow this kafka.session_timeout_seconds ({said})."
    return said
