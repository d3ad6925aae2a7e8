"""Calibrating each checkpoint of a log, and saying what to doubt."""

from collections.abc import Iterator, Mapping
from typing import Any, Final

from lanecast.errors import InputError, UsageError
from lanecast.queueing.calibration.queue_logs import QueueLog
from lanecast.queueing.calibration.report import CalibrationReport, calibrate

_DAYS: Final = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_UNNOTICED_WALK_MINUTES: Final = 0.05
_ROUGH_RATE: Final = 0.05


def calibrate_each(logs: Mapping[str, QueueLog], **choices: Any) -> dict[str, CalibrationReport]:
    """`choices` are those of `calibrate`."""
    reports = {}
    for name, log in logs.items():
        try:
            reports[name] = calibrate(log.scans, log.reports, **choices)
        except InputError as error:
            raise InputError(f"checkpoint {name}: {error}") from error
    return reports


def doubts(reports: Mapping[str, CalibrationReport], *, walk_minutes: float) -> Iterator[str]:
    for name, report in reports.items():
        if report.short_wait_minutes > walk_minutes + _UNNOTICED_WALK_MINUTES:
            yield (
                f"{name}: 95% of the waits are {report.short_wait_minutes:.2f} minutes or more. If that is "
                "the walk between the scans, give --walk-minutes, or the lanes will seem too slow."
            )
        if 2 * report.scans_without_report > report.scans:
            yield (
                f"{name}: most scans are at times with no lane report, and were left out. If reports come "
                "less often than --report-minutes, raise it."
            )
        if report.clock_step_seconds > 60 / report.calibration.overall_service_per_minute:
            yield (
                f"{name}: the scans' clock moves in steps of {report.clock_step_seconds} seconds, longer "
                "than a service, so the rate may be 10% off. Give finer times, or --service-variation."
            )
        if report.calibration.service_variation is None:
            yield (
                f"{name}: too few waited to show how service times vary, so they are taken as exponential. "
                "If they are regular the rate is too high: give --service-variation, or more scans."
            )
        elif (error := report.service_rate_error or 0) > _ROUGH_RATE:
            yield f"{name}: few waited, so the rate may well be {error:.0%} off. Busier days would settle it."


def weekend_days(text: str) -> set[int]:
    names = [] if text.lower() == "none" else [name.strip().lower()[:3] for name in text.split(",")]
    if not set(names) <= set(_DAYS):
        raise UsageError(f"--weekend is {text!r}, and must be none or days from {','.join(_DAYS)}")
    return {_DAYS.index(name) for name in names}
