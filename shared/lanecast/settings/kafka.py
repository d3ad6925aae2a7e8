"""Settings for Kafka."""

from lanecast.settings.base import Section


class KafkaSettings(Section):
    topic_prefix: str = "lanecast"
