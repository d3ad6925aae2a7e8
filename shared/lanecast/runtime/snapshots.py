"""Reading a stage's stored state."""

import json
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from lanecast.errors import StateError, describe_invalid

StateT = TypeVar("StateT", bound=BaseModel)


def read_snapshot(snapshot: bytes, layout: type[StateT], *, service: str) -> StateT:
    """Parse a snapshot whose `version` must be the default of `layout`'s field of that name."""
    known = layout.model_fields["version"].default
    try:
        version = json.loads(snapshot)["version"]
    except (ValueError, KeyError, TypeError) as error:
        raise _damaged(service, "it is not a JSON object with a version") from error
    if version != known:
        raise StateError(
            f"The {service} state has format version {version!r}, and this release reads version {known}. "
            "It is left untouched. Run the release that wrote it, or rebuild the state with "
            f"`lanecast rewind {service}`."
        )
    try:
        return layout.model_validate_json(snapshot)
    except ValidationError as error:
        raise _damaged(service, describe_invalid(error)) from error


def _damaged(service: str, cause: str) -> StateError:
    return StateError(
        f"The {service} state is damaged: {cause}. It is left untouched. "
        f"Rebuild it with `lanecast rewind {service}`."
    )
