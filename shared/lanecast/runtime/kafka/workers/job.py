"""What one worker process runs, and where."""

from dataclasses import dataclass

from lanecast.records import topics
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.service.health import Health
from lanecast.runtime.kafka.service.metrics import ServiceMetrics
from lanecast.runtime.stage import Service
from lanecast.settings import Settings


@dataclass(frozen=True, slots=True)
class Job:
    service: Service
    settings: Settings
    cluster: Cluster
    health: Health
    metrics: ServiceMetrics
    recorded_times: bool = False

    @property
    def input_name(self) -> str:
        """The input topic's full name."""
        return self.cluster.topic(self.service.input_topic)

    @property
    def writes_clock(self) -> bool:
        return self.service.input_topic == topics.RAW and not self.recorded_times
