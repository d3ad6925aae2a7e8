"""The forecast of departing passengers against the TSA's hourly counts, all through the commands.

    python -m benchmarks.studies.real_counts DATA [CASE ...] [--keep DIR] [--again] [--lanes] [--picture FILE]

DATA holds planes.csv.gz, and a folder for each airport with flights.csv.gz and counts.csv.gz. A CASE is the
start of a name such as OAK-2019-09-23. Constants may be chosen on OAK-2019 alone.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.studies.real_counts.cases import CALM, CASES, Files
from benchmarks.studies.real_counts.lanes import rosters, share_in_time
from benchmarks.studies.real_counts.scoring import trials_of
from lanecast.evaluation.trial_chart import draw_days, typical_days
from lanecast.evaluation.trials import ALL_LEADS, Trial, by_lead
from lanecast_cli.printing.plain import Cell, percent, print_table

HEADER = [
    "Case",
    "A day",
    "Loss",
    "4-week mean",
    "Ratio",
    "LightGBM",
    "In 50%",
    "In 90%",
    "Bias",
    "Ratio by hour",
]


def accuracy_row(label: str, days: int, ours: list[Trial], rival: list[Trial]) -> list[Cell]:
    leads, boosted = by_lead(ours), by_lead(rival)[ALL_LEADS]
    whole = leads.pop(ALL_LEADS)
    assert whole.four_week_mean is not None
    assert whole.compared == whole.forecasts
    return [
        label,
        whole.people // days,
        *(
            whole.lanecast.pinball_loss,
            whole.four_week_mean.pinball_loss,
            whole.loss_ratio,
            boosted.loss_ratio,
        ),
        *map(percent, (whole.lanecast.coverage_50, whole.lanecast.coverage_90)),
        percent(whole.lanecast.bias * whole.spans / whole.people),
        " ".join(f"{one.loss_ratio:.2f}" for one in leads.values()),
        *map(percent, (whole.four_week_mean.coverage_90, boosted.lanecast.coverage_90)),
    ]


def lane_rows(files: Files, trial: Trial) -> list[list[Cell]]:
    people, methods = rosters(files, trial)
    checkpoint = files.airport.checkpoints[trial.checkpoint]
    return [
        [
            f"{files.case.name}, {method}",
            round(24 * float(np.mean(lanes)), 1),
            *(percent(share_in_time(people, lanes, checkpoint, smooth=smooth)) for smooth in (True, False)),
        ]
        for method, lanes in methods.items()
    ]


def draw(files: Files, trial: Trial, path: Path) -> None:
    figure, zone = Figure(figsize=(8.5, 3.1), layout="constrained"), files.airport.zone
    axes = figure.subplots()
    draw_days(axes, trial, zone, typical_days([trial], zone, 3))
    axes.set_ylabel("People an hour")
    axes.set_title("Security at Oakland: three typical days of real TSA counts", loc="left", fontsize=11)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("cases", nargs="*", default=[""])
    parser.add_argument("--keep", type=Path, help="keep every file here, and use those already there")
    parser.add_argument("--again", action="store_true", help="train and run anew, but keep the baselines")
    parser.add_argument("--lanes", action="store_true", help="also play Oakland's counts through the lanes")
    parser.add_argument("--picture", type=Path, help="draw three days of the calm span that was not tuned on")
    options, rows, lanes = parser.parse_args(), [], []
    with tempfile.TemporaryDirectory() as scratch:
        for case in (case for case in CASES if case.name.startswith(tuple(options.cases))):
            files = Files(case, Path(options.keep or scratch, case.name))
            files.import_from(options.data)
            if (seconds := files.forecast(again=options.again)) is not None:
                print(
                    f"{case.name}: trained on {case.learn_days} days in {seconds:.1f} CPU seconds", flush=True
                )
            ours, rivals = map(list, zip(*trials_of(files), strict=True))
            rows.append(accuracy_row(case.name, case.days, ours, rivals))
            for one, rival in zip(ours, rivals, strict=True) if len(ours) > 1 else ():
                rows.append(accuracy_row(f"  {one.checkpoint}", case.days, [one], [rival]))
            if options.lanes and case.code == "OAK":
                lanes += lane_rows(files, ours[0])
            if options.picture and case == CALM[-1]:
                draw(files, ours[0], options.picture)
    title = "\nPinball loss in people. Ratio and LightGBM are over the four-week mean's"
    print_table([*HEADER, "Mean's 90%", "LightGBM's 90%"], rows, title=title)
    if lanes:
        header = ["Lanes", "Lane-hours a day", "In time, smooth", "In time, even"]
        print_table(header, lanes, title="\nReal counts through a simulated queue")


if __name__ == "__main__":
    main()
