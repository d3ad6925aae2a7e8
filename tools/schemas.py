"""A JSON Schema for each topic that holds records."""

from dataclasses import dataclass
from typing import Any, Final, get_args

from pydantic.json_schema import models_json_schema

from lanecast.records import topics
from lanecast.records.base import Record
from lanecast.records.dead_letters import DeadLetter
from lanecast.records.events import Event
from lanecast.records.forecasts import ConnectionForecast, FlowForecast, PassengerForecast
from lanecast.records.lanes import LanesForecast
from lanecast.records.outlook import OutlookDay

Schema = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Topic:
    records: tuple[type[Record], ...]
    written: str


TOPICS: Final = {
    topics.EVENTS: Topic(get_args(Event), "By ingest, for each thing that a message says and for each tick"),
    topics.PASSENGERS: Topic((PassengerForecast,), "By the predictor, when a passenger is known or changes"),
    topics.CONNECTIONS: Topic(
        (ConnectionForecast,), "By the predictor, when an onward flight's figures change"
    ),
    topics.FLOW: Topic((FlowForecast,), "By the predictor, at each tick for each checkpoint"),
    topics.LANES: Topic((LanesForecast,), "By sizing, for each flow record"),
    topics.OUTLOOK: Topic((OutlookDay,), "By `lanecast outlook --publish`, for each day and checkpoint"),
    topics.DEAD_LETTERS: Topic((DeadLetter,), "By any service, for each refusal"),
}
RAW_WRITTEN: Final = "By the airport's feeds, one message a record"
# They have defaults in the code, and no record is published without them.
_ALWAYS_WRITTEN: Final = ("id", "version", "seq", "kind")


def schema_file(topic: str) -> str:
    return f"{topic}.v1.json"


def schema_of(topic: str) -> Schema:
    """In draft 7, which AsyncAPI reads. Any other field with a default may be absent from an older record."""
    roots, shared = models_json_schema(
        [(record, "validation") for record in TOPICS[topic].records], ref_template="#/definitions/{model}"
    )
    definitions = shared["$defs"]
    for definition in definitions.values():
        fields, required = definition["properties"], definition.get("required", [])
        is_record = "as_of" in fields and "seq" in fields
        definition["required"] = [
            name for name in fields if name in required or (is_record and name in _ALWAYS_WRITTEN)
        ]
        for name, field in fields.items():
            field.pop("title", None)
            if name in definition["required"]:
                field.pop("default", None)
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"Lanecast {topic}, version 1",
        "oneOf": list(roots.values()),
        "definitions": definitions,
    }
