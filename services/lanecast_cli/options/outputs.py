"""What every command that writes a file calls before any work."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Final

from pydantic import BaseModel

from lanecast.errors import UsageError
from lanecast.files.guard import refuse_overwriting
from lanecast.settings.file import load_settings

Paths = Path | Iterable[Path] | None

_PICTURE_OPTIONS: Final = ("--chart", "--components", "--picture")
_PICTURE_SUFFIXES: Final = (".png", ".svg", ".pdf")


def guard_outputs(
    outputs: Mapping[str, Paths], *inputs: Paths, config: Path | None = None, replaces_model: bool = False
) -> None:
    """Refuse to write over an input, the settings, a file that the settings name, or another output.

    `outputs` gives the files that each option leads to. An input that is a folder stands for all that it
    holds, so where only some of its files are read, pass those. `replaces_model` lets an airport's `model` be
    written again.
    """
    files = [(option, path) for option, paths in outputs.items() for path in _paths_in(paths)]
    for option, path in files:
        if option in _PICTURE_OPTIONS and path.suffix.lower() not in _PICTURE_SUFFIXES:
            raise UsageError(f"{option} is {path}, and must end in {', '.join(_PICTURE_SUFFIXES)}.")
    if files:
        settings = config and load_settings(config)
        models = [one.model for one in settings.airports.values()] if settings and replaces_model else []
        named = [path for path in _paths_in(settings) if path not in models]
        refuse_overwriting(files, _paths_in([inputs, config, named]))


def _paths_in(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | Mapping):
        yield from _paths_in(dict(value).values())
    elif isinstance(value, Iterable) and not isinstance(value, str):
        for each in value:
            yield from _paths_in(each)
