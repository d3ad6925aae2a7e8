"""The lane plan against M/M/c on unseen simulated days, with lanes fixed 30 minutes ahead.

    python -m benchmarks.studies.lane_plan [DESIGN:SCALE:SEED ...] [--days N] [--tick-seconds S] [--keep DIR]

For each hub a model is trained on earlier days. The passengers who really came are then played one by one
through a queue that shares no code with the planner. The plan is also started afresh each midnight, and run
at the one price that just meets the target in hindsight, which shows how much there is left to save.
"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

import lanecast_simulator as simulator
from benchmarks._commands import lanecast
from lanecast.aviation.clock import from_minutes
from lanecast.files.atomic import writing_text
from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.queueing.planning.ledger import Ledger
from lanecast.queueing.planning.planner import Planner
from lanecast.records import topics
from lanecast.records.forecasts import FlowForecast
from lanecast.records.lanes import LanesWindow
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.runtime.stage import Input
from lanecast.settings import AirportSettings, CheckpointSettings, Settings
from lanecast_cli.printing.plain import Cell, percent, print_table
from lanecast_pipeline import wiring
from lanecast_sizing.stage import SizingStage
from tests.lanecast_sizing.queues import waits_one_by_one

HUBS = ("terminals:1:3", "terminals:0.3:4", "satellite:1:5")
TRAINING_DAY, FIRST_DAY = date(2025, 9, 1), date(2025, 9, 8)
SERVICE_SEEDS = range(5)
WINDOWS_A_DAY = 96
PRICE_BOUNDS, PRICE_HALVINGS = (0.25, 64), 6


def settings_of(hub: simulator.Hub, tick_seconds: int) -> Settings:
    settings = simulator.settings(hub)
    airport = settings.airport(hub.code).model_copy(update={"tick_seconds": tick_seconds})
    return settings.model_copy(update={"airports": {hub.code: airport}})


def write_flows(hub: simulator.Hub, settings: Settings, days: int, folder: Path) -> None:
    which = ["--design", hub.design, "--scale", hub.scale, "--seed", hub.seed, "--format", "parquet"]
    lanecast("simulate", "--out", folder, *which, "--start", TRAINING_DAY, "--days", 2)
    model, recording = folder / "model.json", folder / "recording.jsonl.gz"
    inputs = [folder / "history.parquet", "--config", folder / "settings.toml", "--recording", recording]
    lanecast("train", *inputs, "--out", model, "--no-challenger")
    pipeline = LocalPipeline([wiring.service(name, settings, model) for name in ("ingest", "predictor")])
    end = simulator.recording_end(hub, FIRST_DAY, days)
    with writing_text(folder / "flow.jsonl") as stream:
        for message in messages_until(simulator.recording(hub, FIRST_DAY, days), end):
            outputs = pipeline.feed(message)
            stream.writelines(f"{each.value.decode()}\n" for each in outputs if each.topic == topics.FLOW)


def read_flows(path: Path, checkpoint: str, *, reports: bool) -> list[FlowForecast]:
    with path.open("rb") as lines:
        flows = (
            flow for flow in map(FlowForecast.model_validate_json, lines) if flow.checkpoint == checkpoint
        )
        return [flow if reports else flow.model_copy(update={"report": None}) for flow in flows]


def arrival_minutes(truth: pl.DataFrame, passengers: str, start: datetime, end: datetime) -> list[float]:
    came = truth.filter(~pl.col("domestic_inbound"), pl.col("scan_time").is_between(start, end))
    came = came if passengers == "all" else came.filter("domestic_outbound")
    return ((came["scan_time"].sort() - start).dt.total_seconds() / 60).to_list()


class FixedPrice(Ledger):
    fixed: float

    def price(self, target_share: float) -> float:
        return self.fixed


@dataclass(frozen=True)
class Trial:
    """One checkpoint on the days that are scored."""

    airport: AirportSettings
    checkpoint: CheckpointSettings
    flows: list[FlowForecast]
    start: datetime
    days: int
    arrivals: list[float]

    @property
    def notice(self) -> timedelta:
        return timedelta(minutes=self.checkpoint.notice_minutes)

    def published(self, since: datetime, until: datetime, *, cold: bool = False) -> list[LanesWindow]:
        """Each window as the service published it at the notice. If `cold`, it began with the first."""
        stage, fixed = SizingStage(self.airport), []
        for flow in self.flows:
            due = flow.as_of + self.notice
            if due < until and (due >= since or not cold):
                (output,) = stage.apply(Input(flow.model_dump_json().encode(), flow.as_of))
                fixed += [window for window in output.record.windows if since <= window.start == due]
        assert len(fixed) == WINDOWS_A_DAY * (until - since).days
        return fixed

    def lanes_at_price(self, price: float) -> list[int]:
        """Only the ticks that fix a window are played, as no ledger is kept."""
        planner, lanes = Planner(self.airport), []
        for flow in self.flows:
            due, starts = flow.as_of + self.notice, [window.start for window in flow.windows]
            if due in starts:
                planned = planner.plan(flow)
                planned.state.tracker.ledger = FixedPrice(fixed=price)
                lanes += [planned.slots[starts.index(due)].lanes] if due >= self.start else []
        return lanes[: WINDOWS_A_DAY * self.days]

    def in_hindsight(self) -> list[int]:
        """The lanes at the lowest fixed price that meets the target, or at the highest tried."""
        (low, high), best = PRICE_BOUNDS, None
        for _ in range(PRICE_HALVINGS):
            price = (low * high) ** 0.5
            lanes = self.lanes_at_price(price)
            if self.in_time(lanes).mean() >= self.checkpoint.target_share:
                high, best = price, lanes
            else:
                low = price
        return best or lanes

    def in_time(self, lanes: Sequence[int]) -> NDArray[np.float64]:
        """Each passenger's chance of waiting no longer than the target."""
        minutes, count = 1 / self.checkpoint.service_per_minute, len(self.arrivals)
        waits = [
            waits_one_by_one(self.arrivals, random.exponential(minutes, count).tolist(), lanes)
            for random in map(np.random.default_rng, SERVICE_SEEDS)
        ]
        return np.mean(np.array(waits) <= self.checkpoint.target_wait_minutes, axis=0)

    def by_day(self, lanes: Sequence[int]) -> str:
        days = (np.array(self.arrivals) // 1440).astype(int)
        shares = np.bincount(days, self.in_time(lanes)) / np.bincount(days)
        return " ".join(f"{100 * share:.1f}" for share in shares[: self.days])


def trials(
    hub: simulator.Hub, airport: AirportSettings, days: int, path: Path, *, reports: bool
) -> Iterator[tuple[str, Trial]]:
    truth, start = simulator.outcomes(hub, FIRST_DAY, days), from_minutes(hub.time_at(FIRST_DAY, 0))
    for name, checkpoint in airport.checkpoints.items():
        arrivals = arrival_minutes(truth, checkpoint.passengers, start, start + timedelta(days=days))
        trial = Trial(airport, checkpoint, read_flows(path, name, reports=reports), start, days, arrivals)
        yield f"{hub.design} x{hub.scale:g} {name}", trial


def scores(trial: Trial) -> tuple[list[Cell], list[Cell]]:
    """The plan beside M/M/c, and the plan day by day beside its bound."""
    midnights = [trial.start + timedelta(days=day) for day in range(trial.days + 1)]
    windows = trial.published(midnights[0], midnights[-1])
    plan = [window.planned_lanes for window in windows]
    mmc = {level: [window.lanes_by_quantile[level] for window in windows] for level in QUANTILE_KEYS}
    cold = [
        window.planned_lanes for day in pairwise(midnights) for window in trial.published(*day, cold=True)
    ]

    def score(lanes: list[int]) -> str:
        return f"{percent(float(trial.in_time(lanes).mean()))} on {sum(lanes) / sum(mmc['0.75']):.3f}"

    return (
        [len(trial.arrivals) // trial.days, *map(score, [plan, *mmc.values()])],
        [trial.by_day(plan), score(cold), trial.by_day(cold), score(trial.in_hindsight())],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hubs", nargs="*", default=HUBS, metavar="DESIGN:SCALE:SEED")
    parser.add_argument("--days", type=int, default=2)
    parser.add_argument("--tick-seconds", type=int, choices=(60, 300), default=60)
    parser.add_argument("--keep", type=Path, help="keep the flow records here, and use those already there")
    parser.add_argument("--reports", action="store_true", help="let the plan see the checkpoint messages")
    options, beside_mmc, by_day = parser.parse_args(), [], []
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.hubs:
            design, scale, seed = name.split(":")
            hub = simulator.Hub(design=design, scale=float(scale), seed=int(seed))
            folder = Path(
                options.keep or scratch, f"{design}-{scale}-{seed}-{options.days}-{options.tick_seconds}"
            )
            settings = settings_of(hub, options.tick_seconds)
            if not (folder / "flow.jsonl").exists():
                write_flows(hub, settings, options.days, folder)
            airport, path = settings.airport(hub.code), folder / "flow.jsonl"
            for label, trial in trials(hub, airport, options.days, path, reports=options.reports):
                overall, daily = scores(trial)
                beside_mmc.append([label, *overall])
                by_day.append([label, *daily])
    print_table(
        ["Simulated hub", "A day", "Plan", *(f"M/M/c {level}" for level in QUANTILE_KEYS)],
        beside_mmc,
        title="Share within 5 minutes, on lane-hours as a multiple of those of M/M/c at the 0.75 quantile",
    )
    print_table(
        ["Simulated hub", "Each day, %", "Started each midnight", "Each such day, %", "Price in hindsight"],
        by_day,
        title="The plan day by day, from a cold start, and at the best fixed price",
    )


if __name__ == "__main__":
    main()
