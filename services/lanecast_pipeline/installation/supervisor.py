"""The services as child processes of `lanecast up`."""

import http.client
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Final, Self

from lanecast.errors import LanecastError, UsageError
from lanecast.runtime import children
from lanecast_pipeline.installation.services import ServiceName

_ONE_THREAD: Final = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Supervisor:
    def __init__(self, options: Sequence[str], first_port: int, log_dir: Path) -> None:
        self.ports = {name: name.http_port(first_port) for name in ServiceName}
        self._options = options
        self._log_dir = log_dir
        self._running: dict[ServiceName, subprocess.Popen[bytes]] = {}
        for port in self.ports.values():
            if not children.port_is_free(port):
                raise LanecastError(
                    f"Port {port} is in use. Stop what holds it, or choose another --http-port."
                )

    def __enter__(self) -> Self:
        self._log_dir.mkdir(parents=True, exist_ok=True)
        return self

    def __exit__(self, *_: object) -> None:
        children.stop(list(self._running.values()))

    def tend(self) -> None:
        """Start each service that is not running or was killed. Raise if one has given up by itself."""
        for name in ServiceName:
            status = self._running[name].poll() if name in self._running else -1
            if status is None:
                continue
            if status > 0:
                last_line = self._log_file(name).read_text(errors="replace").splitlines()[-1:]
                message = (
                    f"The {name} service failed. The end of {self._log_file(name)}:\n{''.join(last_line)}"
                )
                raise UsageError(message) if status == 2 else LanecastError(message)
            if name in self._running:
                print(f"The {name} service was stopped. Starting it again.", file=sys.stderr)
            self._start(name)

    def are_ready(self) -> bool:
        return all(map(_is_ready, self.ports.values()))

    def _start(self, name: ServiceName) -> None:
        address = ("--http-host", children.LOOPBACK, "--http-port", str(self.ports[name]))
        command = [sys.executable, "-m", "lanecast_cli", "serve", name, *self._options, *address]
        with self._log_file(name).open("ab") as log:
            self._running[name] = children.spawn(
                command, stdout=log, stderr=log, env=_ONE_THREAD | os.environ
            )

    def _log_file(self, name: ServiceName) -> Path:
        return self._log_dir / f"{name}.log"


def _is_ready(port: int) -> bool:
    with closing(http.client.HTTPConnection(children.LOOPBACK, port, timeout=2)) as connection:
        try:
            connection.request("GET", "/readyz")
            return connection.getresponse().status == http.client.OK
        except OSError:
            return False
