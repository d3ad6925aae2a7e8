"""The lane plan beside the cheapest fixed quantile that gives the same service, on unseen simulated days.

    python -m benchmarks.studies.lane_plan [DESIGN:SCALE:SEED ...] [--days N] [--tick-seconds S] [--keep DIR]

Each design's model is trained on another timetable. Lanes are taken as the sizing service published them 30
minutes ahead. The passengers who really came are then played one by one through a queue that shares no code
with the planner. The fixed quantile is chosen in hindsight, for each checkpoint, from the same forecasts.
"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

import lanecast_simulator as simulator
from benchmarks._commands import lanecast
from lanecast.aviation.clock import from_minutes
from lanecast.files.atomic import writing_text
from lanecast.queueing.planning.checkpoint import Checkpoint
from lanecast.queueing.planning.planner import Planner
from lanecast.records import topics
from lanecast.records.base import seal
from lanecast.records.forecasts import FlowForecast
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.settings import AirportSettings, Settings
from lanecast_cli.printing.plain import Cell, print_table
from lanecast_pipeline import wiring
from lanecast_predictor.learning.playback import Playback
from lanecast_sizing.windows import passengers_at
from tests.lanecast_sizing.queues import waits_one_by_one

# Seeds below 40 chose the planner's constants. These had no part in that.
HUBS = (
    "terminals:0.3:40",
    "satellite:0.3:41",
    "terminals:0.5:42",
    "satellite:0.5:43",
    "terminals:1:44",
    "satellite:1:45",
)
TRAINING_SEEDS = {"terminals": 4, "satellite": 0}
TRAINING_DAY, FIRST_DAY = date(2025, 9, 1), date(2025, 9, 8)
# Later windows hardly bear on the one that is being fixed, and forecasting them is most of the cost.
HORIZON_MINUTES = 105
PLAYED_PASSENGERS = 2_000_000
"""Each score plays the days again with other service times until it has this many.

