"""Reading the settings file."""

import difflib
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from lanecast.errors import InputError, UsageError
from lanecast.files.text import read_text
from lanecast.settings import Settings

Model = TypeVar("Model", bound=BaseModel)
_Key = tuple[str | int, ...]


def load_settings(path: Path) -> Settings:
    return load_toml(path, Settings)


def load_toml(path: Path, model: type[Model]) -> Model:
    """Read a TOML file into `model`. Any fault is a UsageError that names the line or the key."""
    try:
        return model.model_validate(tomllib.loads(read_text(path)), context={"folder": path.parent})
    except InputError as error:
        raise UsageError(str(error)) from error
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path} is not valid TOML: {error}") from error
    except ValidationError as error:
        problems = error.errors(include_url=False, include_input=False)
        raise UsageError(f"{path}: " + "; ".join(_describe(each, model) for each in problems)) from error


def _describe(problem: ErrorDetails, model: type[BaseModel]) -> str:
    key = problem["loc"]
    if problem["type"] != "extra_forbidden":
        return f"{_dotted(key) or 'settings'}: {problem['msg'].removeprefix('Value error, ')}"
    word, known = str(key[-1]), list(_keys(model, ()))
    siblings = [str(other[-1]) for other in known if _same_table(other, key)]
    homes = [_dotted(other[:-1]) for other in known if other[-1] == word]
    nearest = difflib.get_close_matches(word.lower(), siblings, n=1)
    if homes:
        hint = f"it belongs in [{homes[0]}]" if homes[0] else "it belongs at the top of the file"
    else:
        hint = f"did you mean {nearest[0]}?" if nearest else f"this table takes {', '.join(siblings)}"
    return f"{_dotted(key)} is not a setting ({hint})"


def _keys(annotation: Any, table: _Key) -> Iterator[_Key]:
    """Every key below `table`, with * for a name or an index that the user chooses."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            key = (*table, field.alias or name)
            yield key
            yield from _keys(field.annotation, key)
        return
    holds_many = getattr(annotation, "__origin__", None) in (dict, list, tuple)
    for inner in get_args(annotation):
        yield from _keys(inner, (*table, "*") if holds_many else table)


def _same_table(known: _Key, key: _Key) -> bool:
    return len(known) == len(key) and all(a in ("*", b) for a, b in zip(known[:-1], key[:-1], strict=True))


def _dotted(key: _Key) -> str:
    return ".".join(map(str, key))
