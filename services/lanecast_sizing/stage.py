"""The sizing stage: one lanes record for each flow record."""

from collections import Counter
from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel

from lanecast.queueing.planning.checkpoint import Calibrations, Checkpoint
from lanecast.records import topics
from lanecast.records.forecasts import FlowForecast
from lanecast.records.lanes import LanesForecast, LanesWindow
from lanecast.runtime.snapshots import read_snapshot
from lanecast.runtime.stage import Input, Output
from lanecast.settings import AirportSettings


class _State(BaseModel):
    version: Literal[1] = 1
    last_seq: dict[str, int] = {}


class SizingStage:
    def __init__(self, airport: AirportSettings, calibrations: Calibrations | None = None) -> None:
        self._checkpoints = {name: Checkpoint.of(airport, name, calibrations) for name in airport.checkpoints}
        self._state = _State()
        self._counts: Counter[tuple[str, str]] = Counter()

    def apply(self, record: Input) -> list[Output]:
        flow = FlowForecast.model_validate_json(record.value)
        if flow.seq <= self._state.last_seq.get(flow.checkpoint, -1):
            self._counts["skipped", "repeat"] += 1
            return []
        self._state.last_seq[flow.checkpoint] = flow.seq
        checkpoint = self._checkpoints[flow.checkpoint]
        windows = []
        for window in flow.windows:
            sized = {
                level: checkpoint.size(count / flow.window_minutes, window.start)
                for level, count in window.quantiles.items()
            }
            chosen = sized[str(checkpoint.settings.quantile)]
            windows.append(
                LanesWindow(
                    start=window.start,
                    lanes=chosen.lanes,
                    lanes_by_quantile={level: sizing.lanes for level, sizing in sized.items()},
                    utilisation=chosen.queue.utilisation,
                    mean_wait_minutes=chosen.queue.mean_wait_minutes,
                    share_within_target=chosen.share_within_target,
                    feasible=chosen.feasible,
                    planned_lanes=chosen.lanes,
                )
            )
        lanes = LanesForecast(
            airport=flow.airport,
            as_of=flow.as_of,
            seq=flow.seq,
            checkpoint=flow.checkpoint,
            flow_id=flow.id,
            model=flow.model,
            window_minutes=flow.window_minutes,
            windows=tuple(windows),
        )
        return [Output.of(topics.LANES, lanes)]

    def snapshot(self) -> bytes:
        return self._state.model_dump_json().encode()

    def restore(self, snapshot: bytes) -> None:
        self._state = read_snapshot(snapshot, _State, service="sizing")

    def take_counts(self) -> Mapping[tuple[str, str], int]:
        counts, self._counts = self._counts, Counter()
        return counts
