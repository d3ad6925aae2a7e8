"""The lane plan against M/M/c on unseen simulated days, with lanes fixed 30 minutes ahead.

    python -m benchmarks.studies.lane_plan [DESIGN:SCALE:SEED ...] [--days N] [--tick-seconds S] [--keep DIR]

For each hub a model is trained on earlier days. The passengers who really came are then played one by one
through a queue that shares no code with the planner.
"""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

import lanecast_simulator as simulator
from benchmarks._commands import lanecast
from lanecast.clock import from_minutes
from lanecast.files.atomic import writing_text
from lanecast.records import topics
from lanecast.records.forecasts import FlowForecast
from lanecast.records.lanes import LanesWindow
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.runtime.stage import Input
from lanecast.settings import AirportSettings, Settings
from lanecast_cli import wiring
from lanecast_cli.printing import Cell, percent, print_table
from lanecast_sizing.stage import SizingStage
from tests.sizing.queues import waits_one_by_one

HUBS = ("terminals:1:1", "terminals:0.3:2", "satellite:1:1")
TRAINING_DAY, FIRST_DAY = date(2025, 9, 1), date(2025, 9, 8)
SERVICE_SEEDS = range(5)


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


def fixed_windows(airport: AirportSettings, path: Path, *, reports: bool) -> dict[str, list[LanesWindow]]:
    """By checkpoint: each window as it was published at the notice."""
    stage, fixed = SizingStage(airport), defaultdict(list)
    with path.open("rb") as lines:
        for flow in map(FlowForecast.model_validate_json, lines):
            told = flow if reports else flow.model_copy(update={"report": None})
            (output,) = stage.apply(Input(told.model_dump_json().encode(), flow.as_of))
            due = flow.as_of + timedelta(minutes=airport.checkpoints[flow.checkpoint].notice_minutes)
            fixed[flow.checkpoint] += [window for window in output.record.windows if window.start == due]
    return fixed


def arrival_minutes(truth: pl.DataFrame, passengers: str, start: datetime, end: datetime) -> list[float]:
    came = truth.filter(~pl.col("domestic_inbound"), pl.col("scan_time").is_between(start, end))
    came = came if passengers == "all" else came.filter("domestic_outbound")
    return ((came["scan_time"].sort() - start).dt.total_seconds() / 60).to_list()


def rows(
    hub: simulator.Hub, airport: AirportSettings, days: int, path: Path, *, reports: bool
) -> Iterator[list[Cell]]:
    truth, start = simulator.outcomes(hub, FIRST_DAY, days), from_minutes(hub.time_at(FIRST_DAY, 0))
    end = start + timedelta(days=days)
    for name, published in fixed_windows(airport, path, reports=reports).items():
        checkpoint = airport.checkpoints[name]
        windows = [window for window in published if start <= window.start < end]
        assert len(windows) == 96 * days
        arrivals = arrival_minutes(truth, checkpoint.passengers, start, end)
        methods = {"plan": [window.planned_lanes for window in windows]} | {
            level: [window.lanes_by_quantile[level] for window in windows]
            for level in windows[0].lanes_by_quantile
        }
        row: list[Cell] = [f"{hub.design} x{hub.scale:g} {name}", len(arrivals) // days]
        for lanes in methods.values():
            waits = [
                waits_one_by_one(
                    arrivals, random.exponential(1 / checkpoint.service_per_minute, len(arrivals)), lanes
                )
                for random in map(np.random.default_rng, SERVICE_SEEDS)
            ]
            share = float(np.mean(np.array(waits) <= checkpoint.target_wait_minutes))
            row.append(f"{percent(share)} on {sum(lanes) / sum(methods['0.75']):.3f}")
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hubs", nargs="*", default=HUBS, metavar="DESIGN:SCALE:SEED")
    parser.add_argument("--days", type=int, default=3)
    parser.add_argument("--tick-seconds", type=int, choices=(60, 300), default=60)
    parser.add_argument("--keep", type=Path, help="keep the flow records here, and use those already there")
    parser.add_argument("--reports", action="store_true", help="let the plan see the checkpoint messages")
    options, table = parser.parse_args(), []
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
            table += rows(
                hub, settings.airport(hub.code), options.days, folder / "flow.jsonl", reports=options.reports
            )
    print_table(
        ["Simulated hub", "A day", "Plan", *(f"M/M/c {level}" for level in (0.05, 0.25, 0.5, 0.75, 0.95))],
        table,
        title="Share within 5 minutes, on lane-hours as a multiple of those of M/M/c at the 0.75 quantile",
    )


if __name__ == "__main__":
    main()