People are late in crowds, so a tenth as many would leave a fifth of a point of luck in the share.
"""


def airport_of(hub: simulator.Hub, tick_seconds: int) -> AirportSettings:
    changes = {"horizon_minutes": HORIZON_MINUTES, "tick_seconds": tick_seconds}
    return simulator.settings(hub).airport().model_copy(update=changes)


def model_of(design: str, folder: Path) -> Path:
    model, recording = folder / "model.json", folder / "recording.jsonl.gz"
    if not model.exists():
        which = ["--design", design, "--scale", 0.3, "--seed", TRAINING_SEEDS[design], "--format", "parquet"]
        lanecast("simulate", "--out", folder, *which, "--start", TRAINING_DAY)
        inputs = [folder / "history.parquet", "--config", folder / "settings.toml", "--recording", recording]
        lanecast("train", *inputs, "--out", model, "--no-challenger")
    return model


def write_flows(hub: simulator.Hub, airport: AirportSettings, days: int, path: Path) -> None:
    model = wiring.serving_model(model_of(hub.design, path.parent / hub.design))
    ingest = LocalPipeline([wiring.ingest(Settings(airports={hub.code: airport}))])
    playback = Playback(airport, model, every_minutes=airport.tick_seconds // 60)
    end = from_minutes(hub.time_at(FIRST_DAY + timedelta(days=days), 0))
    with writing_text(path) as stream:
        for message in messages_until(simulator.recording(hub, FIRST_DAY, days), end):
            for event in (each.record for each in ingest.feed(message) if each.topic == topics.EVENTS):
                if playback.advance(event):
                    stream.writelines(f"{seal(flow)[1].decode()}\n" for flow in playback.flows(event.seq))


@dataclass(frozen=True)
class Trial:
    """One checkpoint on the days that are scored."""

    checkpoint: Checkpoint
    arrival_minutes: list[float]
    at_notice: list[FlowForecast]
    """For each window in turn, the forecast of the tick that fixed it."""
    planned: list[int]

    def share_in_time(self, lanes: Sequence[int]) -> float:
        settings, people = self.checkpoint.settings, len(self.arrival_minutes)
        shape = -(-PLAYED_PASSENGERS // people), people
        services = np.random.default_rng(0).exponential(1 / settings.service_per_minute, shape)
        waits = [waits_one_by_one(self.arrival_minutes, minutes.tolist(), lanes) for minutes in services]
        return float(np.mean(np.array(waits) <= settings.target_wait_minutes))

    def lanes_at(self, level: float) -> list[int]:
        """What `lanes` would be with the setting `quantile` at this level."""
        lanes = []
        for flow in self.at_notice:
            place = round(self.checkpoint.settings.notice_minutes / flow.window_minutes)
            rate = passengers_at(level, flow)[place] / flow.window_minutes
            lanes.append(self.checkpoint.size(rate, flow.windows[place].start).lanes)
        return lanes

    def cheapest_quantile(self, share: float) -> tuple[float, list[int]]:
        """The lowest level, in hundredths, that serves `share` in time, or else 0.99. Also its lanes."""
        low, high = 20, 99
        while low < high:
            middle = (low + high) // 2
            is_enough = self.share_in_time(self.lanes_at(middle / 100)) >= share
            low, high = (low, middle) if is_enough else (middle + 1, high)
        return high / 100, self.lanes_at(high / 100)


def trials(hub: simulator.Hub, airport: AirportSettings, days: int, path: Path) -> Iterator[Trial]:
    start = from_minutes(hub.time_at(FIRST_DAY, 0))
    planner, end = Planner(airport), start + timedelta(days=days)
    fixed: dict[str, list[tuple[FlowForecast, int]]] = {name: [] for name in airport.checkpoints}
    with path.open("rb") as lines:
        for flow in map(FlowForecast.model_validate_json, lines):
            # The simulator's reports are of its own lanes, and here the plan's are the ones that open.
            planned = planner.plan(flow.model_copy(update={"report": None}))
            due = flow.as_of + timedelta(minutes=planned.situation.checkpoint.settings.notice_minutes)
            if start <= due < end and due in planned.situation.starts:
                fixed[flow.checkpoint].append((flow, planned.state.schedule.slots[due].lanes))
    passages = simulator.passages(hub, FIRST_DAY, days)
    for name, windows in fixed.items():
        assert len(windows) * airport.window_minutes == days * 1440
        flows, lanes = map(list, zip(*windows, strict=True))
        yield Trial(planner.checkpoints[name], _arrivals(passages, name, start, end), flows, lanes)


def _arrivals(passages: pl.DataFrame, name: str, start: datetime, end: datetime) -> list[float]:
    due = passages.filter(pl.col("checkpoint") == name, pl.col("due").is_between(start, end))["due"]
    return ((due.sort() - start).dt.total_milliseconds() / 60_000).to_list()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hubs", nargs="*", default=HUBS, metavar="DESIGN:SCALE:SEED")
    parser.add_argument("--days", type=int, default=4)
    parser.add_argument("--tick-seconds", type=int, choices=(60, 300), default=60)
    parser.add_argument("--keep", type=Path, help="keep the flow records here, and use those already there")
    options = parser.parse_args()
    rows: list[list[Cell]] = []
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.hubs:
            design, scale, seed = name.split(":")
            hub = simulator.Hub(design=design, scale=float(scale), seed=int(seed))
            airport = airport_of(hub, options.tick_seconds)
            stem = f"{design}-{scale}-{seed}-{options.days}-{options.tick_seconds}"
            path = Path(options.keep or scratch, f"{stem}.jsonl")
            if not path.exists():
                write_flows(hub, airport, options.days, path)
            for trial in trials(hub, airport, options.days, path):
                share = trial.share_in_time(trial.planned)
                level, lanes = trial.cheapest_quantile(share)
                most = trial.share_in_time([trial.checkpoint.settings.max_lanes])
                ratios.append(sum(trial.planned) / sum(lanes))
                a_day = [
                    round(n / options.days) for n in (len(trial.arrival_minutes), sum(trial.planned) / 4)
                ]
                theirs = [f"{level:.2f}", f"{trial.share_in_time(lanes):.2%}", f"{ratios[-1]:.3f}"]
                rows.append(
                    [f"{name} {trial.checkpoint.name}", *a_day, f"{share:.2%}", *theirs, f"{most:.2%}"]
                )
    print_table(
        [
            "Simulated hub",
            "People a day",
            "Lane-hours",
            "In time",
            "Quantile",
            "In time",
            "Plan over it",
            "All lanes",
        ],
        rows,
        title="The plan, and the cheapest fixed quantile that serves as many in time",
    )
    print(f"On average the plan uses {np.mean(ratios):.3f} of that quantile's lane-hours.")


if __name__ == "__main__":
    main()
