"""The lanes record: the steady-state count beside the plan and what the plan gives."""

from typing import Any

import numpy as np

from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.queueing.planning.arrivals import unpacked
from lanecast.queueing.planning.planner import Planned
from lanecast.records.forecasts import FlowForecast
from lanecast.records.lanes import LanesForecast
from lanecast_sizing.flows import quantiles_of
from lanecast_sizing.tables import Tables


def lanes_record(planned: Planned, tables: Tables) -> LanesForecast:
    flow, checkpoint = planned.situation.flow, planned.situation.checkpoint
    # Validating the whole record at once is much quicker than making each window.
    return LanesForecast.model_validate(
        {
            "airport": flow.airport,
            "as_of": flow.as_of,
            "seq": flow.seq,
            "checkpoint": flow.checkpoint,
            "flow_id": flow.id,
            "model": flow.model,
            "window_minutes": flow.window_minutes,
            "method": checkpoint.settings.method,
            "queue_now": round(planned.situation.queue.waiting, 1),
            "outcomes_as_of": min(each.as_of for each in planned.prospects() if each),
            "windows": _windows(planned, tables),
        }
    )


def _windows(planned: Planned, tables: Tables) -> list[dict[str, Any]]:
    situation, review = planned.situation, planned.review
    flow, checkpoint, windows = situation.flow, situation.checkpoint, []
    chosen, (with_plan, with_open) = passengers_at(checkpoint.settings.quantile, flow), planned.prospects()
    for place, (window, slot) in enumerate(zip(flow.windows, planned.slots, strict=True)):
        people, reviewed = (
            [window.mean, chosen[place], *quantiles_of(window.quantiles)],
            review.people[place + 1],
        )
        if review.reach:
            shifts = review.reach.shifts[place]
            people, reviewed = _shifted(people, shifts), max(reviewed + shifts[0], 0)
        table = tables.at(checkpoint, window.start, flow.window_minutes)
        steady, *others = map(table.steady, people[1:])
        has_reserve = slot.lanes < situation.limits[place][1]
        windows.append(
            {
                "start": window.start,
                "reaching": people[0],
                **steady,
                "lanes_by_quantile": {
                    key: one["lanes"] for key, one in zip(QUANTILE_KEYS, others, strict=True)
                },
                "planned_lanes": slot.lanes,
                "planned_people": checkpoint.people_for(slot.lanes),
                "fixed": slot.fixed,
                "shortfall_lanes": slot.shortfall,
                "call_reserve_at_queue": table.reserve_at(slot.lanes, round(reviewed))
                if has_reserve
                else None,
                "with_plan": with_plan.outcomes[place],
                "with_open_lanes": with_open.outcomes[place] if with_open else None,
            }
        )
    return windows


def _shifted(people: list[float], shifts: list[float]) -> list[float]:
    mean, chosen, *others = (max(count + shift, 0.0) for count, shift in zip(people, shifts, strict=True))
    return [round(mean, 3), round(chosen), *sorted(map(round, others))]


def passengers_at(level: float, flow: FlowForecast) -> list[float]:
    """Each window's flow at a quantile level. One that is not published is read off the paths."""
    if level in QUANTILE_LEVELS:
        key = str(level)
        return [window.quantiles[key] for window in flow.windows]
    steps = flow.window_minutes // flow.paths.step_minutes
    totals = (
        unpacked(flow.paths)[: steps * len(flow.windows)].reshape(-1, steps, flow.paths.draws).sum(axis=1)
    )
    estimates = np.quantile(totals, level, axis=1, method="inverted_cdf").tolist()
    # The published quantiles come from more draws than the paths, so they bound the estimate.
    place = int(np.searchsorted(QUANTILE_LEVELS, level))
    bounds = ([0, *(window.quantiles[key] for key in QUANTILE_KEYS), np.inf] for window in flow.windows)
    return [
        min(max(count, ends[place]), ends[place + 1]) for count, ends in zip(estimates, bounds, strict=True)
    ]
