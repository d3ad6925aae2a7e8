"""`lanecast reserve`: when to call a reserve lane."""

from dataclasses import asdict
from typing import Annotated, Any

from typer import Option

from lanecast.files.columns import TableOptions
from lanecast.queueing.reserve.duration_tables import load_durations
from lanecast.queueing.reserve.durations import Demand
from lanecast.queueing.reserve.lindley import ExactWaits, exact_waits
from lanecast.queueing.reserve.simulation import Staffing
from lanecast.queueing.reserve.study import DayTarget, Outcome, Study, usual_days
from lanecast_cli.options.common import Json
from lanecast_cli.options.tables import Decimal, Encoding
from lanecast_cli.options.targets import TargetShare, TargetWait, target_option, with_service_level
from lanecast_cli.printing.plain import Cell, percent, print_json, print_table

TABLE = "MINUTES:PROBABILITY pairs, as in 1:0.25,2:0.75, or a file with those two columns."


def _present(text: str) -> Any:
    return Option(help=text, rich_help_panel="Present staffing")


def command(
    gaps: Annotated[str, Option(metavar="TABLE", help=f"Time between arrivals: {TABLE}")],
    services: Annotated[str, Option(metavar="TABLE", help="Time to serve one person, in the same form.")],
    people: Annotated[int, Option(help="People in a day. The day starts with no queue.")],
    lanes: Annotated[int, _present("Lanes that are always open.")] = 1,
    reserves: Annotated[int, _present("Lanes that open on call.")] = 0,
    call_at: Annotated[int | None, _present("A reserve is called when this many wait.")] = None,
    release_at: Annotated[int, _present("A free reserve leaves when this many or fewer wait.")] = 0,
    call_up_minutes: Annotated[float, _present("From the call until the reserve serves.")] = 2,
    target_wait_minutes: TargetWait = None,
    target_share: TargetShare = None,
    target_mean_wait_minutes: Annotated[float | None, target_option("Highest mean wait.")] = None,
    target_mean_queue: Annotated[float | None, target_option("Highest mean number waiting.")] = None,
    max_reserves: Annotated[
        int | None, Option(help="Most reserves that the search may use; --reserves, or 1, if not given.")
    ] = None,
    days: Annotated[int | None, Option(help="Days to simulate; by default, about 600,000 people.")] = None,
    seed: Annotated[int, Option(help="The same seed gives the same days.")] = 0,
    decimal: Decimal = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Judge a staffing, find the smallest change that meets the targets, and test it against other inputs.

    With no target given, 95% wait at most 5 minutes.

    Example: lanecast reserve --gaps 0:0.1,1:0.15,2:0.1,3:0.35,4:0.25,5:0.05 --services
        1:0.25,2:0.2,3:0.4,4:0.15 --people 150 --target-mean-wait-minutes 2
    """
    options = TableOptions(decimal=decimal, encoding=encoding)
    tables = load_durations(gaps, "--gaps", options), load_durations(services, "--services", options)
    demand = Demand(*tables, people)
    staffing = Staffing(
        lanes=lanes,
        reserves=reserves,
        call_at=call_at,
        release_at=release_at,
        call_up_minutes=call_up_minutes,
    )
    target = DayTarget(mean_wait_minutes=target_mean_wait_minutes, mean_queue=target_mean_queue)
    target = with_service_level(target, target_wait_minutes, target_share)
    study = Study(demand, target, usual_days(people) if days is None else days, seed)
    present = study.outcome(staffing)
    changes = study.changes(staffing, max_reserves=max(reserves, 1) if max_reserves is None else max_reserves)
    recommended = present if present.meets_target else changes[0]
    sensitivity = study.sensitivity(recommended.staffing)
    exact = exact_waits(demand) if lanes == 1 else None
    if as_json:
        print_json(
            {
                "days": study.days,
                "exact_one_lane": exact and _exact_document(exact, target),
                "present": asdict(present),
                "changes": [asdict(change) for change in changes],
                "recommended": asdict(recommended),
                "sensitivity": {name: asdict(outcome) for name, outcome in sensitivity.items()},
            }
        )
        return
    if exact is not None:
        within = f"{exact.share_within(target.wait_minutes):.1%} wait at most {target.wait_minutes:g} minutes"
        print(f"One lane alone, exactly: mean wait {exact.mean_minutes:.4f} minutes, and {within}.\n")
    others = {_name(change.staffing): change for change in changes if change.staffing != staffing}
    _show(f"Means of {study.days} simulated days", {f"Now: {_name(staffing)}": present} | others, target)
    verdict = "No change is needed" if present.meets_target else "Smallest change that meets the target"
    print(f"\n{verdict}: {_name(recommended.staffing)}.\n")
    _show("That staffing, if the inputs are wrong", sensitivity, target)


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
