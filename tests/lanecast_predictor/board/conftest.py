"""Plays raw messages through `lanecast run` and reads back what was published."""

import json
from collections import Counter
from dataclasses import dataclass

import pytest

from lanecast.aviation.clock import iso
from lanecast_cli.main import main
from tests.support.formats import FORMATS

SETTINGS = """
[ingest.airline_codes]
ZZZ = "ZZ"
[airports.LHR]
tick_seconds = 3600
horizon_minutes = 480
[airports.LHR.forecast]
draws = 100
published_paths = 20
[airports.LHR.checkpoints.security]
min_lanes = 1
"""


@dataclass
class Published:
    topics: dict

    def latest(self, topic, *key):
        return list({tuple(record[name] for name in key): record for record in self.topics[topic]}.values())

    @property
    def passengers(self):
        return [each for each in self.latest("passengers", "passenger_id") if each["status"] != "withdrawn"]

    @property
    def chocks(self):
        return Counter(
            (each["inbound_flight"], each["chocks"][8:16].replace("T", " ")) for each in self.passengers
        )

    @property
    def connections(self):
        records = self.latest("connections", "outbound_flight", "scheduled")
        return [each for each in records if each["passengers"]]

    @property
    def windows(self):
        return self.topics["flow"][-1]["windows"]

    @property
    def flow(self):
        return sum(window["mean"] for window in self.windows)

    def holds(self, passengers):
        """Passengers, connections and flow must all tell of the same people."""
        assert len(self.passengers) == passengers
        assert sum(each["passengers"] for each in self.connections) == passengers
        assert self.flow == pytest.approx(passengers, rel=0.02)
        assert not self.topics["dead-letters"]


@pytest.fixture
def play(tmp_path):
    """Each message is (time of receipt, body), with `|` for a line break."""

    def run(*messages, until):
        entries = (
            {"received_at": iso(time), "body": body.replace("|", "\n") if isinstance(body, str) else body}
            for time, body in messages
        )
        recording, config, out = tmp_path / "day.jsonl", tmp_path / "hub.toml", tmp_path / "out"
        recording.write_text("".join(json.dumps(entry) + "\n" for entry in entries))
        config.write_text(SETTINGS)
        with pytest.raises(SystemExit) as ending:
            main(["run", str(recording), "--config", str(config), "--out", str(out), "--until", iso(until)])
        assert not ending.value.code
        return Published(
            {p.stem: [*map(json.loads, p.read_text().splitlines())] for p in out.glob("*.jsonl")}
        )

    return run


@pytest.fixture(params=FORMATS, ids=lambda one: one.name)
def tell(request):
    return request.param.tell
