"""Waiting for another process."""

import time


def wait_for(condition, what, seconds=120):
    """The first true result of `condition`."""
    deadline = time.monotonic() + seconds
    pause = 0.01
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(pause := min(0.2, 2 * pause))
    return result
