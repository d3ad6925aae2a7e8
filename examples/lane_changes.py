"""Prints each change of lanes once it is fixed. It needs only aiokafka.

python examples/lane_changes.py 127.0.0.1:9092 lanecast.lanes.v1
"""

import asyncio
import json
import sys
from datetime import datetime

from aiokafka import AIOKafkaConsumer


async def follow(bootstrap: str, topic: str) -> None:
    told: dict[tuple[str, str], tuple[datetime, int]] = {}
    async with AIOKafkaConsumer(topic, bootstrap_servers=bootstrap, auto_offset_reset="earliest") as consumer:
        async for message in consumer:
            record = json.loads(message.value)
            place = (record["airport"], record["checkpoint"])
            for window in record["windows"]:
                start, lanes = datetime.fromisoformat(window["start"]), window["planned_lanes"]
                last = told.get(place)
                # A restart can repeat a run of records, so take only windows later than the last one taken.
                if window["fixed"] and (last is None or start > last[0]):
                    told[place] = (start, lanes)
                    if last is None or lanes != last[1]:
                        print(*place, f"from {window['start']}: {lanes} lanes", flush=True)


if __name__ == "__main__":
    asyncio.run(follow(*sys.argv[1:]))
