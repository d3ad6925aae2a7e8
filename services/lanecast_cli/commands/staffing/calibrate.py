"""`lanecast calibrate`: service rates from queue scans."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

from typer import Argument, Option

from lanecast.numerics.ranges import require
from lanecast.queueing.calibration.checkpoints import calibrate_each, doubts, weekend_days
from lanecast.queueing.calibration.file import save_calibration
from lanecast.queueing.calibration.model import Calibration
from lanecast.queueing.calibration.queue_logs import read_queue_logs
from lanecast_cli.options.common import Json
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.tables import ReadingWithoutZone
from lanecast_cli.printing.calibration import calibration_document, print_calibration
from lanecast_cli.printing.plain import print_json
from lanecast_pipeline.remarks import print_notes


def command(
    scans: Annotated[
        list[Path], Argument(metavar="SCANS...", help="Tables of exit_time and, where scanned, entry_time.")
    ],
    timezone: Annotated[str, Option(help="The airport's time zone, such as Europe/London.")],
    open_lanes: Annotated[
        list[Path] | None,
        Option(help="A table of time and open_lanes. Without one, the scans' lane column is counted."),
    ] = None,
    out: Annotated[Path | None, Option(help="Write the calibration here, for the sizing service.")] = None,
    checkpoint: Annotated[
        str | None, Option(help="Fit only this one. It also names scans that name none: security by default.")
    ] = None,
    weekend: Annotated[str, Option(help="The weekend's days, or none.")] = "sat,sun",
    target_wait_minutes: Annotated[float, Option(help="The wait at which the models are scored.")] = 5,
    target_share: Annotated[float, Option(help="Show the lanes that keep this share within it.")] = 0.95,
    walk_minutes: Annotated[float, Option(help="Time between the two scans with no queue.")] = 0,
    outlier_minutes: Annotated[float, Option(help="Distrust a wait this far above its neighbours.")] = 30,
    report_minutes: Annotated[float, Option(help="Longest that an open-lane report holds.")] = 15,
    held_out_days: Annotated[
        int | None, Option(help="Score on this many last days. By default a fourth of them, 14 at most.")
    ] = None,
    service_variation: Annotated[
        float | None,
        Option(help="Service times' standard deviation over their mean. Measured if not given."),
    ] = None,
    *,
    reading: ReadingWithoutZone,
    as_json: Json = False,
) -> None:
    """Learn service rates from queue scans, and show predicted against observed service levels.

    Example: lanecast calibrate scans.csv --open-lanes open_lanes.csv --timezone Europe/London --out
        calibration.json
    """
    guard_outputs({"--out": out}, scans, open_lanes)
    require("--target-share", target_share, above=0, below=1)
    reading, days_off = replace(reading, timezone=timezone), weekend_days(weekend)
    logs, notes = read_queue_logs(
        scans, open_lanes or [], reading, checkpoint=checkpoint, report_minutes=report_minutes
    )
    print_notes(notes)
    reports = calibrate_each(
        logs,
        timezone=ZoneInfo(timezone),
        weekend_days=days_off,
        wait_minutes=target_wait_minutes,
        walk_minutes=walk_minutes,
        outlier_minutes=outlier_minutes,
        held_out_days=held_out_days,
        service_variation=service_variation,
    )
    print_notes(doubts(reports, walk_minutes=walk_minutes))
    if out is not None:
        save_calibration(Calibration(checkpoints={name: r.calibration for name, r in reports.items()}), out)
    if as_json:
        documents = {name: calibration_document(logs[name], reports[name], target_share) for name in reports}
        print_json({"checkpoints": documents})
        return
    for name, report in reports.items():
        print_calibration(name, logs[name], report, target_share)
    print(f"Wrote {out}." if out else "Nothing was written. Give --out to keep the calibration.")
