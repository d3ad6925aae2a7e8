"""The lanes record: the steady-state count beside the plan and what the plan gives."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.queueing.planning.arrivals import unpacked
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.planner import Planned
from lanecast.queueing.reserve.threshold import call_reserve_at
from lanecast.records.forecasts import FlowForecast
from lanecast.records.lanes import LanesForecast, LanesWindow, QueueOutcome


class _Facts(NamedTuple):
    """All that one window of the record depends on."""

    minutes: int
    people: list[float]
    """Those who reach the checkpoint: the mean, the sizing quantile and the five quantiles."""
    reviewed_mean: float
    lanes: int
    shortfall: int
    fixed: bool
    has_reserve: bool
    with_plan: QueueOutcome
    with_open_lanes: QueueOutcome | None


class LanesWriter:
    """It keeps each checkpoint's last windows, as few of them change from one tick to the next."""

    def __init__(self) -> None:
        self._last: dict[str, dict[datetime, tuple[_Facts, LanesWindow]]] = {}

    def record(self, planned: Planned) -> LanesForecast:
        flow, checkpoint = planned.situation.flow, planned.situation.checkpoint
        with_plan, with_open = planned.prospects()
        people, means = _people(checkpoint.settings.quantile, flow), planned.review.people[1:]
        if reach := planned.review.reach:
            people = [_shifted(*each) for each in zip(people, reach.shifts, strict=True)]
            means = [max(mean + shifts[0], 0) for mean, shifts in zip(means, reach.shifts, strict=True)]
        last, windows = self._last.get(checkpoint.name, {}), {}
        for place, (start, slot) in enumerate(zip(planned.situation.starts, planned.slots, strict=True)):
            facts = _Facts(
                flow.window_minutes,
                people[place],
                means[place],
                slot.lanes,
                slot.shortfall,
                slot.fixed,
                slot.lanes < planned.situation.limits[place][1],
                with_plan.outcomes[place],
                with_open.outcomes[place] if with_open else None,
            )
            was = last.get(start)
            windows[start] = was if was and was[0] == facts else (facts, _window(checkpoint, start, facts))
        self._last[checkpoint.name] = windows
        return LanesForecast(
            airport=flow.airport,
            as_of=flow.as_of,
            seq=flow.seq,
            checkpoint=flow.checkpoint,
            flow_id=flow.id,
            model=flow.model,
            window_minutes=flow.window_minutes,
            method=checkpoint.settings.method,
            queue_now=round(planned.situation.queue.waiting, 1),
            outcomes_as_of=min(each.as_of for each in (with_plan, with_open) if each),
            windows=tuple(window for _, window in windows.values()),
        )


def _people(level: float, flow: FlowForecast) -> list[list[float]]:
    return [
        [window.mean, count, *map(window.quantiles.__getitem__, QUANTILE_KEYS)]
        for window, count in zip(flow.windows, passengers_at(level, flow), strict=True)
    ]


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


def _window(checkpoint: Checkpoint, start: datetime, facts: _Facts) -> LanesWindow:
    mean, *counts = facts.people
    chosen, *others = checkpoint.size_each([count / facts.minutes for count in counts], start)
    return LanesWindow(
        start=start,
        reaching=mean,
        lanes=chosen.lanes,
        lanes_by_quantile={key: sizing.lanes for key, sizing in zip(QUANTILE_KEYS, others, strict=True)},
        utilisation=chosen.queue.utilisation,
        mean_wait_minutes=chosen.queue.mean_wait_minutes,
        share_within_target=chosen.share_within_target,
        feasible=chosen.feasible,
        planned_lanes=facts.lanes,
        planned_people=checkpoint.people_for(facts.lanes),
        fixed=facts.fixed,
        shortfall_lanes=facts.shortfall,
        call_reserve_at_queue=_reserve_queue(checkpoint, start, facts) if facts.has_reserve else None,
        with_plan=facts.with_plan,
        with_open_lanes=facts.with_open_lanes,
    )


def _reserve_queue(checkpoint: Checkpoint, start: datetime, facts: _Facts) -> int:
    settings = checkpoint.settings
    return call_reserve_at(
        facts.lanes,
        round(facts.reviewed_mean) / facts.minutes,
        checkpoint.service_per_minute(start),
        call_up_minutes=settings.reserve_call_up_minutes,
        wait_minutes=settings.target_wait_minutes,
        share=settings.target_share,
    )
