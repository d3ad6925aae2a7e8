"""A JSON object's fields, read with errors that name the field and never its value."""

import json
import re
from collections.abc import Collection, Mapping
from datetime import datetime
from difflib import get_close_matches
from typing import Any, Final, NoReturn, TypeVar

from lanecast_ingest.context import Context
from lanecast_ingest.dates import read_iso_time
from lanecast_ingest.refusals import MAX_NESTING, RefusalError, check_limit

T = TypeVar("T")

_WHOLE_NUMBER = re.compile("[0-9]{1,9}")
_MAX_COUNT: Final = 1_000_000
_MAX_FIELDS: Final = 200


class Fields:
    """Null and empty text mean unknown, as a field left out does."""

    def __init__(self, values: dict[str, Any]) -> None:
        self._values = values

    def text(self, name: str) -> str | None:
        value = self._values.get(name)
        if isinstance(value, int | float) and not isinstance(value, bool):
            return str(value)
        if value is not None and not isinstance(value, str):
            _refuse(name, "text")
        return value if value and not value.isspace() else None

    def required(self, name: str) -> str:
        text = self.text(name)
        if text is None:
            raise RefusalError("incomplete", f"{name}: the field is missing")
        return text

    def time(self, name: str) -> datetime | None:
        text = self.text(name)
        return None if text is None else read_iso_time(text, name)

    def count(self, name: str) -> int | None:
        value = self._values.get(name)
        if value is None or value == "":
            return None
        if isinstance(value, str) and _WHOLE_NUMBER.fullmatch(value.strip()):
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, int | float) or value < 0 or value % 1 != 0:
            _refuse(name, "a whole number, 0 or more")
        if value > _MAX_COUNT:
            raise RefusalError("over_limit", f"{name}: the number is over the limit of {_MAX_COUNT:,}")
        return int(value)

    def choice(self, name: str, choices: Mapping[str, T]) -> T | None:
        text = self.text(name)
        if text is None:
            return None
        if text.strip().lower() not in choices:
            _refuse(name, f"one of {', '.join(choices)}")
        return choices[text.strip().lower()]

    def texts(self, name: str) -> list[str] | None:
        value = self._values.get(name)
        if value is not None and not (isinstance(value, list) and all(isinstance(one, str) for one in value)):
            _refuse(name, "a list of texts")
        return value

    def check_names(self, known: Collection[str], context: Context) -> None:
        """Other fields are the sender's own business, but a misspelt one would lose a fact in silence."""
        others = [name for name in self._values if name not in known]
        if not others:
            return
        absent = [name for name in known if name not in self._values]
        for name in others:
            if meant := get_close_matches(name[:40], absent, n=1, cutoff=0.9):
                raise RefusalError("malformed", f"{meant[0]}: the field's name is misspelt")
        context.ignore("unknown_field")


def read_object(text: str) -> Fields:
    try:
        values = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON at column {error.colno}: {error.msg}"
        raise RefusalError("malformed", cause, line=error.lineno) from None
    except RecursionError:
        raise _too_deep() from None
    except ValueError:
        raise RefusalError("over_limit", "a JSON number has thousands of digits") from None
    if text.count("[") + text.count("{") > MAX_NESTING:
        _check_nesting(values)
    if not isinstance(values, dict):
        raise RefusalError("malformed", "a JSON message is one object; send each on its own")
    check_limit(len(values), _MAX_FIELDS, "fields")
    return Fields(values)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values = {name.strip().lower(): value for name, value in pairs}
    if len(values) < len(pairs) and any(values[name.strip().lower()] != value for name, value in pairs):
        raise RefusalError("malformed", "a JSON field is given twice, with different values")
    return values


_DECODER: Final = json.JSONDecoder(object_pairs_hook=_object)


def _check_nesting(document: object) -> None:
    level = [document]
    for _ in range(MAX_NESTING):
        children = (
            one.values() if isinstance(one, dict) else one for one in level if isinstance(one, dict | list)
        )
        level = [child for some in children for child in some if isinstance(child, dict | list)]
    if level:
        raise _too_deep()


def _too_deep() -> RefusalError:
    return RefusalError("over_limit", f"the JSON is nested deeper than the limit of {MAX_NESTING}")


def _refuse(name: str, wanted: str) -> NoReturn:
    raise RefusalError("malformed", f"{name}: it must be {wanted}")
