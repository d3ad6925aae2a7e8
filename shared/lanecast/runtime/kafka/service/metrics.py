"""Every metric that a service keeps about itself. Label values are hubs, or from short fixed lists."""

from collections import Counter as Tally
from collections.abc import Mapping, Sequence
from typing import Final

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, values

from lanecast.records.dead_letters import DeadLetter
from lanecast.runtime.kafka.service.health import Health
from lanecast.runtime.stage import Output

_LATENCY_BUCKETS: Final = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)


class ServiceMetrics:
    def __init__(self, service: str, health: Health) -> None:
        # Under another program's PROMETHEUS_MULTIPROC_DIR, the client would keep every value in files there.
        values.ValueClass = values.MutexValue
        self.service = service
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"lanecast_{name}", meaning, ("service", *labels), registry=registry)

        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"lanecast_{name}", meaning, ("service", *labels), registry=registry)

        self.consumed = counter("records_consumed_total", "Input records applied.").labels(service)
        self._published = counter("records_published_total", "Output records sent.", "topic")
        self._dead_letters = counter("dead_letters_total", "Messages refused.", "reason")
        self._counts = counter("stage_counts_total", "Things that left no record.", "what", "why")
        self.expired = counter(
            "input_expired_total", "Input offsets that retention deleted before they were read."
        ).labels(service)
        self.rebalances = counter("rebalances_total", "Assignments of partitions received.").labels(service)
        self.latency = Histogram(
            "lanecast_latency_seconds",
            "From an input's being written to its outputs' being acknowledged.",
            ("service",),
            buckets=_LATENCY_BUCKETS,
            registry=registry,
        ).labels(service)
        self.partitions = gauge("assigned_partitions", "Input partitions held.").labels(service)
        self.restore_seconds = gauge("restore_seconds", "Time that the last restore took.").labels(service)
        self._lag = gauge("consumer_lag_records", "Input records not yet applied.", "partition")
        self._state_bytes = gauge("state_bytes", "Compressed size of the saved state.", "partition")
        self._aside = gauge("hub_set_aside", "1 while a hub's input is left waiting.", "airport", "cause")
        self._waiting = counter("set_aside_records_total", "Input records that were left waiting.", "airport")
        self.topic_problems = gauge(
            "topic_problems", "Harmful settings that the worker found in its topics at start."
        ).labels(service)
        healthy = gauge("healthy", "1 while /healthz passes.").labels(service)
        healthy.set_function(lambda: health.why_unhealthy() is None)
        ready = gauge("ready", "1 while /readyz passes.").labels(service)
        ready.set_function(lambda: health.why_unready() is None)

    def applied(self, outputs: Sequence[Output]) -> None:
        self.consumed.inc()
        for topic, count in Tally(output.topic for output in outputs).items():
            self._published.labels(self.service, topic).inc(count)
        for output in outputs:
            if isinstance(output.record, DeadLetter):
                self._dead_letters.labels(self.service, output.record.reason_code).inc()

    def count(self, counts: Mapping[tuple[str, str], int]) -> None:
        for (what, why), count in counts.items():
            self._counts.labels(self.service, what, why).inc(count)

    def set_aside(self, airport: str, cause: str) -> None:
        self._aside.labels(self.service, airport, cause).set(1)

    def taken_back(self, airport: str, cause: str) -> None:
        self._aside.remove(self.service, airport, cause)

    def left_waiting(self, airport: str) -> None:
        self._waiting.labels(self.service, airport).inc()

    def set_lag(self, partition: int, records: int) -> None:
        self._lag.labels(self.service, partition).set(records)

    def set_state_bytes(self, partition: int, size_bytes: int) -> None:
        self._state_bytes.labels(self.service, partition).set(size_bytes)

    def release(self, partition: int) -> None:
        """Drop the series that the partition's next owner will export."""
        self._lag.remove(self.service, partition)
        self._state_bytes.remove(self.service, partition)
