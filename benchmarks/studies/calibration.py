"""How well a calibration predicts unseen weeks of a real queue, and what missing entry scans cost it.

    python -m benchmarks.studies.calibration february_1999.tsv.gz

The log is that of the Technion's "Anonymous Bank" call centre, made public by Guedj and Mandelbaum.
"""

import sys
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from lanecast.files.columns import TableOptions
from lanecast.queueing.calibration.blocks import Scans
from lanecast.queueing.calibration.queue_logs import QueueLog, read_queue_logs
from lanecast.queueing.calibration.report import CalibrationReport, calibrate
from lanecast_cli.printing.plain import Cell, percent, print_table

BESIDE_CHECKOUT = Path(__file__).resolve().parents[3] / "shared/data/anonymous_bank/february_1999.tsv.gz"
ZONE = "Asia/Jerusalem"
FRIDAY_AND_SATURDAY = (4, 5)
WEEK_SECONDS = 7 * 86_400


def fit(log: QueueLog, scans: Scans, wait_minutes: float) -> CalibrationReport:
    return calibrate(
        scans,
        log.reports,
        timezone=ZoneInfo(ZONE),
        weekend_days=FRIDAY_AND_SATURDAY,
        wait_minutes=wait_minutes,
        held_out_days=7,
    )


def week_errors(log: QueueLog, week: int, wait_minutes: float) -> list[Cell]:
    """Fit on the weeks before `week`, and score that one."""
    # The first call is in the morning, so a week from six hours before it ends in the night.
    kept = log.scans.exits < log.scans.exits.min() - 6 * 3600 + week * WEEK_SECONDS
    errors = fit(log, Scans(log.scans.exits[kept], log.scans.waits_minutes[kept]), wait_minutes).held_out
    assert errors is not None
    shares = map(percent, errors.share_error.values())
    return [f"{wait_minutes:g}", week, errors.periods, *shares, *errors.lanes_error.values()]


def thinned_rate(log: QueueLog, share: float) -> list[Cell]:
    scanned = np.random.default_rng(0).random(len(log.scans.exits)) < share
    scans = Scans(log.scans.exits, np.where(scanned, log.scans.waits_minutes, np.nan))
    return [percent(share), fit(log, scans, 1).calibration.overall_service_per_minute]


def main() -> None:
    path = Path(sys.argv[1]) if sys.argv[1:] else BESIDE_CHECKOUT
    if not sys.argv[1:] and not path.exists():
        print("Skipped: give the path of the Anonymous Bank log for February 1999.")
        return
    (log,) = read_queue_logs([path], [], TableOptions(timezone=ZONE))[0].values()
    models = ["History", "Generalised", "Regression", "M/M/c", "History lanes", "Lambert W lanes"]
    print_table(
        ["Wait", "Week", "Periods", *models],
        (week_errors(log, week, wait) for wait in (1, 5) for week in (2, 3, 4)),
        title="Mean absolute error of the share within the wait, and of the open lanes",
    )
    print_table(
        ["Waits known", "Calls a minute"],
        (thinned_rate(log, share) for share in (1, 0.4, 0.1)),
        title="\nOne agent's rate when waits are removed at random",
    )


if __name__ == "__main__":
    main()
