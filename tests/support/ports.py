"""Ports for servers that take seconds to bind them, by when a port picked at random may have gone."""

import socket
from itertools import cycle

from lanecast.runtime.children import LOOPBACK, port_is_free

_BLOCK = 500
# Below the ports that Lanecast picks for itself, and those that the system gives to outgoing connections.
_BLOCK_STARTS = range(12_000, 20_000, _BLOCK)


def _own_ports():
    """Each port of a block in turn. Holding the block's first port keeps other test processes out of it."""
    for start in _BLOCK_STARTS:
        with socket.socket() as claim:
            try:
                claim.bind((LOOPBACK, start))
            except OSError:
                continue
            yield from filter(port_is_free, cycle(range(start + 1, start + _BLOCK)))
    raise RuntimeError("Every block of test ports is taken.")


_PORTS = _own_ports()


def spare_port(run=1):
    """The first of `run` ports in a row."""
    while True:
        ports = [next(_PORTS) for _ in range(run)]
        if ports[-1] - ports[0] == run - 1:
            return ports[0]
