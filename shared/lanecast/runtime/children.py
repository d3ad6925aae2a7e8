"""Child processes that do not outlive their parent, and ports for them."""

import ctypes
import random
import signal
import socket
import subprocess
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any, Final

LOOPBACK: Final = "127.0.0.1"
_PR_SET_PDEATHSIG: Final = 1
# Below the range that the system gives to outgoing connections, which could take a port during a restart.
_SPARE_PORTS: Final = range(20_000, 32_000)


def spawn(command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
    """Start a child that only its parent stops. On Linux it dies with the calling thread, even by SIGKILL."""
    tie = None
    if sys.platform == "linux":
        tie = partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, int(signal.SIGKILL))
    # A session of its own keeps Ctrl-C from the child, so the parent can stop things in order.
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, preexec_fn=tie, start_new_session=True, **options
    )


def stop(children: Sequence[subprocess.Popen[bytes]], *, patience_seconds: float = 30) -> None:
    """Ask the children to stop, and kill those that do not."""
    for child in children:
        child.terminate()
    for child in children:
        try:
            child.wait(patience_seconds)
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()


def exit_on_signals() -> None:
    """Make SIGTERM and Ctrl-C unwind the stack and exit 0. Further signals cannot cut the cleanup short."""

    def leave(*_: object) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, signal.SIG_IGN)
        raise SystemExit(0)

    def leave_again(dropped: "sys.UnraisableHookArgs") -> None:
        # Python drops whatever is raised in a finaliser, and a signal can come during one.
        if isinstance(dropped.exc_value, SystemExit):
            signal.signal(signal.SIGALRM, leave)
            signal.setitimer(signal.ITIMER_REAL, 0.01)
        else:
            sys.__unraisablehook__(dropped)

    sys.unraisablehook = leave_again
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, leave)


def port_is_free(port: int) -> bool:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, port))
        except OSError:
            return False
    return True


def free_port() -> int:
    return next(port for port in random.SystemRandom().sample(_SPARE_PORTS, 1000) if port_is_free(port))
