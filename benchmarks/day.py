"""A simulated day through `lanecast run`, beside the first release: CPU time, records and accuracy.

Both take the same day of transfers with scans, the same trained model and the default settings. They run at
the same time, so that the machine's noise is the same for both.
"""

import json
import subprocess
import tarfile
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime
from io import BytesIO
from pathlib import Path

import numpy as np

from benchmarks._commands import Cost, lanecast, trained_model
from lanecast.aviation.clock import floor_time, iso
from lanecast.numerics.scoring import pinball_loss, within_band
from lanecast_cli.printing.plain import percent, print_table
from lanecast_simulator import Hub, outcomes, recording_end

DAY = date(2025, 6, 10)
FIRST_RELEASE = "b4dd9644def674f6500b39d757695c736b191045"
# The most minutes from the tick to the start of the window.
LEADS = {"current window": 0, "next window": 15, "15 to 90 min": 90, "90 to 180 min": 180, "beyond": 1440}


def unpack_first_release(folder: Path) -> Path:
    root = Path(__file__).resolve().parents[1]
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "shared", "services"], cwd=root)
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def run_day(day: Path, model: Path, out: Path, hub: Hub, source: Path | None = None) -> Cost:
    files = day / "recording.jsonl.gz", "--config", day / "settings.toml", "--model", model, "--out", out
    return lanecast("run", *files, "--until", iso(recording_end(hub, DAY)), source=source)


def records_a_passenger(out: Path) -> float:
    with (out / "passengers.jsonl").open() as lines:
        records = Counter(json.loads(line)["passenger_id"] for line in lines)
    return records.total() / len(records)


def scores(out: Path) -> dict[tuple[str, str], tuple[float, float]]:
    """By checkpoint and lead: the loss summed over every tick, and the share of busy windows in the band."""
    people = outcomes(Hub(), DAY).drop_nulls("scan_time")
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
            within_band(*rows[rows.any(axis=1)][:, [0, 1, -1]].T).mean(),
        )
        for key, rows in tables.items()
    }


def print_accuracy(before: Path, today: Path) -> None:
    old, new = scores(before), scores(today)
    rows = [
        (*key, f"{new[key][0] / old[key][0]:.3f}", percent(old[key][1]), percent(new[key][1])) for key in old
    ]
    print_table(("Checkpoint", "Lead", "Loss over the first's", "In band: first", "Today"), rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor() as pool:
        folder = Path(name)
        first = unpack_first_release(folder / "first")
        model = trained_model(folder / "training", recording_days=1, source=first)
        lanecast("simulate", "--out", folder / "day", "--start", DAY, "--history-days", 0)
        sources = {"First release": first, "Today": None}
        runs = {
            title: pool.submit(run_day, folder / "day", model, folder / title, Hub(), source)
            for title, source in sources.items()
        }
        usual = runs["First release"].result().cpu_seconds
        rows = [
            (
                title,
                cost.cpu_seconds,
                cost.cpu_seconds / usual,
                cost.peak_megabytes,
                records_a_passenger(folder / title),
            )
            for title, cost in ((title, run.result()) for title, run in runs.items())
        ]
        print_table(("Code", "CPU s", "Over the first", "Peak MB", "Records a passenger"), rows)
        print_accuracy(*(folder / title for title in sources))


if __name__ == "__main__":
    main()
