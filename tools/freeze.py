"""Writes the version 1 baseline: each topic's schema, and a few of its records from a simulated hub.

`python -m tools.freeze` writes only what is missing. What is there stands for what subscribers already have.
"""

import json
from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Final

import numpy as np

from lanecast.outlook.counts import Counts, days_from
from lanecast.outlook.forecast import forecast
from lanecast.outlook.results import Results
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.records import topics
from lanecast.records.raw import RawMessage
from lanecast.runtime.local import messages_until
from lanecast.runtime.stage import Output
from lanecast.settings import AirportSettings, Settings
from lanecast_pipeline import wiring
from lanecast_pipeline.models.switching import change_message
from lanecast_simulator import Hub, history, recording, settings
from tools.generated import ROOT
from tools.schemas import TOPICS, schema_file, schema_of

BASELINE: Final = ROOT / "tests" / "samples" / "v1"
_HUB: Final = Hub(scale=0.1)
_DAY: Final = date(2025, 6, 2)
_UNTIL: Final = datetime(2025, 6, 2, 7, 30, tzinfo=UTC)


def _pipeline_outputs(airport: AirportSettings) -> Iterator[Output]:
    pipeline = wiring.pipeline(Settings(airports={airport.code: airport}))
    last = (b"not a message", change_message(wiring.serving_model(None), airport.code))
    for message in [
        *messages_until(recording(_HUB, _DAY), _UNTIL),
        *(RawMessage(_UNTIL, one) for one in last),
    ]:
        yield from pipeline.feed(message)


def _outlook_outputs(airport: AirportSettings) -> Iterator[Output]:
    first, values = date(2025, 5, 5), np.zeros((29, 24))
    for time in history(_HUB, first, 28)["scan_time"]:
        local = time.astimezone(airport.zone)
        values[(local.date() - first).days, local.hour] += 1
    outlook = forecast(Counts.from_day(first, values), days_from(_DAY, _DAY), method="recent-mean")
    results = Results.of(outlook, airport.zone, Checkpoint.of(airport, "security"), 60)
    return (Output.of(topics.OUTLOOK, day) for day in results.records(airport.code, "security"))


def _samples() -> dict[str, str]:
    """The last record of each kind and status."""
    usual = settings(_HUB).airport()
    few_paths = usual.forecast.model_copy(update={"published_paths": 20})
    airport = usual.model_copy(update={"tick_seconds": 600, "horizon_minutes": 60, "forecast": few_paths})
    last: dict[str, dict[tuple[object, ...], str]] = {topic: {} for topic in TOPICS}
    for output in (*_pipeline_outputs(airport), *_outlook_outputs(airport)):
        sort = tuple(getattr(output.record, name, None) for name in ("kind", "status"))
        last[output.topic][sort] = output.value.decode() + "\n"
    return {topic: "".join(lines.values()) for topic, lines in last.items()}


def main() -> None:
    for topic, lines in _samples().items():
        for path, text in (
            (BASELINE / "schemas" / schema_file(topic), json.dumps(schema_of(topic)) + "\n"),
            (BASELINE / "topics" / f"{topic}.jsonl", lines),
        ):
            if not path.exists():
                path.parent.mkdir(exist_ok=True)
                path.write_text(text, encoding="utf-8")
                print(f"wrote {path.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
