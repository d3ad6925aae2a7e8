"""Restarts at any moment change no byte, on a hub with every journey and queues in a row."""

from datetime import date, datetime

from lanecast.model.published import published_model
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.runtime.stage import Input
from lanecast.settings import Settings
from lanecast_pipeline import wiring
from lanecast_predictor.learning.playback import with_switches
from lanecast_simulator import Hub, recording, settings

HUB = Hub(layout="schengen", scale=0.1)
FROM, UNTIL = (datetime.fromisoformat(f"2025-06-02T{time}Z") for time in ("06:00", "07:10"))


def test_a_predictor_that_is_restored_again_and_again_writes_the_same_records():
    airport = with_switches(settings(HUB).airport(), draws=100, published_paths=20)
    # So few lanes that some waits cannot be prevented.
    narrow = {
        name: one.model_copy(update={"max_lanes": 1, "hours": ()})
        for name, one in airport.checkpoints.items()
    }
    config = Settings(airports={HUB.code: airport.model_copy(update={"checkpoints": narrow})})
    ingest, make = (
        LocalPipeline([wiring.ingest(config)]),
        wiring.predictor(config, published_model()).make_stage,
    )
    messages = messages_until(recording(HUB, date(2025, 6, 2)), UNTIL)
    events = [one for message in messages for one in ingest.feed(message) if one.topic == "events"]
    events = [
        one.record
        for one in events
        if one.record.as_of >= FROM or one.record.kind != "tick" or not one.record.as_of.minute
    ]
    steady, restored, restarts = make(HUB.code), None, 0
    for seq, event in enumerate(events, 1):
        record = Input(event.model_copy(update={"seq": seq}).model_dump_json().encode(), event.as_of)
        if event.as_of >= FROM and (restored is None or seq % 37 == 0):
            snapshot, restored, restarts = (restored or steady).snapshot(), make(HUB.code), restarts + 1
            restored.restore(snapshot)
        written = [one.value for one in steady.apply(record)]
        assert restored is None or [one.value for one in restored.apply(record)] == written
    assert restarts > 5
    assert restored.snapshot() == steady.snapshot()
    assert b'"waits":{"' in snapshot
