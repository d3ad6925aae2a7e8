"""Planning a file of flow records in turn, as the service does, which gives its queues and fixed lanes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from lanecast.aviation.clock import iso
from lanecast.errors import InputError, UsageError
from lanecast.files.text import open_text
from lanecast.queueing.planning.planner import Planned, Planner
from lanecast.records.forecasts import FlowForecast
from lanecast.settings import AirportSettings
from lanecast_sizing.calibrations import load_calibrations
from lanecast_sizing.flows import read_flow


@dataclass(frozen=True)
class Replanned:
    planned: Planned
    """The plan of the checkpoint that was asked for."""
    same_tick: list[Planned]
    """Every plan of that tick, with the earlier queues first."""
    left_out: Counter[tuple[str, str]]
    """Records of an airport or a checkpoint that the settings do not have."""


def replan(path: Path, hub: AirportSettings, name: str, at: datetime | None) -> Replanned:
    """Up to the tick at `at`, or the last."""
    if name not in hub.checkpoints:
        raise UsageError(f"{hub.code} has no checkpoint {name!r}. It has {', '.join(hub.checkpoints)}.")
    planner = Planner(hub, load_calibrations(hub))
    latest: dict[str, Planned] = {}
    left_out: Counter[tuple[str, str]] = Counter()
    for flow in _flows(path):
        if flow.airport != hub.code or flow.checkpoint not in hub.checkpoints:
            left_out[flow.airport, flow.checkpoint] += 1
        elif not planner.is_repeat(flow):
            if at is not None and flow.as_of > at:
                break
            latest.pop(flow.checkpoint, None)
            latest[flow.checkpoint] = planner.plan(flow)
    if name not in latest:
        when = "" if at is None else f" at or before {iso(at)}"
        others = ", ".join(" ".join(place) for place in left_out)
        hint = f" It holds records of {others}." if others else ""
        raise InputError(f"{path} holds no flow record of {hub.code} {name}{when}.{hint}")
    last = latest[name].situation.flow.as_of
    if at is not None and (at - last).total_seconds() >= hub.tick_seconds:
        raise InputError(f"{path} has no tick at {iso(at)}. The last before it is at {iso(last)}.")
    same_tick = [planned for planned in latest.values() if planned.situation.flow.as_of == last]
    return Replanned(latest[name], same_tick, left_out)


def _flows(path: Path) -> Iterator[FlowForecast]:
    with open_text(path) as lines:
        for number, line in enumerate(lines, start=1):
            try:
                if line.strip():
                    yield read_flow(line)
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from error
