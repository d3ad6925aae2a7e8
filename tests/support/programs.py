"""Programs that tests need from the machine."""

import os
import shutil

import pytest


def program(*names):
    """The path of the first of these on PATH. If there is none, CI fails and anyone else skips."""
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not on PATH")
    return path
