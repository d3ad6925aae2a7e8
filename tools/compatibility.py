"""Whether a schema still keeps the promise of an earlier one: the only change is a new, optional field."""

from collections.abc import Iterator
from typing import Any, Final

from tools.schemas import Schema

_WORDING: Final = ("title", "description", "definitions")


def breaking_changes(old: Schema, new: Schema) -> list[str]:
    """Each change that would fail an old reader on a new record, or a new reader on an old one."""
    return list(_compare(_plain(old, old), _plain(new, new), ""))


def _plain(node: Any, root: Schema) -> Any:
    """With references followed and wording left out, so that renaming a class is no change."""
    if isinstance(node, list):
        return [_plain(one, root) for one in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        return _plain(root["definitions"][node["$ref"].rpartition("/")[2]], root)
    return {
        key: {name: _plain(field, root) for name, field in value.items()}
        if key == "properties"
        else sorted(value)
        if key in ("required", "enum")
        else _plain(value, root)
        for key, value in node.items()
        if key not in _WORDING
    }


def _compare(old: Any, new: Any, place: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        keys = old.keys() if place.endswith("/properties") else old.keys() | new.keys()
        for key in sorted(keys):
            if key in old and key in new:
                yield from _compare(old[key], new[key], f"{place}/{key}")
            else:
                yield f"{place}/{key} was {'removed' if key in old else 'added'}"
    elif place.endswith(("/oneOf", "/anyOf")) and len(old) == len(new):
        for index, (one, other) in enumerate(zip(old, new, strict=True)):
            yield from _compare(one, other, f"{place}/{index}")
    elif old != new:
        yield f"{place} was {old!r:.200} and is {new!r:.200}"
