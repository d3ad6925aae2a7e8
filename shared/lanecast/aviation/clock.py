"""Arithmetic on UTC times. Nothing here reads the wall clock."""

from datetime import UTC, datetime, timedelta

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Transfers, crowds and queues are all simulated in steps of this length, so that they can be added up.
STEP_MINUTES = 5
# How far a sender's clock may run ahead of ours.
CLOCK_ERROR = timedelta(minutes=30)
# From off-block to take-off, where only the take-off is known.
TAXI_OUT = timedelta(minutes=10)


def to_minutes(time: datetime) -> float:
    """Minutes since the Unix epoch, the time axis of the simulation."""
    return time.timestamp() / 60


def from_minutes(epoch_minutes: float) -> datetime:
    """The UTC time of `epoch_minutes`, to the nearest second."""
    return EPOCH + timedelta(0, round(epoch_minutes * 60))


def floor_time(time: datetime, seconds: int) -> datetime:
    """The last multiple of `seconds` at or before `time`."""
    since = time - EPOCH
    return EPOCH + timedelta(0, (since.days * 86_400 + since.seconds) // seconds * seconds)


def iso(time: datetime) -> str:
    """ISO 8601 in UTC, ending in Z."""
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")
