"""Simulated days through `lanecast run`, beside the first release: CPU time, records and accuracy.

Both take the same days of transfers with scans, the same trained model and the default settings.
"""

import argparse
import json
import subprocess
import tarfile
import tempfile
from collections import Counter, defaultdict
from datetime import date, datetime, timedelta
from functools import partial
from io import BytesIO
from pathlib import Path

import numpy as np

from benchmarks._commands import Cost, lanecast, side_by_side, trained_model
from lanecast.aviation.clock import floor_time, iso
from lanecast.numerics.scoring import pinball_loss, within_band
from lanecast_cli.printing.plain import Cell, percent, print_table
from lanecast_simulator import Hub, outcomes, recording_end

FIRST_DAY = date(2025, 6, 10)
_USUAL_HUB = Hub()
FIRST_RELEASE = "b4dd9644def674f6500b39d757695c736b191045"
# The most minutes from the tick to the start of the window.
LEADS = {"current window": 0, "next window": 15, "15 to 90 min": 90, "90 to 180 min": 180, "beyond": 1440}

Scores = dict[tuple[str, str], tuple[float, int, int]]
"""By checkpoint and lead: the loss summed over every tick, the busy windows in the band, and all of those."""


def unpack_first_release(folder: Path) -> Path:
    root = Path(__file__).resolve().parents[1]
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "shared", "services"], cwd=root)
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def day_run(day: date, folder: Path, model: Path, out: Path, hub: Hub = _USUAL_HUB) -> partial[Cost]:
    files = folder / "recording.jsonl.gz", "--config", folder / "settings.toml", "--model", model
    return partial(lanecast, "run", *files, "--out", out, "--until", iso(recording_end(hub, day)))


def records_a_passenger(out: Path) -> float:
    with (out / "passengers.jsonl").open() as lines:
        records = Counter(json.loads(line)["passenger_id"] for line in lines)
    return records.total() / len(records)


def scores(out: Path, day: date) -> Scores:
    people = outcomes(_USUAL_HUB, day).drop_nulls("scan_time")
    came = {
        name: Counter(floor_time(time, 900) for time in rows["scan_time"])
        for name, rows in (("security", people), ("immigration", people.filter("domestic_outbound")))
    }
    issued = defaultdict(list)
    with (out / "flow.jsonl").open() as lines:
        for flow in map(json.loads, lines):
            for window in flow["windows"]:
                start = datetime.fromisoformat(window["start"])
                minutes = (start - datetime.fromisoformat(flow["as_of"])).total_seconds() / 60
                lead = next(name for name, most in LEADS.items() if minutes <= most)
                issued[flow["checkpoint"], lead].append(
                    [came[flow["checkpoint"]][start], *window["quantiles"].values()]
                )
    tables = {key: np.array(rows) for key, rows in issued.items()}
    return {
        key: (
            pinball_loss(rows[:, 0], rows[:, 1:]).sum(),
            within_band(*rows[rows.any(axis=1)][:, [0, 1, -1]].T).sum(),
            rows.any(axis=1).sum(),
        )
        for key, rows in tables.items()
    }


def print_accuracy(old: list[Scores], new: list[Scores], title: str) -> None:
    rows = []
    for key in old[0]:
        before, today = (np.sum([day[key] for day in days], axis=0) for days in (old, new))
        bands = (percent(held / busy) for _, held, busy in (before, today))
        rows.append((*key, f"{today[0] / before[0]:.3f}", *bands))
    header = "Checkpoint", "Lead", "Loss over the first's", "In band: first", "Today"
    print_table(header, rows, title=title)


def compare(day: date, model: Path, first: Path, folder: Path) -> tuple[list[Cell], Scores, Scores]:
    lanecast("simulate", "--out", folder, "--start", day, "--history-days", 0)
    outs = folder / "first", folder / "today"
    runs = [day_run(day, folder, model, out) for out in outs]
    new, old = side_by_side(runs[1], partial(runs[0], source=first), times=2)
    seconds = old.cpu_seconds, new.cpu_seconds, new.cpu_seconds / old.cpu_seconds
    row = [str(day), *seconds, old.peak_megabytes, new.peak_megabytes, *map(records_a_passenger, outs)]
    return row, scores(outs[0], day), scores(outs[1], day)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=4, help="each is run apart from the others")
    days = [FIRST_DAY + timedelta(days=number) for number in range(parser.parse_args().days)]
    with tempfile.TemporaryDirectory() as name:
        first = unpack_first_release(Path(name, "first"))
        model = trained_model(Path(name, "training"), recording_days=1, source=first)
        rows, old, new = zip(*(compare(day, model, first, Path(name, str(day))) for day in days), strict=True)
    header = (
        "Day",
        "CPU s: first",
        "Today",
        "Ratio",
        "Peak MB: first",
        "Today",
        "Records each: first",
        "Today",
    )
    print_table(header, rows)
    print_accuracy(old[:1], new[:1], f"\nOn {FIRST_DAY}")
    if len(days) > 1:
        print_accuracy(old, new, f"\nOver all {len(days)} days")


if __name__ == "__main__":
    main()
