"""Twelve checkpoints against two, for the same simulated day and the same passengers, at the same time."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks._commands import Cost, lanecast, side_by_side, trained_model
from benchmarks.day import FIRST_DAY, day_run
from lanecast_cli.printing.plain import print_table
from lanecast_simulator import Hub

LAYOUTS = ("two-checkpoints", "twelve-checkpoints")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model = trained_model(folder / "training", "--layout", LAYOUTS[0], recording_days=0)

        def prepared(layout: str) -> partial[Cost]:
            day = folder / layout
            lanecast("simulate", "--out", day, "--start", FIRST_DAY, "--history-days", 0, "--layout", layout)
            return day_run(FIRST_DAY, day, model, day / "out", hub=Hub(layout=layout))

        costs = side_by_side(prepared(LAYOUTS[0]), prepared(LAYOUTS[1]), times=3)
    rows = [
        (layout, cost.cpu_seconds, cost.cpu_seconds / costs[0].cpu_seconds, cost.peak_megabytes)
        for layout, cost in zip(LAYOUTS, costs, strict=True)
    ]
    print_table(("Layout", "CPU s", "Over two", "Peak MB"), rows)


if __name__ == "__main__":
    main()
