"""`lanecast reserve`: when to call a reserve lane."""

from typing import Annotated, Any

from typer import Option

from lanecast.queueing.reserve.advice import advise
from lanecast.queueing.reserve.duration_tables import load_durations
from lanecast.queueing.reserve.durations import Demand
from lanecast.queueing.reserve.simulation import Staffing
from lanecast.queueing.reserve.study import DayTarget, Study, usual_days
from lanecast_cli.options.common import Json
from lanecast_cli.options.groups import OptionGroup
from lanecast_cli.options.tables import ReadingOfNumbers
from lanecast_cli.options.targets import (
    TargetMeanWait,
    TargetShare,
    TargetWait,
    target_option,
    with_service_level,
)
from lanecast_cli.printing.plain import print_json
from lanecast_cli.printing.reserve import advice_document, print_advice

TABLE = "MINUTES:PROBABILITY pairs, as in 1:0.25,2:0.75, or a file with those two columns."


def _present(text: str) -> Any:
    return Option(help=text, rich_help_panel="Present staffing")


def _staffing(
    lanes: Annotated[int, _present("Lanes that are always open.")] = 1,
    reserves: Annotated[int, _present("Lanes that open on call.")] = 0,
    call_at: Annotated[int | None, _present("A reserve is called when this many wait.")] = None,
    release_at: Annotated[int, _present("A free reserve leaves when this many or fewer wait.")] = 0,
    call_up_minutes: Annotated[float, _present("From the call until the reserve serves.")] = 2,
) -> Staffing:
    return Staffing(
        lanes=lanes,
        reserves=reserves,
        call_at=call_at,
        release_at=release_at,
        call_up_minutes=call_up_minutes,
    )


def _target(
    target_wait_minutes: TargetWait = None,
    target_share: TargetShare = None,
    target_mean_wait_minutes: TargetMeanWait = None,
    target_mean_queue: Annotated[float | None, target_option("Highest mean number waiting.")] = None,
) -> DayTarget:
    target = DayTarget(mean_wait_minutes=target_mean_wait_minutes, mean_queue=target_mean_queue)
    return with_service_level(target, target_wait_minutes, target_share)


def command(
    gaps: Annotated[str, Option(metavar="TABLE", help=f"Time between arrivals: {TABLE}")],
    services: Annotated[str, Option(metavar="TABLE", help="Time to serve one person, in the same form.")],
    people: Annotated[int, Option(help="People in a day. The day starts with no queue.")],
    *,
    staffing: Annotated[Staffing, OptionGroup(_staffing)],
    target: Annotated[DayTarget, OptionGroup(_target)],
    max_reserves: Annotated[
        int | None, Option(help="Most reserves that the search may use; --reserves, or 1, if not given.")
    ] = None,
    days: Annotated[int | None, Option(help="Days to simulate; by default, about 600,000 people.")] = None,
    seed: Annotated[int, Option(help="The same seed gives the same days.")] = 0,
    reading: ReadingOfNumbers,
    as_json: Json = False,
) -> None:
    """Judge a staffing, find the smallest change that meets the targets, and test it against other inputs.

    With no target given, 95% wait at most 5 minutes.

    Example: lanecast reserve --gaps 0:0.1,1:0.15,2:0.1,3:0.35,4:0.25,5:0.05 --services
        1:0.25,2:0.2,3:0.4,4:0.15 --people 150 --target-mean-wait-minutes 2
    """
    tables = load_durations(gaps, "--gaps", reading), load_durations(services, "--services", reading)
    study = Study(Demand(*tables, people), target, usual_days(people) if days is None else days, seed)
    advice = advise(study, staffing, max_reserves=max_reserves)
    if as_json:
        print_json(advice_document(advice))
    else:
        print_advice(advice)
