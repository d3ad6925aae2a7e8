"""Writing an outlook to its topic."""

from collections.abc import Sequence

from lanecast.records import topics
from lanecast.records.outlook import OutlookDay
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.publishing import publishing
from lanecast.runtime.kafka.client.reading import extents
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.stage import Output


def publish_days(cluster: Cluster, days: Sequence[OutlookDay]) -> None:
    async def send() -> None:
        # This names the remedy at once if the topic is missing, where a producer would only time out.
        await extents(cluster, topics.OUTLOOK)
        async with publishing(cluster) as publisher:
            for day in days:
                output = Output.of(topics.OUTLOOK, day)
                await publisher.send(output.topic, output.value, key=output.key)

    run_on(cluster, send)
