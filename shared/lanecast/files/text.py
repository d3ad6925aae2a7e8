"""Text as people save it: any common encoding, any line ending, gzipped or not."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final

from lanecast.errors import InputError, UsageError

_GZIP: Final = b"\x1f\x8b"
# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS: Final = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT: Final = {
    b"PK\x03\x04": "a zip archive or a workbook. A workbook is read only as a table, and not from a pipe",
    b"\xd0\xcf\x11\xe0": "a workbook, which is read only as a table, and not from a pipe",
    b"%PDF-": "a PDF",
}
_ESCAPED_BYTE: Final = re.compile("[\udc80-\udcff]")
_WINDOWS_1252: Final = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, else by `encoding`, else as UTF-8 with stray bytes as Windows-1252.

    Line endings are left as they are.
    """
    codec, errors = _choose_codec(data[:512], encoding)
    try:
        return _mend(data.decode(codec, errors)).removeprefix("\ufeff")
    except UnicodeError as error:
        raise InputError(f"the text is not valid {codec}") from error


def read_text(path: Path, encoding: str | None = None) -> str:
    """The whole of a text file, with every line ending as a newline."""
    with open_text(path, encoding) as lines:
        return "".join(lines)


class TextLines:
    """The lines of an open file. `guessed` turns true once a byte has been taken for Windows-1252."""

    def __init__(self, stream: io.TextIOWrapper) -> None:
        self._stream = stream
        self.guessed = False

    def __iter__(self) -> Iterator[str]:
        for line in self._stream:
            if line.isascii():
                yield line
            else:
                mended = _mend(line)
                self.guessed |= mended != line
                # Files that were joined end to end have a mark at each join.
                yield mended.removeprefix("\ufeff")


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[TextLines]:
    """Stream a text file line by line. It is read once, so it may be a pipe."""
    with open_bytes(path) as stream:
        head = stream.peek(512)[:512]
        for magic, what in _NOT_TEXT.items():
            if head.startswith(magic):
                raise InputError(f"{path} is not text but {what}.")
        codec, errors = _choose_codec(head, encoding)
        try:
            with io.TextIOWrapper(stream, codec, errors) as text:
                yield TextLines(text)
        except UnicodeError as error:
            raise InputError(f"{path} is not valid {codec}. Save it as UTF-8.") from error


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedReader | gzip.GzipFile]:
    """Open a file, unpacking it if its content is gzip, whatever its name."""
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    with stream:
        if not stream.peek(2).startswith(_GZIP):
            yield stream
            return
        try:
            with gzip.GzipFile(fileobj=stream) as unpacked:
                yield unpacked
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"{path} is a gzip file that is damaged or cut short: {error}") from error


def _choose_codec(head: bytes, encoding: str | None) -> tuple[str, str]:
    """The codec and its error handler."""
    marked = next((codec for mark, codec in _MARKS.items() if head.startswith(mark)), None)
    if marked is None and encoding is not None:
        try:
            "a".encode(encoding)
        except LookupError as error:
            raise UsageError(f"{encoding!r} is not an encoding. Use a name such as cp1251.") from error
        return encoding, "strict"
    if marked not in (None, "utf-8"):
        return str(marked), "strict"
    # UTF-16 without a mark shows as a zero in every other byte.
    even_zeros, odd_zeros = head[0::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) / 4 > 4 * min(even_zeros, odd_zeros):
        return ("utf-16-le" if odd_zeros > even_zeros else "utf-16-be"), "strict"
    return "utf-8", "surrogateescape"


def _mend(text: str) -> str:
    return text.translate(_WINDOWS_1252) if _ESCAPED_BYTE.search(text) else text
