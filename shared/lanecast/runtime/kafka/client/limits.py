"""How large a record each topic takes."""

from collections.abc import Mapping
from typing import Final

from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.errors import TooLargeError
from lanecast.runtime.kafka.client.topics import plan_topics
from lanecast.settings.kafka import KafkaSettings

KAFKA_DEFAULT_BYTES: Final = 1 << 20
# For a record's key, headers and framing, which count towards a topic's limit.
FRAME_BYTES: Final = 1024


class Limits:
    """`known` has the `max.message.bytes` of the topics that would say, by short name."""

    def __init__(self, cluster: Cluster, known: Mapping[str, int]) -> None:
        self._cluster = cluster
        self._known = known
        self._planned = {
            topic: int(
                plan.config.get("max.message.bytes", min(KAFKA_DEFAULT_BYTES, cluster.max_message_bytes))
            )
            for topic, plan in plan_topics(KafkaSettings(max_message_bytes=cluster.max_message_bytes)).items()
        }

    def room_bytes(self, topic: str) -> int:
        """The largest value that the topic takes. If it will not say, the one that the settings ask for."""
        return self._known.get(topic, self._planned[topic]) - FRAME_BYTES

    def sure_room_bytes(self, topic: str) -> int:
        """The same, but no more than Kafka's default for a topic that will not say."""
        return self._known.get(topic, min(self._planned[topic], KAFKA_DEFAULT_BYTES)) - FRAME_BYTES

    def check(self, topic: str, size_bytes: int, what: str = "A record") -> None:
        if size_bytes > self.room_bytes(topic):
            raise TooLargeError(
                f"{what} has {size_bytes:,} bytes, and {self._cluster.topic(topic)} takes up to "
                f"{self.room_bytes(topic):,}. Its max.message.bytes sets that limit."
            )
