"""A verdict on a staffing: how it fares, the smallest change that meets the target, and how safe that is."""

from dataclasses import dataclass

from lanecast.queueing.reserve.lindley import ExactWaits, exact_waits
from lanecast.queueing.reserve.simulation import Staffing
from lanecast.queueing.reserve.study import Outcome, Study


@dataclass(frozen=True)
class Advice:
    """`exact` is for one regular lane with no reserve, and None if there are more lanes."""

    study: Study
    present: Outcome
    changes: list[Outcome]
    recommended: Outcome
    sensitivity: dict[str, Outcome]
    exact: ExactWaits | None


def advise(study: Study, staffing: Staffing, *, max_reserves: int | None) -> Advice:
    """By default the search may use the reserves that there are, or one."""
    present = study.outcome(staffing)
    most = max(staffing.reserves, 1) if max_reserves is None else max_reserves
    changes = study.changes(staffing, max_reserves=most)
    recommended = present if present.meets_target else changes[0]
    exact = exact_waits(study.demand) if staffing.lanes == 1 else None
    return Advice(study, present, changes, recommended, study.sensitivity(recommended.staffing), exact)
