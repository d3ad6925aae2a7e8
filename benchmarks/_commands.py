"""Runs the real command line in a process of its own, and measures that process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from resource import struct_rusage
from statistics import fmean

_TURN_SECONDS = 0.25


@dataclass(frozen=True)
class Cost:
    cpu_seconds: float
    peak_megabytes: float
    printed: str


def lanecast(*arguments: object, source: Path | None = None, seat: int | None = None) -> Cost:
    """`source` is another checkout, whose code runs in place of this one's. `side_by_side` gives `seat`."""
    paths = {"PYTHONPATH": f"{source}/shared{os.pathsep}{source}/services"} if source else {}
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        command = [sys.executable, "-m", "lanecast_cli", *map(str, arguments)]
        child = subprocess.Popen(command, stdout=out, stderr=errors, env=os.environ | paths)
        status, usage = _wait(child.pid, seat)
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        errors.seek(0)
        if child.returncode:
            raise SystemExit(f"lanecast {arguments[0]} failed:\n{errors.read()}")
        return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, out.read())


def _wait(pid: int, seat: int | None) -> tuple[int, struct_rusage]:
    """One virtual core can be a fifth slower than the next for minutes, so the two seats take turns."""
    cores = sorted(os.sched_getaffinity(0))[:2] if seat is not None and sys.platform == "linux" else []
    while True:
        ended, status, usage = os.wait4(pid, os.WNOHANG if cores else 0)
        if ended:
            return status, usage
        turn, past_seconds = divmod(time.monotonic(), _TURN_SECONDS)
        os.sched_setaffinity(pid, {cores[(int(turn) + (seat or 0)) % len(cores)]})
        time.sleep(_TURN_SECONDS - past_seconds)


def side_by_side(short: Callable[..., Cost], long: Callable[..., Cost], *, times: int) -> tuple[Cost, Cost]:
    """Runs `short` so many times beside one run of `long`, so that each mostly has a busy neighbour."""
    with ThreadPoolExecutor() as pool:
        running = pool.submit(long, seat=0)
        costs = [short(seat=1) for _ in range(times)]
    return replace(costs[0], cpu_seconds=fmean(one.cpu_seconds for one in costs)), running.result()


def trained_model(folder: Path, *hub: object, recording_days: int, source: Path | None = None) -> Path:
    """Simulate four weeks of history and then a recording, from 2 June 2025, and train on them untuned."""
    lanecast("simulate", "--out", folder, "--days", recording_days, *hub, source=source)
    recording = ("--recording", folder / "recording.jsonl.gz") if recording_days else ()
    files = "--config", folder / "settings.toml", *recording, "--out", folder / "model.json"
    lanecast("train", folder / "history.csv", *files, source=source)
    return folder / "model.json"
