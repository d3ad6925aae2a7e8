"""What must hold for any bytes at all. The fuzzer and the property tests share it."""

from base64 import b64decode
from contextlib import suppress

from lanecast.recordings.masking import mask_names
from lanecast.records import topics
from lanecast.records.events import EVENT, FlightUpdate, TransferList
from lanecast.records.raw import CLOCK_BODY, END_BODY
from lanecast_predictor.board import Board, BoardLimitError
from tests.lanecast_ingest.messages import NOON, SETTINGS, feed, started


def check_bytes(body):
    """They give one dead letter, or a counted skip, or events that read back and that the board survives."""
    stage, board = started(secret=b"secret"), Board(SETTINGS.airport())
    outputs = feed(stage, (NOON, body))
    assert outputs or body in (CLOCK_BODY, END_BODY) or "skipped" in dict(stage.take_counts().keys())
    mask_names(body)
    if outputs and outputs[0].topic == topics.DEAD_LETTERS:
        assert [b64decode(out.record.original_base64) for out in outputs] == [body]
        return
    for output in outputs:
        event = EVENT.validate_json(output.value)
        assert event.model_copy(update={"id": ""}) == output.record
        if isinstance(event, FlightUpdate | TransferList):
            with suppress(BoardLimitError):
                board.apply(event)
    board.expire(NOON)
    restored = Board.restored(SETTINGS.airport(), board.state())
    assert [*map(restored.arrival, restored.arrival_keys())] == [*map(board.arrival, board.arrival_keys())]
