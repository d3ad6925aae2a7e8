"""Telling a generated text file, which may be made again, from one that a person wrote or changed."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from lanecast.errors import UsageError
from lanecast.files.atomic import write_atomically


def write_signed(path: Path, text: str) -> None:
    """The signature is a last line that starts with #, which is a comment in TOML."""
    write_atomically(path, text + _signature(text))


def refuse_unless_signed(path: Path, text: str, *, written_with: Iterable[Path] = ()) -> None:
    """Pass if `path` is new, is as `write_signed` left it, or says only `text`.

    The files that are `written_with` it carry no signature, so it vouches for them too.
    """
    if not path.is_file():
        if found := next(filter(Path.is_file, written_with), None):
            raise UsageError(f"{found} was not written by this command. Move it, or choose another folder.")
        return
    held = path.read_text("utf-8", "replace")
    body = "".join(held.splitlines(keepends=True)[:-1])
    if held not in (text, body + _signature(body)):
        raise UsageError(
            f"{path} was not written by this command, or has been changed since, and would be lost. "
            "Move it, or choose another folder."
        )


def _signature(text: str) -> str:
    digest = hashlib.sha256(text.encode()).hexdigest()[:12]
    return f"# Generated ({digest}). Once changed, this file is never written over.\n"
