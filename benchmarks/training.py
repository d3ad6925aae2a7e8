"""`lanecast train` on 3.7 million simulated passengers, the size of the Heathrow paper's history."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

ROWS = 3_700_000
TARGET_SECONDS, TARGET_GB = 300, 4


def write_inputs(path: Path, rows: int) -> None:
    import polars as pl

    from lanecast.connection.history import as_history, write_history
    from lanecast_simulator import Hub, history, settings_toml

    hub, parts = Hub(), []
    while sum(map(len, parts)) < rows:
        parts.append(as_history(history(hub, date(2024, 1, 1) + timedelta(days=10 * len(parts)), days=10)))
    write_history(pl.concat(parts).head(rows), path)
    path.with_name("settings.toml").write_text(settings_toml(hub))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=ROWS)
    parser.add_argument("--format", choices=("csv", "parquet"), default="csv")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path, model = Path(folder, f"history.{options.format}"), Path(folder, "model.json")
        # A child's peak memory starts at its parent's, so this process must stay small.
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            pool.submit(write_inputs, path, options.rows).result()
        arguments = ["train", path, "--config", path.with_name("settings.toml"), "--out", model]
        began = time.perf_counter()
        child = subprocess.Popen([sys.executable, "-m", "lanecast_cli", *arguments])
        _, status, usage = os.wait4(child.pid, 0)
        wall_seconds = time.perf_counter() - began
        if status:
            sys.exit("Training failed.")
        cpu_seconds = usage.ru_utime + usage.ru_stime
        peak_gb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
        print(
            f"\n{options.rows:,} simulated rows in {path.stat().st_size / 1e6:,.0f} MB of {options.format}, "
            f"to a model of {model.stat().st_size / 1e6:.1f} MB\n"
            f"{cpu_seconds:.0f} CPU seconds, {wall_seconds:.0f} on the clock (target {TARGET_SECONDS})\n"
            f"{peak_gb:.2f} GB at the peak (target {TARGET_GB})"
        )


if __name__ == "__main__":
    main()
