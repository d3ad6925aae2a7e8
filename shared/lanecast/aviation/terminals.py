"""One spelling for each terminal, gate and stand, so that feeds, histories and settings agree."""

import re

_TERMINAL_WORD = re.compile(r"^TERMINAL(?=.)|^TERM\b\.?|^T(?=[ .-]*[0-9])|(?<=.) TERMINAL$")
_PADDING = re.compile(r"(?<![0-9])0+(?=[0-9])")
_SPACING = re.compile(r"[\s._-]+")
_NOT_KNOWN = frozenset({"", "?", "N/A", "NULL", "NONE", "TBA", "TBC", "TBD", "UNKNOWN"})


def normalise_terminal(text: str) -> str | None:
    """`T1`, `Terminal 1` and `01` all give `1`. None if the text says that the terminal is not known."""
    name = normalise_stand(_TERMINAL_WORD.sub("", " ".join(text.upper().split())))
    return None if name in _NOT_KNOWN else name


def normalise_gate(text: str) -> str | None:
    """`Gate b-07` gives `B7`. None if the text says that the gate is not known."""
    name = normalise_stand(text.strip().upper().removeprefix("GATE"))
    return None if name in _NOT_KNOWN else name


def normalise_stand(text: str) -> str:
    """`b 07` gives `B7`."""
    # A spreadsheet turns a column of whole numbers with gaps into decimals.
    return _PADDING.sub("", _SPACING.sub("", text.strip().upper().removesuffix(".0")))
