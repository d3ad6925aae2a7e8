"""Errors that name the key at fault and suggest the nearest right word."""

import difflib
from collections.abc import Iterable

from pydantic import ValidationError
from pydantic_core import InitErrorDetails, PydanticCustomError


def fault(key: tuple[str | int, ...], message: str) -> ValidationError:
    """Raised in a validator, this blames `key` below the table being checked, not the whole table."""
    kind = PydanticCustomError("layout", "{message}", {"message": message})
    return ValidationError.from_exception_data(
        "settings", [InitErrorDetails(type=kind, loc=key, input=None)], hide_input=True
    )


def suggestion(word: str, known: Iterable[str]) -> str:
    choices = {one.lower(): one for one in known}
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"did you mean {choices[nearest[0]]}?" if nearest else f"choose from {', '.join(choices.values())}"
