"""Settings for Kafka. The broker's address and the credentials come from the environment instead."""

from pydantic import Field

from lanecast.settings.base import Section


class KafkaSettings(Section):
    topic_prefix: str = Field(
        default="lanecast",
        pattern="^[A-Za-z0-9][A-Za-z0-9._-]{0,199}$",
        description="Starts the name of every topic and consumer group.",
    )
    partitions: int = Field(
        default=6,
        ge=1,
        le=1000,
        description="Partitions of each new topic but raw, and so the most workers that can share a service.",
    )
    replicas: int | None = Field(
        default=None, ge=1, le=100, description="Copies of each new topic. Unset: one a broker, up to three."
    )
    names_retention_hours: float = Field(
        default=72, ge=1, le=1e6, description="How long raw and dead-letters, which can hold names, are kept."
    )
    events_retention_days: float = Field(
        default=35, ge=1, le=1e5, description="How long events and archived snapshots are kept for replay."
    )
    outputs_retention_days: float = Field(
        default=7, ge=1, le=1e5, description="How long forecasts and lanes are kept."
    )
    outlook_retention_days: float = Field(
        default=400,
        ge=1,
        le=1e5,
        description="How long outlooks are kept. They must outlast the days they cover.",
    )
    snapshot_seconds: float = Field(
        default=30, gt=0, le=3600, description="Longest that a worker leaves changed state unsaved."
    )
    session_timeout_seconds: float = Field(
        default=6,
        ge=1,
        le=60,
        description="Silence after which a worker loses its partitions. Brokers refuse under 6 by default.",
    )
    stall_seconds: float = Field(
        default=30,
        ge=1,
        le=3600,
        description="How long a worker may be stuck, or out of its group, before /healthz fails.",
    )
