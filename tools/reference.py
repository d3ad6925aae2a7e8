"""The reference tables of topics, rights and metrics in the manual."""

from collections.abc import Iterable, Sequence
from math import inf
from typing import Final

from prometheus_client.metrics import MetricWrapperBase

from lanecast.records import topics
from lanecast.records.base import Record
from lanecast.runtime.kafka.client.rights import rights_by_role
from lanecast.runtime.kafka.client.topics import plan_topics
from lanecast.runtime.kafka.service.health import Health
from lanecast.runtime.kafka.service.metrics import ServiceMetrics
from lanecast.settings.kafka import KafkaSettings
from lanecast_monitor.metrics import METRICS
from tools.schemas import RAW_WRITTEN, TOPICS, Schema, schema_of

_DAY_MS: Final = 86_400_000
_FORMATS: Final = {"date-time": "time", "date": "date"}


def topic_table() -> str:
    plans = plan_topics(KafkaSettings())
    written = {topics.RAW: RAW_WRITTEN} | {name: topic.written for name, topic in TOPICS.items()}
    rows = [
        (
            f"[`{name}`](#{name})",
            when,
            str(plans[name].partitions),
            f"{int(str(plans[name].config['retention.ms'])) / _DAY_MS:g} days",
        )
        for name, when in written.items()
    ]
    return _table(("Short name", "Written", "Partitions", "Kept"), rows)


def rights_table() -> str:
    every, rows = set(plan_topics(KafkaSettings())), []
    for role, rights in rights_by_role().items():
        parts = []
        for operation, kind in dict.fromkeys((right.operation, right.kind) for right in rights):
            names = [right.name for right in rights if (right.operation, right.kind) == (operation, kind)]
            listed = "every topic" if set(names) == every else ", ".join(f"`{name}`" for name in names)
            target = {"topic": listed, "group": f"group {listed}", "cluster": "the cluster"}[kind]
            parts.append(f"**{operation}** on {target}.")
        rows.append((f"`{role}`", " ".join(parts)))
    return _table(("Role", "Rights"), rows)


def field_tables() -> str:
    flow = schema_of(topics.FLOW)["definitions"]["FlowForecast"]
    parts = ["### Every record", _fields(flow, Record.model_fields)]
    for name, topic in TOPICS.items():
        definitions, records = schema_of(name)["definitions"], [one.__name__ for one in topic.records]
        parts.append(f"### {name}")
        for title in [*records, *(other for other in definitions if other not in records)]:
            one = definitions[title]
            own = [key for key in one["properties"] if title not in records or key not in Record.model_fields]
            parts += [
                f"**{title}.** {' '.join(one.get('description', '').split())}".strip(),
                _fields(one, own),
            ]
    return "\n\n".join(parts)


def service_metrics() -> dict[str, tuple[str, tuple[str, ...], str]]:
    """The kind, labels and meaning of each metric that every service has, by its exposed name."""
    registry = ServiceMetrics("any", Health(stall_seconds=inf)).registry
    # The client has no public way to ask for the labels of a metric that has no series yet.
    return {
        family.name + ("_total" if family.type == "counter" else ""): (
            family.type,
            tuple(collector._labelnames),
            family.documentation,
        )
        for collector in registry._collector_to_names
        if isinstance(collector, MetricWrapperBase)
        for family in collector.describe()
    }


def metric_tables() -> str:
    forecasts = {name: (one.kind, one.labels, one.meaning) for name, one in METRICS.items()}
    parts = []
    for heading, first_label, metrics in (
        ("Of every service", "service", service_metrics()),
        ("Of the forecasts, from the monitor", "airport", forecasts),
    ):
        rows = [
            (f"`{name}`", kind, ", ".join(f"`{one}`" for one in labels if one != first_label), meaning)
            for name, (kind, labels, meaning) in metrics.items()
        ]
        parts += [
            f"### {heading}",
            _table(("Metric", "Kind", f"Labels besides `{first_label}`", "Meaning"), rows),
        ]
    return "\n\n".join(parts)


def _fields(definition: Schema, names: Iterable[str]) -> str:
    fields, required = definition["properties"], definition["required"]
    rows = [
        (
            f"`{name}`",
            _type(fields[name]) + ("" if name in required else "; optional"),
            fields[name]["description"],
        )
        for name in names
    ]
    return _table(("Field", "Type", "Meaning"), rows)


def _type(field: Schema) -> str:
    if "$ref" in field:
        return str(field["$ref"]).rpartition("/")[2]
    if "anyOf" in field:
        return " or ".join(map(_type, field["anyOf"]))
    if "const" in field or "enum" in field:
        return ", ".join(f"`{value}`" for value in field.get("enum") or [field["const"]])
    if field["type"] == "array":
        return f"list of {_type(field['items'])}"
    if field["type"] == "object":
        return f"map of {_type(field['additionalProperties'])}"
    return str(_FORMATS.get(field.get("format", ""), field["type"]))


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(row)} |" for row in [heads, *rows])
    return "\n".join([head, "|---" * len(heads) + "|", *body])
