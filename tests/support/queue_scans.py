"""Simulated checkpoints whose true service rate is known: a Markov chain, and queues from Ciw."""

import random
from collections import deque
from datetime import UTC, datetime
from functools import cache

import ciw
import numpy as np

from lanecast.files.csv_writer import write_csv
from lanecast.queueing.calibration.blocks import LaneReports, Scans
from lanecast.queueing.calibration.report import calibrate

MONDAY = datetime(2026, 3, 2, tzinfo=UTC)
SERVICE_PER_MINUTE = 1.2
CIW_RATE = 2.2
LANES_BY_PERIOD = (1, 3, 5, 4, 3, 2)
UTILISATION_BY_PERIOD = (0.4, 0.9, 0.85, 0.75, 0.8, 0.6)


def simulated_checkpoint(days, *, scanned_share=0.4, bursts=False, seed=1):
    """Scans and 15-minute reports. With `bursts`, every other block takes most of the arrivals."""
    generator = random.Random(seed)
    queue, busy, exits, waits, reports = deque(), 0, [], [], []
    for block in range(days * 96):
        period, now = block % 96 // 16, block * 15
        lanes = LANES_BY_PERIOD[period]
        rate = lanes * SERVICE_PER_MINUTE * UTILISATION_BY_PERIOD[period]
        rate *= (1.8, 0.2)[block % 2] if bursts else 1
        reports.append(lanes)
        busy = min(busy, lanes)
        while True:
            while queue and busy < lanes:
                joined, busy = queue.popleft(), busy + 1
                exits.append(now)
                waits.append(now - joined if generator.random() < scanned_share else np.nan)
            now += generator.expovariate(rate + busy * SERVICE_PER_MINUTE)
            if now >= (block + 1) * 15:
                break
            if generator.random() < rate / (rate + busy * SERVICE_PER_MINUTE):
                queue.append(now)
            else:
                busy -= 1
    start = MONDAY.timestamp()
    scans = Scans(start + np.array(exits) * 60, np.array(waits))
    return scans, LaneReports(start + np.arange(len(reports)) * 900.0, np.array(reports))


def write_logs(folder, scans, reports):
    """The two files that `lanecast calibrate` reads."""

    def times(seconds):
        return [
            None if np.isnan(second) else datetime.fromtimestamp(round(second), UTC) for second in seconds
        ]

    entries = times(scans.exits - scans.waits_minutes * 60)
    paths = folder / "scans.csv", folder / "open_lanes.csv"
    write_csv(paths[0], ["entry_time", "exit_time"], zip(entries, times(scans.exits), strict=True))
    write_csv(
        paths[1], ["time", "open_lanes"], zip(times(reports.times), reports.open_lanes.tolist(), strict=True)
    )
    return paths


@cache
def ciw_queue(variation, lanes, load, shape="gamma"):
    """Scans to the second, and reports, of a steady queue that Ciw simulates."""
    spread = np.log(1 + variation**2)
    service = {
        "gamma": ciw.dists.Gamma(variation**-2, variation**2 / CIW_RATE),
        "lognormal": ciw.dists.Lognormal(-np.log(CIW_RATE) - spread / 2, np.sqrt(spread)),
    }[shape]
    ciw.seed(4)
    simulation = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(load * lanes * CIW_RATE)],
            service_distributions=[service],
            number_of_servers=[lanes],
        )
    )
    simulation.simulate_until_max_customers(12_000)
    minutes = np.array([(one.arrival_date, one.service_start_date) for one in simulation.get_all_records()])
    entries, exits = MONDAY.timestamp() + np.round(minutes.T * 60)
    times = np.arange(MONDAY.timestamp(), exits.max(), 900)
    return Scans(exits, (exits - entries) / 60), LaneReports(times, np.full(len(times), lanes))


def fitted(scans, reports, **choices):
    return calibrate(scans, reports, timezone=UTC, held_out_days=0, **choices).calibration
