"""The lanes record: the steady-state count beside the plan and what the plan gives."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import repeat
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.queueing.planning.arrivals import unpacked
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.planner import Planned
from lanecast.queueing.planning.review import Prospects
from lanecast.records import topics
from lanecast.records.base import with_id
from lanecast.records.forecasts import FlowForecast
from lanecast.records.lanes import LanesForecast, LanesWindow
from lanecast.runtime.stage import Output
from lanecast_sizing.flows import quantiles_of
from lanecast_sizing.tables import Tables

_LANES = itemgetter("lanes")


class _Made(NamedTuple):
    facts: tuple[object, ...]
    """All that the window was made from."""
    window: LanesWindow
    json: bytes


class LanesRecords:
    """Makes one checkpoint's records. Most windows are the same as at the last tick, and are used again."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        self._checkpoint, self._tables = checkpoint, Tables(checkpoint)
        self._last: dict[datetime, _Made] = {}

    def output(self, planned: Planned) -> Output:
        flow, (with_plan, with_open) = planned.situation.flow, planned.prospects()
        self._last = {one.window.start: one for one in self._windows(planned, with_plan, with_open)}
        _, windows, parts = zip(*self._last.values(), strict=True)
        record = LanesForecast(
            airport=flow.airport,
            as_of=flow.as_of,
            seq=flow.seq,
            checkpoint=flow.checkpoint,
            flow_id=flow.id,
            model=flow.model,
            window_minutes=flow.window_minutes,
            method=self._checkpoint.settings.method,
            queue_now=round(planned.situation.queue.waiting, 1),
            outcomes_as_of=min(with_plan.as_of, (with_open or with_plan).as_of),
            windows=windows,
        )
        return Output(topics.LANES, record.airport, _sealed(record, parts), record)

    def _windows(
        self, planned: Planned, with_plan: Prospects, with_open: Prospects | None
    ) -> Iterator[_Made]:
        situation, review, checkpoint = planned.situation, planned.review, self._checkpoint
        flow, minutes = situation.flow, situation.flow.window_minutes
        for window, chosen, reviewed, shifts, slot, (_, most), outcome, if_open in zip(
            flow.windows,
            passengers_at(checkpoint.settings.quantile, flow),
            review.people[1:],
            review.reach.shifts if review.reach else repeat(None),
            planned.slots,
            situation.limits,
            with_plan.outcomes,
            with_open.outcomes if with_open else repeat(None),
            strict=False,
        ):
            people = [window.mean, chosen, *quantiles_of(window.quantiles)]
            if shifts:
                people = _shifted(people, shifts)
            expected = round(max(reviewed + shifts[0], 0) if shifts else reviewed)
            facts = people, expected, minutes, most, slot.lanes, slot.fixed, slot.shortfall, outcome, if_open
            last = self._last.get(window.start)
            if last is not None and last.facts == facts:
                yield last
                continue
            table = self._tables.at(window.start, minutes)
            steady, *others = map(table.steady, people[1:])
            fields = {
                "start": window.start,
                "reaching": people[0],
                **steady,
                "lanes_by_quantile": dict(zip(QUANTILE_KEYS, map(_LANES, others), strict=True)),
                "planned_lanes": slot.lanes,
                "planned_people": checkpoint.people_for(slot.lanes),
                "fixed": slot.fixed,
                "shortfall_lanes": slot.shortfall,
                "call_reserve_at_queue": table.reserve_at(slot.lanes, expected)
                if slot.lanes < most
                else None,
                "with_plan": outcome,
                "with_open_lanes": if_open,
            }
            made = LanesWindow.__pydantic_validator__.validate_python(fields)
            yield _Made(facts, made, LanesWindow.__pydantic_serializer__.to_json(made))


def _sealed(record: LanesForecast, windows: Iterable[bytes]) -> bytes:
    """The bytes that `seal` gives, from the JSON of each window."""
    head = record.__pydantic_serializer__.to_json(record, exclude={"id", "windows"})
    return with_id(record, b'%b,"windows":[%b]}' % (head[:-1], b",".join(windows)))[1]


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
