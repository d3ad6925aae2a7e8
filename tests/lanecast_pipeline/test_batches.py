from datetime import date
from itertools import islice

from lanecast.records.raw import RawMessage
from lanecast_pipeline import wiring
from lanecast_simulator import Hub, recording, settings

HUB = Hub(scale=0.05)


def test_batches_give_the_records_of_one_message_at_a_time_in_the_same_order():
    messages = list(islice(recording(HUB, date(2025, 6, 2)), 400))
    messages.insert(300, RawMessage(messages[299].received_at, b"not a message"))
    single, batched = (wiring.pipeline(settings(HUB)) for _ in range(2))
    expected = [(one.topic, one.value) for message in messages for one in single.feed(message)]
    assert [(one.topic, one.value) for one in batched.feed_all(messages)] == expected
    assert len({topic for topic, _ in expected}) == 6
    assert sum(len(value) for _, value in expected) > 5_000_000
    assert batched.take_counts() == single.take_counts()
