"""Writing a file whole or not at all, so that no reader ever sees half of it."""

import gzip
import io
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TextIO

from lanecast.errors import LanecastError
from lanecast.files.drafts import draft_beside


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write, which takes the place of `path` if the block ends well.

    Missing folders are made. The draft has the same suffix, for libraries that choose a format by it.
    """
    try:
        if path.is_dir():
            raise LanecastError(f"cannot write {path}: it is a folder")
        special = path.exists() and not path.is_file()
        with _copied_into(path) if special else _renamed_over(path.resolve()) as draft:
            yield draft
    except BrokenPipeError:
        raise
    except OSError as error:
        raise LanecastError(f"cannot write {path}: {error.strerror or error}") from error


def write_atomically(path: Path, content: str | bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def writing_text(path: Path) -> Iterator[TextIO]:
    """Stream UTF-8 into `path` atomically, gzipped if its name ends in .gz. Equal text gives equal bytes."""
    packed = path.suffix.lower() == ".gz"
    with (
        replacing(path) as draft,
        draft.open("wb") as file,
        gzip.GzipFile("", "wb", 6, file, mtime=0) if packed else nullcontext(file) as stream,
        io.TextIOWrapper(stream, "utf-8", newline="") as text,
    ):
        yield text


@contextmanager
def _renamed_over(path: Path) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with draft_beside(path) as draft:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)


@contextmanager
def _copied_into(path: Path) -> Iterator[Path]:
    """A pipe or a device, such as /dev/stdout, must be written to and never replaced."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / path.name
        yield draft
        with draft.open("rb") as source, path.open("wb") as target:
            shutil.copyfileobj(source, target)
