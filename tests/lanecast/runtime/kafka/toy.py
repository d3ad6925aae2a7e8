"""`lanecast serve` with a toy stage in sizing's place, for the faults that a real stage does not have.

It reads whole numbers from flow and writes each airport's running total to lanes.
"""

import json
import os
import random
import time
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from lanecast.aviation.clock import from_minutes
from lanecast.records import topics
from lanecast.records.base import Record
from lanecast.runtime.snapshots import read_snapshot
from lanecast.runtime.stage import Output, Service
from lanecast_cli.main import main
from lanecast_pipeline import wiring


class Total(Record):
    total: int
    filler: str = ""


class State(BaseModel):
    version: Literal[1] = 1
    seen: int = 0
    total: int = 0
    ballast: str = ""


class Adder:
    """Its clock moves ten minutes a record."""

    def __init__(self, airport):
        self.airport = airport
        self.state = State()

    def apply(self, record):
        state, filler = self.state, ""
        match record.value.decode().split():
            case ["grow", size]:
                state.ballast = random.Random(0).randbytes(int(size)).hex()
            case ["weigh"]:
                state.total += len(state.ballast) // 2
            case ["wait-for", path]:
                while not Path(path).exists():
                    time.sleep(0.1)
            case ["fail-if", variable]:
                state.total += 1000
                assert variable not in os.environ, "a bug in the stage"
            case ["overflow-if", variable]:
                filler = "x" * 100_000 * (variable in os.environ)
            case ["unsavable"]:
                state.ballast = object()
            case [number] if number.isdecimal():
                state.total += int(number)
        state.seen += 1
        as_of = from_minutes(10 * state.seen)
        total = Total(airport=self.airport, as_of=as_of, seq=state.seen, total=state.total, filler=filler)
        return [Output.of(topics.LANES, total)]

    def snapshot(self):
        return json.dumps(dict(self.state)).encode()

    def restore(self, snapshot):
        self.state = read_snapshot(snapshot, State, service="sizing")

    def take_counts(self):
        return {("added", "asked"): 1}


SERVICE = Service("sizing", topics.FLOW, Adder)

if __name__ == "__main__":
    wiring.service = lambda *_: SERVICE
    main()
