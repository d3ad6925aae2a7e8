"""The reference tables of docs/reference/settings.md."""

import json
from collections.abc import Iterator
from typing import Any, Final

from lanecast.settings import Settings

Schema = dict[str, Any]

_NAMES: Final = {"airports": "<code>", "checkpoints": "<name>", "aircraft": "<type>"}
_LIMITS: Final = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def tables() -> Iterator[tuple[str, dict[str, Schema]]]:
    """Each TOML table's header, with the schemas of its own keys."""
    root = Settings.model_json_schema()

    def walk(path: str, header: str, section: Schema) -> Iterator[tuple[str, dict[str, Schema]]]:
        fields = {key: one for key, one in section["properties"].items() if key != "code"}
        inner = {key: found for key, one in fields.items() if (found := _section_of(one))}
        if path:
            yield header, {key: one for key, one in fields.items() if key not in inner}
        for key, name in inner.items():
            below = ".".join(filter(None, (path, key, _NAMES.get(key))))
            listed = fields[key].get("anyOf", [fields[key]])[0].get("type") == "array"
            brackets = f"[[{below}]]" if listed else f"[{below}]"
            yield from walk(below, brackets, root["$defs"][name])

    return walk("", "", root)


def settings_tables() -> str:
    parts = []
    for header, fields in tables():
        rows = [
            f"| `{key}` | {_default(one)} | {_allowed(one)} | {one['description']} |"
            for key, one in fields.items()
        ]
        parts += [
            f"## `{header}`",
            "\n".join(["| Key | Default | Allowed | Meaning |", "|---" * 4 + "|", *rows]),
        ]
    return "\n\n".join(parts)


def _section_of(field: Schema) -> str | None:
    field = field.get("anyOf", [field])[0]
    values = [
        field.get("items"),
        field.get("additionalProperties"),
        *field.get("patternProperties", {}).values(),
    ]
    found = next((one["$ref"] for one in (field, *values) if isinstance(one, dict) and "$ref" in one), None)
    return None if found is None else str(found).rpartition("/")[2]


def _default(field: Schema) -> str:
    return "" if field.get("default") is None else f"`{json.dumps(field['default'])}`"


def _allowed(field: Schema) -> str:
    field = field.get("anyOf", [field])[0]
    if field.get("items", {}).get("type") == "string":
        return "a word or a list"
    if "enum" in field:
        return ", ".join(f"`{json.dumps(value)}`" for value in field["enum"])
    limits = ", ".join(f"{sign} {field[name]:,.10g}" for name, sign in _LIMITS.items() if name in field)
    return f"{field['type'].replace('object', 'table')} {limits}".strip()
