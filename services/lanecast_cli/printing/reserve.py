"""The answer of `lanecast reserve`."""

from dataclasses import asdict
from typing import Any

from lanecast.queueing.reserve.advice import Advice
from lanecast.queueing.reserve.lindley import ExactWaits
from lanecast.queueing.reserve.simulation import Staffing
from lanecast.queueing.reserve.study import DayTarget, Outcome
from lanecast_cli.printing.plain import Cell, percent, print_table


def advice_document(advice: Advice) -> dict[str, Any]:
    return {
        "days": advice.study.days,
        "exact_one_lane": advice.exact and _exact_document(advice.exact, advice.study.target),
        "present": asdict(advice.present),
        "changes": [asdict(change) for change in advice.changes],
        "recommended": asdict(advice.recommended),
        "sensitivity": {name: asdict(outcome) for name, outcome in advice.sensitivity.items()},
    }


def print_advice(advice: Advice) -> None:
    study, exact, present = advice.study, advice.exact, advice.present
    target, staffing = study.target, present.staffing
    if exact is not None:
        within = f"{exact.share_within(target.wait_minutes):.1%} wait at most {target.wait_minutes:g} minutes"
        print(f"One lane alone, exactly: mean wait {exact.mean_minutes:.4f} minutes, and {within}.\n")
    others = {_name(change.staffing): change for change in advice.changes if change.staffing != staffing}
    _show(f"Means of {study.days} simulated days", {f"Now: {_name(staffing)}": present} | others, target)
    verdict = "No change is needed" if present.meets_target else "Smallest change that meets the target"
    print(f"\n{verdict}: {_name(advice.recommended.staffing)}.\n")
    _show("That staffing, if the inputs are wrong", advice.sensitivity, target)


def _exact_document(exact: ExactWaits, target: DayTarget) -> dict[str, Any]:
    return {
        "mean_wait_minutes": exact.mean_minutes,
        "share_within_target": exact.share_within(target.wait_minutes),
        "wait_minutes": exact.minutes.tolist(),
        "probabilities": exact.probabilities.tolist(),
    }


def _name(staffing: Staffing) -> str:
    def counted(count: int, noun: str) -> str:
        return f"{count} {noun}{'s' * (count != 1)}"

    on_call = f" and {counted(staffing.reserves, 'reserve')} called at {staffing.call_at} waiting"
    return counted(staffing.lanes, "lane") + (on_call if staffing.reserves else "")


def _show(title: str, outcomes: dict[str, Outcome], target: DayTarget) -> None:
    def row(name: str, outcome: Outcome) -> list[Cell]:
        totals = (outcome.idle_minutes, outcome.reserve_minutes, outcome.calls, outcome.staff_minutes)
        waits = (outcome.mean_wait_minutes, outcome.mean_queue, percent(outcome.share_within_target))
        return [name, *waits, *(f"{total:.1f}" for total in totals), outcome.meets_target]

    within = f"Within {target.wait_minutes:g}"
    header = ["", "Wait", "Queue", within, "Idle", "Reserve", "Calls", "Staff", "Meets"]
    print_table(header, [row(*item) for item in outcomes.items()], title=f"{title} (times in minutes)")
