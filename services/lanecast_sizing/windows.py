"""The lanes record: the steady-state count beside the plan and what the plan gives."""

import numpy as np

from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.planner import Planned
from lanecast.queueing.planning.schedule import Slot
from lanecast.queueing.reserve.threshold import call_reserve_at
from lanecast.records.forecasts import FlowForecast, FlowWindow
from lanecast.records.lanes import LanesForecast, LanesWindow, QueueOutcome


def lanes_record(planned: Planned) -> LanesForecast:
    flow, checkpoint, slots = planned.situation.flow, planned.situation.checkpoint, planned.slots
    with_plan, with_open = planned.prospects()
    passengers = _passengers_at(checkpoint.settings.quantile, flow)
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
        windows=tuple(
            _window(
                checkpoint,
                window,
                window_minutes=flow.window_minutes,
                passengers=passengers[place],
                slot=slots[place],
                most_lanes=planned.situation.limits[place][1],
                with_plan=with_plan.outcomes[place],
                with_open_lanes=with_open.outcomes[place] if with_open else None,
            )
            for place, window in enumerate(flow.windows)
        ),
    )


def _passengers_at(level: float, flow: FlowForecast) -> list[float]:
    """Each window's flow at a quantile level. One that is not published is read off the paths."""
    if level in QUANTILE_LEVELS:
        return [window.quantiles[str(level)] for window in flow.windows]
    steps = flow.window_minutes // flow.paths.step_minutes
    totals = (
        flow.paths.unpack()[:, : steps * len(flow.windows)].reshape(flow.paths.draws, -1, steps).sum(axis=2)
    )
    estimates = np.quantile(totals, level, axis=0, method="inverted_cdf").tolist()
    # The published quantiles come from more draws than the paths, so they bound the estimate.
    place = int(np.searchsorted(QUANTILE_LEVELS, level))
    bounds = ([0, *(window.quantiles[key] for key in QUANTILE_KEYS), np.inf] for window in flow.windows)
    return [
        min(max(count, ends[place]), ends[place + 1]) for count, ends in zip(estimates, bounds, strict=True)
    ]


def _window(
    checkpoint: Checkpoint,
    window: FlowWindow,
    *,
    window_minutes: int,
    passengers: float,
    slot: Slot,
    most_lanes: int,
    with_plan: QueueOutcome,
    with_open_lanes: QueueOutcome | None,
) -> LanesWindow:
    counts = [passengers, *(window.quantiles[key] for key in QUANTILE_KEYS)]
    chosen, *others = checkpoint.size_each([count / window_minutes for count in counts], window.start)
    return LanesWindow(
        start=window.start,
        lanes=chosen.lanes,
        lanes_by_quantile={key: sizing.lanes for key, sizing in zip(QUANTILE_KEYS, others, strict=True)},
        utilisation=chosen.queue.utilisation,
        mean_wait_minutes=chosen.queue.mean_wait_minutes,
        share_within_target=chosen.share_within_target,
        feasible=chosen.feasible,
        planned_lanes=slot.lanes,
        planned_people=checkpoint.people_for(slot.lanes),
        fixed=slot.fixed,
        shortfall_lanes=slot.shortfall,
        call_reserve_at_queue=_reserve_queue(checkpoint, window, window_minutes, slot.lanes)
        if slot.lanes < most_lanes
        else None,
        with_plan=with_plan,
        with_open_lanes=with_open_lanes,
    )


def _reserve_queue(checkpoint: Checkpoint, window: FlowWindow, window_minutes: int, lanes: int) -> int:
    settings = checkpoint.settings
    return call_reserve_at(
        lanes,
        round(window.mean) / window_minutes,
        checkpoint.service_per_minute(window.start),
        call_up_minutes=settings.reserve_call_up_minutes,
        wait_minutes=settings.target_wait_minutes,
        share=settings.target_share,
    )
