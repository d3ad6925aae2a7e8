"""A simulated day through `lanecast run`, ticking every minute: CPU time, memory, and growth with size."""

import tempfile
from datetime import date
from pathlib import Path

from benchmarks._commands import Cost, lanecast, trained_model
from lanecast.aviation.clock import iso
from lanecast.settings.forecast import PAPER_METHOD
from lanecast_cli.printing.plain import print_table
from lanecast_simulator import Hub, recording_end

DAY = date(2025, 6, 10)
PAPER_SWITCHES = "".join(f"{name} = false\n" for name in PAPER_METHOD)


def run_day(folder: Path, scale: int, *options: object, switches: str = "") -> tuple[int, Cost]:
    lanecast("simulate", "--out", folder, "--start", DAY, "--history-days", 0, "--scale", scale)
    with (folder / "settings.toml").open("a") as settings:
        settings.write(f"[airports.{Hub().code}.forecast]\n{switches}")
    files = folder / "recording.jsonl.gz", "--config", folder / "settings.toml", "--out", folder / "out"
    cost = lanecast("run", *files, "--until", iso(recording_end(Hub(scale=scale), DAY)), *options)
    return (folder / "out/passengers.csv").read_text().count("\n") - 1, cost


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model = trained_model(folder / "training", recording_days=1)
        runs = {
            "Published model, the paper's method": run_day(folder, 1, switches=PAPER_SWITCHES),
            "Published model, as by default (target: 60 s, 500 MB)": run_day(folder, 1),
            "Trained model, everything on (target: 90 s)": run_day(folder, 1, "--model", model),
            "The same, ten times the flights (target: 12 times)": run_day(folder, 10, "--model", model),
        }
    usual = list(runs.values())[2][1].cpu_seconds
    rows = [
        (name, people, round(cost.cpu_seconds), cost.cpu_seconds / usual, round(cost.peak_megabytes))
        for name, (people, cost) in runs.items()
    ]
    print_table(("Run", "Passengers", "CPU s", "Over the third", "Peak MB"), rows)


if __name__ == "__main__":
    main()
