"""The queue simulation beside Ciw, and what sizing adds to a simulated day that ticks every minute."""

import time
from collections.abc import Callable
from datetime import date, timedelta

import numpy as np

import lanecast_simulator as simulator
from lanecast.aviation.clock import from_minutes
from lanecast.model.published import published_model
from lanecast.queueing.planning.arrivals import Arrivals
from lanecast.queueing.planning.outcomes import outcomes
from lanecast.queueing.planning.simulation import QueueSimulation, Start
from lanecast.records import topics
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.runtime.stage import Input
from lanecast_pipeline import wiring
from lanecast_sizing.stage import SizingStage
from tests.lanecast_sizing.with_ciw import ciw_waits

TARGET_TIMES_CIW, TARGET_SECONDS = 100, 30
DAY = date(2025, 6, 2)
# Four hours with two banks, in windows of 15 minutes.
PER_MINUTE = np.array([4, 8, 14, 22, 26, 20, 12, 6] * 2)
LANES = np.array([4, 7, 12, 18, 22, 18, 11, 6] * 2)
SERVICE_PER_MINUTE, PATHS = 1.2, 200


def customers_a_second(run: Callable[[int], int], repeats: int) -> float:
    run(0)
    began = time.process_time()
    return sum(map(run, range(1, repeats + 1))) / (time.process_time() - began)


def with_lanecast(seed: int) -> int:
    """From drawing the arrivals to each window's wait and queue quantiles."""
    counts = np.random.default_rng(seed).poisson(5 * PER_MINUTE.repeat(3), (PATHS, 3 * len(LANES)))
    simulation = QueueSimulation(Arrivals.of(counts, window_minutes=15), SERVICE_PER_MINUTE)
    run = simulation.run(LANES, Start(np.full(PATHS, -LANES[0], np.float32)))
    outcomes(simulation, LANES, run, wait_minutes=5, share=0.95)
    return int(counts.sum())


def with_ciw(seed: int) -> int:
    return len(ciw_waits(PER_MINUTE, LANES, SERVICE_PER_MINUTE, seed)[0])


def sizing_seconds() -> tuple[float, int]:
    """CPU seconds in the sizing stage, from reading each flow record to the bytes of its lanes record."""
    hub = simulator.Hub()
    settings, midnight = simulator.settings(hub), from_minutes(hub.time_at(DAY, 0))
    upstream = LocalPipeline([wiring.ingest(settings), wiring.predictor(settings, published_model())])
    flows = [
        Input(output.value, output.record.as_of)
        for message in messages_until(simulator.recording(hub, DAY), midnight + timedelta(days=1))
        for output in upstream.feed(message)
        if output.topic == topics.FLOW and output.record.as_of > midnight
    ]
    stage, began = SizingStage(settings.airport(hub.code)), time.process_time()
    sized = sum(output.topic == topics.LANES for flow in flows for output in stage.apply(flow))
    return time.process_time() - began, sized


def main() -> None:
    ours, ciw = customers_a_second(with_lanecast, 200), customers_a_second(with_ciw, 8)
    print(
        f"Queue simulation: {ours:,.0f} customers a CPU second, and Ciw {ciw:,.0f}: "
        f"{ours / ciw:,.0f} times as many (target {TARGET_TIMES_CIW})",
        flush=True,
    )
    seconds, records = sizing_seconds()
    print(f"Sizing a simulated day, {records:,} records: {seconds:.1f} CPU seconds (target {TARGET_SECONDS})")


if __name__ == "__main__":
    main()
