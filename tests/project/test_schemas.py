"""What subscribers are promised: the AsyncAPI document, the schemas, and that version 1 stays version 1."""

import json
import warnings
from typing import Literal

import pytest
import yaml
from jsonschema import Draft7Validator
from pydantic import TypeAdapter, ValidationError, create_model

from lanecast.records.base import Part
from lanecast.records.forecasts import FlowForecast, FlowWindow
from lanecast.runtime.kafka.client.topics import plan_topics
from lanecast.settings.kafka import KafkaSettings
from tools import schemas
from tools.compatibility import breaking_changes
from tools.generated import ROOT, generated_files
from tools.schemas import TOPICS, Topic, schema_file, schema_of

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", 'Field name "schema"')
    from asyncapi3 import AsyncAPI3

BASELINE = ROOT / "tests" / "samples" / "v1"


def frozen_schema(topic):
    return json.loads((BASELINE / "schemas" / schema_file(topic)).read_text())


def test_no_generated_file_has_drifted_from_the_code():
    drifted = [name for name, text in generated_files().items() if (ROOT / name).read_text("utf-8") != text]
    assert drifted == [], "run `make generate`"


def test_the_asyncapi_document_is_valid_and_has_every_public_topic():
    document = yaml.safe_load((ROOT / "docs/reference" / "asyncapi.yaml").read_text())
    AsyncAPI3.model_validate(document)
    public = {name for name in plan_topics(KafkaSettings()) if not name.endswith(("-state", "-archive"))}
    assert document["channels"].keys() == public
    for topic in TOPICS:
        reference = document["channels"][topic]["messages"]["record"]["payload"]["$ref"]
        Draft7Validator.check_schema(json.loads((ROOT / "docs/reference" / reference).read_text()))

    # The validator does not follow references.
    assert {one["channel"]["$ref"] for one in document["operations"].values()} == {
        f"#/channels/{name}" for name in public
    }

    document["operations"]["send-flow"]["action"] = "publish"
    with pytest.raises(ValidationError):
        AsyncAPI3.model_validate(document)


@pytest.mark.parametrize("topic", TOPICS)
def test_the_records_are_compatible_with_version_1(topic):
    assert breaking_changes(frozen_schema(topic), schema_of(topic)) == []


@pytest.mark.parametrize("topic", TOPICS)
def test_stored_version_1_records_fit_the_schema_and_are_read_whole(topic):
    kinds = {
        record.model_fields.get("kind") and record.model_fields["kind"].default: record
        for record in TOPICS[topic].records
    }
    stored = [json.loads(line) for line in (BASELINE / "topics" / f"{topic}.jsonl").read_text().splitlines()]
    assert {one.get("kind") for one in stored} == kinds.keys()
    for one in stored:
        Draft7Validator(schema_of(topic)).validate(one)
        record = TypeAdapter(kinds[one.get("kind")]).validate_python(one)
        assert record.model_dump(mode="json", exclude_unset=True) == one
        if isinstance(record, FlowForecast):
            assert record.paths.unpack().shape == (record.paths.draws, record.paths.steps)
        assert not Draft7Validator(schema_of(topic)).is_valid({**one, "version": 2})


def flow_with(monkeypatch, window):
    changed = create_model("Changed", __base__=FlowForecast, windows=(tuple[window, ...], ...))
    monkeypatch.setattr(schemas, "TOPICS", {"flow": Topic((changed,), "")})
    return schema_of("flow")


def window_with(**changes):
    fields = {name: (field.annotation, field) for name, field in FlowWindow.model_fields.items()} | changes
    return create_model("Window", __base__=Part, **{name: one for name, one in fields.items() if one})


def test_a_new_optional_field_is_compatible(monkeypatch):
    assert breaking_changes(schema_of("flow"), flow_with(monkeypatch, window_with(extra=(int, 0)))) == []


@pytest.mark.parametrize(
    "change",
    [
        {"mean": None},
        {"mean": (str, ...)},
        {"mean": (float | None, ...)},
        {"mean": (float, 0)},
        {"extra": (int, ...)},
        {"quantiles": (dict[str, str], ...)},
        {"observed": (Literal[0, 1], ...)},
    ],
    ids=["removed", "retyped", "nullable", "made optional", "new and required", "values retyped", "narrowed"],
)
def test_any_other_change_deep_in_a_record_is_caught(monkeypatch, change):
    found = breaking_changes(schema_of("flow"), flow_with(monkeypatch, window_with(**change)))
    assert found
    assert all("/windows/items/" in one for one in found)


def test_a_new_choice_or_a_new_kind_of_event_is_caught():
    passengers, events = schema_of("passengers"), schema_of("events")
    passengers["definitions"]["PassengerForecast"]["properties"]["cabin"]["enum"].append("first")
    events["oneOf"].append({"type": "object"})
    assert "cabin/enum" in breaking_changes(schema_of("passengers"), passengers)[0]
    assert breaking_changes(schema_of("events"), events)[0].startswith("/oneOf was")
