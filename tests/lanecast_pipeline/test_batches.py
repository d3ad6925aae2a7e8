from datetime import date
from itertools import groupby, islice
from operator import itemgetter

from lanecast.records import topics
from lanecast.records.raw import RawMessage
from lanecast.settings import Settings
from lanecast_pipeline import wiring
from lanecast_simulator import Hub, recording, settings

HUB = Hub(scale=0.05)


def by_topic(outputs):
    return sorted(((one.topic, one.value) for one in outputs), key=itemgetter(0))


def test_batches_give_the_records_of_one_message_at_a_time_in_the_same_order_on_each_topic():
    messages = list(islice(recording(HUB, date(2025, 6, 2)), 400))
    messages.insert(300, RawMessage(messages[299].received_at, b"not a message"))
    single, batched = (wiring.pipeline(settings(HUB)) for _ in range(2))
    expected = by_topic(one for message in messages for one in single.feed(message))
    assert by_topic(batched.feed_all(messages)) == expected
    assert len({topic for topic, _ in expected}) == 6
    assert sum(len(value) for _, value in expected) > 5_000_000
    assert batched.take_counts() == single.take_counts()


def test_dead_letters_of_different_services_keep_their_order():
    airport = settings(HUB).airport()
    board = airport.board.model_copy(update={"max_flights": 5})
    full = Settings(airports={HUB.code: airport.model_copy(update={"board": board})})
    messages = list(islice(recording(HUB, date(2025, 6, 2)), 60))
    messages.insert(14, RawMessage(messages[13].received_at, b"not a message"))
    outputs = wiring.pipeline(full).feed_all(messages)
    sources = [one.record.source.topic for one in outputs if one.topic == topics.DEAD_LETTERS]
    assert [topic for topic, _ in groupby(sources)] == [topics.EVENTS, topics.RAW, topics.EVENTS]
