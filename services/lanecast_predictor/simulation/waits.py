"""The waits that even all the lanes that can open would not prevent, carried from tick to tick."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Final

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from lanecast.aviation.clock import STEP_MINUTES, to_minutes
from lanecast.flow.copulas import Floats
from lanecast.flow.draws import levels
from lanecast.layout.layout import Route
from lanecast.queueing.planning.checkpoint import Calibrations
from lanecast.queueing.planning.least_waits import Backlog, Bottlenecks, Demand, LeastWaits
from lanecast.records.forecasts import QueueReport
from lanecast.settings import AirportSettings
from lanecast_predictor.simulation.simulation import FlowAhead

_CANDIDATES: Final = 250
_PATHS: Final = 32
_QUANTILES: Final = 16
_FEW_PEOPLE: Final = 0.1
_RESOLUTION_MINUTES: Final = 1
# Passengers are forecast again when the waits are replaced, so that needs a change worth having.
_SLIGHT_MINUTES: Final = 1
_URGENT_MINUTES: Final = 5
_RENEW_MINUTES: Final = 5


class WaitState(BaseModel):
    backlogs: dict[str, Backlog] = {}
    reports_used: dict[str, datetime] = {}
    minutes: list[float] = []
    waits: dict[str, list[list[float]]] = {}
    """For someone who joins at each of `minutes`, by quantile. Only where someone must wait."""


class ByDeadline:
    """The waits of those who are through a route just at each deadline."""

    def __init__(self, start_minutes: Floats, waits: Floats) -> None:
        """`waits` is quantiles by the times of setting out."""
        self._first_minutes = start_minutes[0]
        # Nobody overtakes in a queue, so each deadline means one latest time to set out.
        through = np.maximum.accumulate(start_minutes + waits, axis=1)
        self.minutes = np.column_stack(
            [np.interp(start_minutes, *each) for each in zip(through, waits, strict=True)]
        )
        """Deadlines by quantiles."""
        self.longest_minutes = self.minutes.max(axis=1)

    def places(self, deadline_minutes: Floats) -> NDArray[np.intp]:
        places = np.rint((deadline_minutes - self._first_minutes) / _RESOLUTION_MINUTES).astype(np.intp)
        return np.asarray(np.minimum(np.maximum(places, 0), len(self.longest_minutes) - 1))


class Waits:
    def __init__(self, airport: AirportSettings, calibrations: Calibrations | None, state: WaitState) -> None:
        self._airport, self._bottlenecks = airport, Bottlenecks(airport, calibrations)
        known = airport.checkpoints
        self._backlogs = {name: one for name, one in state.backlogs.items() if name in known}
        self._reports_used = dict(state.reports_used)
        waits = {name: np.array(table) for name, table in state.waits.items()}
        self._use(LeastWaits(np.array(state.minutes), waits, {}))

    def state(self) -> WaitState:
        return WaitState(
            backlogs=self._backlogs,
            reports_used=self._reports_used,
            minutes=self._in_use.minutes.tolist(),
            waits={name: table.tolist() for name, table in self._in_use.waits.items()},
        )

    def _use(self, waits: LeastWaits) -> None:
        self._in_use = waits
        self.longest_minutes = float(sum(table.max() for table in waits.waits.values()))
        """More than anyone waits in all."""
        ends = np.append(waits.minutes[1:], np.inf)
        lasts = (float(ends[table.any(axis=1)].max(initial=-np.inf)) for table in waits.waits.values())
        self.until_minutes = max(lasts, default=-np.inf) + self.longest_minutes
        """They are nothing to someone who sets out later."""
        self._by_deadline: dict[Route, ByDeadline | None] = {}

    def by_deadline(self, route: Route) -> ByDeadline | None:
        """None if nobody waits on this route."""
        if route not in self._by_deadline:
            first, last = self._in_use.minutes[[0, -1]]
            starts = np.arange(first, last + self.longest_minutes, _RESOLUTION_MINUTES)
            waits = self.along(route, starts)
            self._by_deadline[route] = None if waits is None else ByDeadline(starts, waits)
        return self._by_deadline[route]

    def along(self, route: Route, start_minutes: NDArray[np.float64]) -> NDArray[np.float64] | None:
        """The waits of people who set out at these times, by quantile, if there are any."""
        if not any(stop.checkpoint in self._in_use.waits for stop in route):
            return None
        return np.array([self._in_use.along(route, start_minutes, path=path) for path in range(_QUANTILES)])

    def advance(
        self, flows: Mapping[str, FlowAhead], reports: Mapping[str, QueueReport], now: datetime
    ) -> bool:
        """Move on to this tick, and say whether the waits have been replaced."""
        for name, checkpoint in self._airport.checkpoints.items():
            report = reports.get(name)
            if report and (time := report.queue_length_time) and time != self._reports_used.get(name):
                self._reports_used[name] = time
                if (now - time).total_seconds() < 60 * checkpoint.report_valid_minutes:
                    held = self._backlogs.get(name, Backlog()).held
                    self._backlogs[name] = Backlog(waiting=report.queue_length or 0, held=held)
        if not self._in_use.waits and self._stays_clear(flows, now):
            self._backlogs = {}
            return False
        paths = _typical_paths(
            flow.drawn[:, :_CANDIDATES] + flow.observed[:, None] for flow in flows.values()
        )
        demand = {name: _still_to_come(flow, paths, now) for name, flow in flows.items()}
        least = self._bottlenecks.least_waits(demand, self._backlogs, now)
        self._backlogs = least.backlogs
        waits = {
            name: _as_met(table, demand[name].people).round(1)
            for name, table in least.waits.items()
            if table.mean(1).max() >= _SLIGHT_MINUTES
        }
        fresh = LeastWaits(least.minutes, waits, {})
        change = max(
            (_change(self._in_use, fresh, name) for name in {*waits, *self._in_use.waits}), default=0
        )
        due = not self._in_use.waits or to_minutes(now) - self._in_use.minutes[0] >= _RENEW_MINUTES
        if replaced := change >= (_SLIGHT_MINUTES if due and waits else _URGENT_MINUTES if waits else 1e-9):
            self._use(fresh)
        return replaced

    def _stays_clear(self, flows: Mapping[str, FlowAhead], now: datetime) -> bool:
        """Whether any queue is gone before it matters, and no path brings more than the lanes can serve."""
        step = int((now - next(iter(flows.values())).start).total_seconds() // (60 * STEP_MINUTES))
        most = {
            name: flow.drawn[step:, :_CANDIDATES].max(axis=1) + flow.observed[step:].astype(np.float64)
            for name, flow in flows.items()
        }
        soon_minutes = min(_SLIGHT_MINUTES, self._airport.tick_seconds / 60)
        for name, backlog in self._backlogs.items():
            most[name][:2] += np.inf if backlog.held else backlog.waiting * STEP_MINUTES / soon_minutes
        return self._bottlenecks.can_serve(most, now)


def _as_met(waits: NDArray[np.float64], people: NDArray[np.number]) -> NDArray[np.float64]:
    """Evenly spaced quantiles of the waits at each time, with each path weighed by those who come then.

    A passenger is likelier to be on a path that brings many at their time, and such paths have other waits.
    """
    edged = np.pad(people, ((1, 1), (0, 0)), mode="edge")
    order = waits.argsort(axis=1, kind="stable")
    weights = np.take_along_axis(edged[:-1] + edged[1:] + _FEW_PEOPLE, order, axis=1).cumsum(axis=1)
    places = (weights[:, None, :] < weights[:, -1:, None] * levels(_QUANTILES)[:, None]).sum(axis=2)
    return np.take_along_axis(np.take_along_axis(waits, order, axis=1), places, axis=1)


def _typical_paths(people: Iterable[NDArray[np.int32]]) -> NDArray[np.intp]:
    """A few that range evenly from the smoothest to the most bunched. Any few at random would be far off."""
    bunching = np.sum([np.square(counts, dtype=np.float64).sum(axis=0) for counts in people], axis=0)
    return np.asarray(bunching.argsort(kind="stable")[(levels(_PATHS) * len(bunching)).astype(np.intp)])


def _still_to_come(flow: FlowAhead, paths: NDArray[np.intp], now: datetime) -> Demand:
    step, past_minutes = divmod((now - flow.start).total_seconds() / 60, STEP_MINUTES)

    def from_now(counts: NDArray[np.int32]) -> NDArray[np.float64]:
        people = counts[int(step) :].astype(np.float64)
        people[0] *= 1 - past_minutes / STEP_MINUTES
        return people

    via = {name: from_now(counts[:, paths]) for name, counts in flow.via.items()}
    return Demand(from_now(flow.drawn[:, paths] + flow.observed[:, None]), via)


def _change(old: LeastWaits, new: LeastWaits, name: str) -> float:
    def means(least: LeastWaits) -> NDArray[np.float64] | float:
        table = least.waits.get(name)
        return 0 if table is None else np.interp(new.minutes, least.minutes, table.mean(axis=1))

    return float(np.abs(means(new) - means(old)).max())
