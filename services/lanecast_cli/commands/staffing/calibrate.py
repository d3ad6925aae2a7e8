"""`lanecast calibrate`: service rates from queue scans."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from typer import Argument, Option

from lanecast.errors import InputError, UsageError
from lanecast.files.columns import TableOptions
from lanecast.numerics.ranges import require
from lanecast.queueing.calibration.file import save_calibration
from lanecast.queueing.calibration.model import PERIOD_HOURS, Calibration, Period
from lanecast.queueing.calibration.queue_logs import QueueLog, read_queue_logs
from lanecast.queueing.calibration.report import CalibrationReport, calibrate
from lanecast.queueing.calibration.validation import Comparison, HeldOutErrors
from lanecast_cli.options.common import Json
from lanecast_cli.options.tables import DayFirst, Decimal, Encoding, RepeatedHour
from lanecast_cli.printing.plain import Cell, percent, print_json, print_table
from lanecast_pipeline.remarks import print_notes

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
UNNOTICED_WALK_MINUTES = 0.05
WALK_ADVICE = "If that is the walk between the scans, give --walk-minutes, or the lanes will seem too slow."
MODELS = {
    "history": "Same period on the fitted days",
    "generalised": "Generalised server",
    "regression": "Regression",
    "mmc": "M/M/c at the measured rate",
    "departure": "Lambert W times d",
}


def command(
    scans: Annotated[list[Path], Argument(help="Tables of exit_time and, where scanned, entry_time.")],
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
    target_wait_minutes: Annotated[float, Option(help="The wait at which d is fitted and scored.")] = 5,
    target_share: Annotated[float, Option(help="Show the lanes that keep this share within it.")] = 0.95,
    walk_minutes: Annotated[float, Option(help="Time between the two scans with no queue.")] = 0,
    outlier_minutes: Annotated[float, Option(help="Distrust a wait this far above its neighbours.")] = 30,
    report_minutes: Annotated[float, Option(help="Longest that an open-lane report holds.")] = 15,
    held_out_days: Annotated[
        int | None, Option(help="Score on this many last days. By default a fourth of them, 14 at most.")
    ] = None,
    day_first: DayFirst = None,
    repeated_hour: RepeatedHour = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Learn service rates from queue scans, and show predicted against observed service levels.

    Example: lanecast calibrate scans.csv --open-lanes open_lanes.csv --timezone Europe/London --out
        calibration.json
    """
    options = TableOptions(
        timezone=timezone,
        day_first=day_first,
        repeated_hour=repeated_hour,
        decimal=decimal,
        encoding=encoding,
    )
    require("--target-share", target_share, above=0, below=1)
    weekend_days = _weekend_days(weekend)
    logs, notes = read_queue_logs(
        scans, open_lanes or [], options, checkpoint=checkpoint, report_minutes=report_minutes
    )
    print_notes(notes)
    reports = {}
    for name, log in logs.items():
        try:
            reports[name] = calibrate(
                log.scans,
                log.reports,
                timezone=ZoneInfo(timezone),
                weekend_days=weekend_days,
                wait_minutes=target_wait_minutes,
                walk_minutes=walk_minutes,
                outlier_minutes=outlier_minutes,
                held_out_days=held_out_days,
            )
        except InputError as error:
            raise InputError(f"checkpoint {name}: {error}") from error
        if (short := reports[name].short_wait_minutes) > walk_minutes + UNNOTICED_WALK_MINUTES:
            print_notes([f"{name}: 95% of the waits are {short:.2f} minutes or more. {WALK_ADVICE}"])
    if out is not None:
        save_calibration(Calibration(checkpoints={name: r.calibration for name, r in reports.items()}), out)
    if as_json:
        print_json(
            {"checkpoints": {name: _document(logs[name], reports[name], target_share) for name in reports}}
        )
        return
    for name, report in reports.items():
        _show(name, logs[name], report, target_share)
    print(f"Wrote {out}." if out else "Nothing was written. Give --out to keep the calibration.")


