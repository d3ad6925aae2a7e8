"""Runs the real command line in a process of its own, and measures that process."""

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Cost:
    cpu_seconds: float
    peak_megabytes: float
    printed: str


def lanecast(*arguments: object, source: Path | None = None) -> Cost:
    """`source` is another checkout, whose code runs in place of this one's."""
    paths = {"PYTHONPATH": f"{source}/shared{os.pathsep}{source}/services"} if source else {}
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        command = [sys.executable, "-m", "lanecast_cli", *map(str, arguments)]
        child = subprocess.Popen(command, stdout=out, stderr=errors, env=os.environ | paths)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        errors.seek(0)
        if child.returncode:
            raise SystemExit(f"lanecast {arguments[0]} failed:\n{errors.read()}")
        return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, out.read())


def trained_model(folder: Path, *hub: object, recording_days: int, source: Path | None = None) -> Path:
    """Simulate four weeks of history and then a recording, from 2 June 2025, and train on them untuned."""
    lanecast("simulate", "--out", folder, "--days", recording_days, *hub, source=source)
    recording = ("--recording", folder / "recording.jsonl.gz") if recording_days else ()
    files = "--config", folder / "settings.toml", *recording, "--out", folder / "model.json"
    lanecast("train", folder / "history.csv", *files, source=source)
    return folder / "model.json"
