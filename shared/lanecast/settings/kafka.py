"""Settings for Kafka. The broker's address and the credentials come from the environment instead."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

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
        default=None,
        ge=1,
        le=100,
        description="Copies of each topic. Unset: as many as the cluster keeps of its own, or else three.",
    )
    min_insync_replicas: int | None = Field(
        default=None,
        ge=1,
        le=100,
        description="Copies that must hold a record before it counts as written. Unset: most of them.",
    )
    max_message_bytes: int = Field(
        default=16 << 20,
        ge=64 << 10,
        le=64 << 20,
        description="The size limit of new topics. That of raw is 9 MiB at most.",
    )
    state_segment_bytes: int = Field(
        default=16 << 20,
        ge=1 << 20,
        le=1 << 30,
        description="The segment size of new state topics. Larger ones make a worker slower to start.",
    )
    topic_config: dict[str, str] = Field(
        default_factory=dict,
        description="Kafka settings for every new topic, over Lanecast's own. An empty value leaves one out.",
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
        default=30,
        gt=0,
        le=3600,
        description="How often a worker saves its state, unless that takes over a tenth of its time.",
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

    @field_validator("topic_config", mode="before")
    @classmethod
    def _as_kafka_spells_them(cls, config: Any) -> Any:
        if not isinstance(config, dict):
            return config
        spelt = {
            key: str(value).lower() if isinstance(value, bool) else str(value)
            for key, value in config.items()
        }
        for key, value in spelt.items():
            if isinstance(config[key], dict | list):
                raise ValueError(f'{key} needs one value. Put a name with dots in quotes, as in "segment.ms"')
            if (
                key.endswith((".ms", ".bytes", "insync.replicas"))
                and value
                and not value.removeprefix("-").isdecimal()
            ):
                raise ValueError(f"{key} needs a whole number")
        return spelt

    @model_validator(mode="after")
    def _enough_copies(self) -> Self:
        if self.replicas and self.min_insync_replicas and self.min_insync_replicas > self.replicas:
            raise ValueError("min_insync_replicas is more than replicas, so nothing could be written")
        return self
