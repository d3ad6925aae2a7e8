"""The hidden files that results are written into, none of which may outlive its process."""

import os
import signal
import sys
import threading
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Final

_STOPS: Final = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)]
_open_drafts: set[Path] = set()


@contextmanager
def draft_beside(path: Path) -> Iterator[Path]:
    """An empty file with the suffix of `path`. It is removed when the block ends or the process is stopped.

    A process that is killed outright can remove nothing, so the next writer of `path` does it.
    """
    stem = f".{zlib.crc32(os.fsencode(path.name)):08x}-"
    for earlier in path.parent.glob(f"{stem}*.part*"):
        _remove_if_abandoned(earlier)
    draft = path.with_name(f"{stem}{uuid.uuid4().hex}.part{path.suffix}")
    with _removed_on_stop(draft), draft.open("xb") as file:
        if not _lock(file):
            file.close()  # Windows cannot rename a file that is open.
        yield draft


@contextmanager
def _removed_on_stop(draft: Path) -> Iterator[None]:
    """Signals that the program handles or ignores are left alone: its own way out removes the drafts."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    taken = [number for number in _STOPS if on_main_thread and signal.getsignal(number) == signal.SIG_DFL]
    _open_drafts.add(draft)
    for number in taken:
        signal.signal(number, _stop)
    try:
        yield
    finally:
        draft.unlink(missing_ok=True)
        _open_drafts.discard(draft)
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _stop(number: int, _frame: object) -> None:
    for draft in list(_open_drafts):
        draft.unlink(missing_ok=True)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    # The first process of a container is not ended by a signal that it does not handle.
    os._exit(128 + number)


def _remove_if_abandoned(draft: Path) -> None:
    try:
        with draft.open("r+b") as file:
            if _lock(file):
                draft.unlink()
    except (FileNotFoundError, PermissionError):
        return  # Its writer has just finished, or is another user.


def _lock(file: BinaryIO) -> bool:
    """A lock ends with its process, so a draft that can be locked has no writer."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False  # It is held, or the file system has no locks.
    return True
