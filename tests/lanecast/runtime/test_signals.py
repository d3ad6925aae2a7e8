"""Stopping on a signal, wherever it finds the process."""

import subprocess
import sys

SIGNALLED_IN_A_FINALISER = """
import signal, time
from lanecast.runtime.children import exit_on_signals

class Unlucky:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

exit_on_signals()
try:
    Unlucky()
    time.sleep(20)
    print("carried on")
finally:
    print("cleaned up")
"""


def test_a_signal_that_comes_during_a_finaliser_still_stops_the_process():
    command = [sys.executable, "-c", SIGNALLED_IN_A_FINALISER]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (result.stdout, result.stderr) == ("cleaned up\n", "")
