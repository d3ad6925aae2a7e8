"""XML as a small tree of local names, through a parser that refuses DTDs and entities."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Final
from xml.parsers import expat

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from lanecast_ingest.refusals import MAX_NESTING, RefusalError, check_limit

_MAX_ELEMENTS: Final = 200_000
# The parser copies a namespace into each name that uses it, so a long one would take quadratic time.
_MAX_ATTRIBUTE: Final = 2000
_LONG_ATTRIBUTE = re.compile(rf"""=\s*+(?:"[^"<]{{{_MAX_ATTRIBUTE + 1}}}|'[^'<]{{{_MAX_ATTRIBUTE + 1}}})""")


@dataclass(slots=True)
class Element:
    name: str
    attributes: dict[str, str]
    line: int
    pieces: list[str] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)

    @property
    def text(self) -> str | None:
        return "".join(self.pieces).strip() or None

    def attribute(self, name: str) -> str:
        """In upper case, and empty if it is absent."""
        return self.attributes.get(name, "").strip().upper()

    def all(self, name: str) -> list["Element"]:
        return [child for child in self.children if child.name == name]

    def child(self, name: str) -> "Element | None":
        return next((child for child in self.children if child.name == name), None)

    def text_of(self, name: str) -> str | None:
        child = self.child(name)
        return None if child is None else child.text

    def walk(self) -> Iterator["Element"]:
        waiting = [self]
        while waiting:
            element = waiting.pop()
            yield element
            waiting += reversed(element.children)


class _Builder:
    """Takes the parser's calls, and stops it as soon as a limit is passed."""

    def __init__(self) -> None:
        self.parser = DefusedXMLParser(target=self, encoding="utf-8", forbid_dtd=True)
        self._position = self.parser.parser
        self._path = [Element("", {}, 0)]
        self._count = 0

    @property
    def line(self) -> int:
        return int(self._position.CurrentLineNumber)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        element = Element(name.rpartition("}")[2], attributes, self.line)
        self._count += 1
        if len(self._path) > MAX_NESTING or self._count > _MAX_ELEMENTS:
            check_limit(len(self._path), MAX_NESTING, "XML nesting", line=element.line)
            check_limit(self._count, _MAX_ELEMENTS, "XML elements", line=element.line)
        self._path[-1].children.append(element)
        self._path.append(element)

    def end(self, _: str) -> None:
        self._path.pop()

    def data(self, piece: str) -> None:
        self._path[-1].pieces.append(piece)

    def close(self) -> Element:
        return self._path[0].children[0]


def read_xml(text: str) -> Element:
    if len(text) > _MAX_ATTRIBUTE and (long := _LONG_ATTRIBUTE.search(text)):
        cause = f"an XML attribute has more characters than the limit of {_MAX_ATTRIBUTE:,}"
        raise RefusalError("over_limit", cause, line=text.count("\n", 0, long.start()) + 1)
    builder = _Builder()
    try:
        builder.parser.feed(text.encode(errors="replace"))
        builder.parser.close()
    except DefusedXmlException:
        raise RefusalError(
            "unsafe_xml", "XML with a DTD or entities is not read", line=builder.line
        ) from None
    except ParseError as error:
        line, column = error.position
        cause = f"not well-formed XML at column {column + 1}: {expat.ErrorString(error.code)}"
        raise RefusalError("malformed", cause, line=line) from None
    return builder.close()
