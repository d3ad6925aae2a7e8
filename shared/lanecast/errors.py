"""The failures that Lanecast explains to its user. Anything else is a bug and keeps its traceback."""

from pydantic import ValidationError


class LanecastError(Exception):
    """The work failed for the reason in the message. Commands exit with status 1."""


class UsageError(LanecastError):
    """An option or a setting is wrong. Commands exit with status 2."""


class InputError(LanecastError):
    """A file or a record cannot be read."""


class StateError(LanecastError):
    """A stage cannot go on from its stored state. The message gives the remedy."""


def describe_invalid(error: ValidationError) -> str:
    """Name each bad field and what it allows. Values are left out, as they may be personal."""
    problems = error.errors(include_url=False, include_input=False)
    return "; ".join(
        f"{'.'.join(str(part) for part in problem['loc']) or 'value'}: {problem['msg']}"
        for problem in problems
    )
