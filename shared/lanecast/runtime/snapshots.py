"""Reading a stage's stored state."""

import json
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from lanecast.errors import StateError, describe_invalid

StateT = TypeVar("StateT", bound=BaseModel)
Migration = Callable[[dict[str, Any]], dict[str, Any]]


def read_snapshot(
    snapshot: bytes, layout: type[StateT], *, service: str, migrations: Mapping[int, Migration] | None = None
) -> StateT:
    """Parse a snapshot of `layout`'s version, or of one that `migrations` brings up to it."""
    known = layout.model_fields["version"].default
    try:
        # A large snapshot is not parsed twice just for its version.
        is_current = snapshot.startswith(b'{"version":%d,' % known)
        document = {"version": known} if is_current else json.loads(snapshot)
        version = document["version"]
    except (ValueError, KeyError, TypeError) as error:
        raise _damaged(service, "it is not a JSON object with a version") from error
    if migrations and isinstance(version, int) and version in migrations:
        try:
            snapshot = json.dumps(migrations[version](document) | {"version": known}).encode()
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise _damaged(service, f"it is not as version {version} was written ({error!r})") from error
    elif version != known:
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
