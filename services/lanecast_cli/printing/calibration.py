"""The answer of `lanecast calibrate`."""

from dataclasses import asdict
from typing import Any, Final

from lanecast.queueing.calibration.model import PERIOD_HOURS, Period
from lanecast.queueing.calibration.queue_logs import QueueLog
from lanecast.queueing.calibration.report import CalibrationReport
from lanecast.queueing.calibration.validation import Comparison, HeldOutErrors
from lanecast_cli.printing.plain import Cell, percent, print_table

_MODELS: Final = {
    "history": "Same period on the fitted days",
    "generalised": "Generalised server",
    "regression": "Regression",
    "mmc": "M/M/c at the measured rate",
    "departure": "Lambert W times d",
}


def calibration_document(log: QueueLog, report: CalibrationReport, share: float) -> dict[str, Any]:
    return asdict(report) | {
        "calibration": report.calibration.model_dump(mode="json"),
        "comparisons": [asdict(row) | {"period": row.period._asdict()} for row in report.comparisons],
        "lanes_needed": [
            period._asdict() | {"lanes": lanes} for period, lanes in report.lanes_needed(share).items()
        ],
        "lanes_counted_from_scans": log.lanes_counted,
    }


def print_calibration(name: str, log: QueueLog, report: CalibrationReport, share: float) -> None:
    fitted, needed = report.calibration, report.lanes_needed(share)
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
    if fitted.service_variation is not None:
        print(
            f"Service times vary by {fitted.service_variation:.2f} of their mean. Exponential ones vary by 1."
        )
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
            for model, label in _MODELS.items()
        ),
        title=f"\nMean absolute error in {errors.periods} periods of the last {errors.days} days, held out",
    )