def _weekend_days(text: str) -> set[int]:
    names = [] if text.lower() == "none" else [name.strip().lower()[:3] for name in text.split(",")]
    if not set(names) <= set(DAYS):
        raise UsageError(f"--weekend is {text!r}, and must be none or days from {','.join(DAYS)}")
    return {DAYS.index(name) for name in names}


def _lanes_needed(report: CalibrationReport, share: float) -> dict[Period, float]:
    fitted, wait = report.calibration, report.wait_limits_minutes[0]
    return {
        cluster.period: fitted.lanes_in(
            cluster.period, cluster.arrivals_per_minute, wait_minutes=wait, share=share
        )
        for cluster in fitted.clusters
    }


def _document(log: QueueLog, report: CalibrationReport, share: float) -> dict[str, Any]:
    return asdict(report) | {
        "calibration": report.calibration.model_dump(mode="json"),
        "comparisons": [asdict(row) | {"period": row.period._asdict()} for row in report.comparisons],
        "lanes_needed": [
            period._asdict() | {"lanes": lanes} for period, lanes in _lanes_needed(report, share).items()
        ],
        "lanes_counted_from_scans": log.lanes_counted,
    }


def _show(name: str, log: QueueLog, report: CalibrationReport, share: float) -> None:
    fitted, needed = report.calibration, _lanes_needed(report, share)
    print(f"{name}: {report.scans} scans on {report.days} days, {report.waits_known} with a known wait.")
    doubts = {
        "scans at times with no lane report": report.scans_without_report,
        "waits that are negative or far above their neighbours": report.waits_set_aside,
    }
    for reason, count in doubts.items():
        if count:
            print(f"Left out: {count} {reason}.")
    if log.lanes_counted:
        print("Open lanes are those that served anyone in each quarter of an hour, so idle ones are missed.")
    print(f"One busy lane serves {fitted.overall_service_per_minute:.3f} people a minute.")
    lines = {"all year": fitted.overall_line} | {f"Q{q}": line for q, line in fitted.lines_by_quarter.items()}
    for season, line in lines.items():
        print(f"mu = a*c + b*lambda, {season}: a = {line.a:.4f}, b = {line.b:.4f}")
    within = f"{report.wait_limits_minutes[0]:g} min"
    print(f"Departure factor: d = {fitted.departure_factor:.3f}\n")
    print_table(
        ["Period", "People", "Timed", "Arrivals", "Lanes", "Mean wait", "Generalised", "One lane", "Needed"],
        (
            [
                _period(cluster.period),
                *(cluster.passengers, cluster.timed_passengers, cluster.arrivals_per_minute),
                *(cluster.mean_lanes, cluster.mean_wait_minutes),
                *(cluster.generalised_per_minute, cluster.service_per_minute, needed[cluster.period]),
            ]
            for cluster in fitted.clusters
        ),
        title=f"Rates a minute, and the lanes needed for {share:.1%} within {within}",
    )
    print_table(
        ["Period", "Observed", "Generalised", "Regression", "M/M/c", "Open lanes", "Predicted"],
        map(_comparison, report.comparisons),
        title=f"\nShare within {within}, and the lanes predicted for it",
    )
    if report.held_out is not None:
        _show_errors(report.held_out)
    print()


def _period(period: Period) -> str:
    hours = f"{period.start_hour:02}-{period.start_hour + PERIOD_HOURS:02}"
    return f"Q{period.quarter} {'weekend' if period.weekend else 'weekday'} {hours}"


def _comparison(row: Comparison) -> list[Cell]:
    curves = (row.observed, row.generalised, row.regression, row.mmc)
    shares = [percent(curve[0] if curve else None) for curve in curves]
    return [_period(row.period), *shares, row.open_lanes, row.predicted_lanes]


def _show_errors(errors: HeldOutErrors) -> None:
    print_table(
        ["Model", "Share", "Lanes"],
        (
            [label, percent(errors.share_error.get(model)), errors.lanes_error.get(model)]
            for model, label in MODELS.items()
        ),
        title=f"\nMean absolute error in {errors.periods} periods of the last {errors.days} days, held out",
    )
