import json
from dataclasses import dataclass

import pytest

from lanecast.aviation.clock import iso
from lanecast.records import topics
from lanecast.records.raw import CLOCK_BODY
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.settings import Settings
from lanecast_pipeline import wiring
from lanecast_pipeline.importing.account import Account
from lanecast_pipeline.importing.messages import Notice
from lanecast_pipeline.importing.recording import Sources, import_tables


@dataclass
class Result:
    messages: list[dict]
    notes: str

    def having(self, field, *others):
        return [tuple(one.get(name) for name in (*others, field)) for one in self.messages if field in one]

    @property
    def flights(self):
        """Each flight's messages as one."""
        merged = {}
        for one in (one for one in self.messages if one["type"] == "flight"):
            merged.setdefault((one["direction"], one["flight"], one["scheduled"]), {}).update(one)
        return sorted(merged.values(), key=lambda one: (one["scheduled"], one["flight"]))


@pytest.fixture
def imported(tmp_path):
    """Imports tables given as text, and checks that ingest takes every message that comes of them."""

    def run(*, hub="OAK", names=("security",), notice=None, span=(None, None), **given):
        for kind in given.keys() & {"flights", "counts", "aircraft"}:
            texts = [given[kind]] if isinstance(given[kind], str) else given[kind]
            given[kind] = [tmp_path / f"{kind}{at}.csv" for at in range(len(texts))]
            for path, text in zip(given[kind], texts, strict=True):
                path.write_text("\n".join(line.strip() for line in text.strip().splitlines()))
        checkpoints = {name: {"takes": [{"journey": "departing"}]} for name in names}
        airport = {"checkpoints": checkpoints, "tick_seconds": 3600}
        settings = Settings.model_validate({"airports": {hub: airport}, "ingest": {"max_gap_ticks": 1}})
        account, days = Account(), dict(zip(("first_day", "last_day"), span, strict=True))
        made = import_tables(
            Sources(**given), settings, settings.airport(), notice or Notice(), account, **days
        )
        ingest = LocalPipeline([wiring.ingest(settings)])
        outputs = [output for one in messages_until(made.messages, None) for output in ingest.feed(one)]
        assert [output.record for output in outputs if output.topic == topics.DEAD_LETTERS] == []
        news = (one for one in made.messages if one.body != CLOCK_BODY)
        messages = [{"at": iso(one.received_at), **json.loads(one.body)} for one in news]
        assert sum(output.record.kind != "tick" for output in outputs) == len(messages)
        return Result(messages, "\n".join(account.notes))

    return run
