"""Keeping other programs' variables from libraries that would take them for their own."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def hidden_environment() -> Iterator[None]:
    """Faust reads APP_VERSION, BROKER_URL, WEB_PORT and dozens more, some of them as it is imported."""
    variables = dict(os.environ)
    try:
        os.environ.clear()
        yield
    finally:
        os.environ.update(variables)
