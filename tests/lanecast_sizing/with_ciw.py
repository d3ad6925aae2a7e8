"""The same queues in Ciw."""

from itertools import groupby

import ciw
import numpy as np


def ciw_waits(per_minute, lanes, service_per_minute, seed, *, window_minutes=15):
    """Arrival minutes and waits of one run, with Poisson arrivals at each window's rate.

    Ciw brings fresh servers at every shift boundary while the old ones finish, so equal shifts are merged.
    """
    ends = window_minutes * np.arange(1.0, len(lanes) + 1)
    shifts = [
        (count, list(group)[-1][1]) for count, group in groupby(zip(lanes, ends, strict=True), lambda x: x[0])
    ]
    counts, until = [int(count) for count, _ in shifts], [*(float(end) for _, end in shifts[:-1]), 1e6]
    ciw.seed(seed)
    network = ciw.create_network(
        arrival_distributions=[
            ciw.dists.PoissonIntervals(list(map(float, per_minute)), ends.tolist(), ends[-1])
        ],
        service_distributions=[ciw.dists.Exponential(service_per_minute)],
        number_of_servers=[counts[0] if len(counts) == 1 else ciw.Schedule(counts, until)],
    )
    simulation = ciw.Simulation(network)
    # Any later, and Ciw would begin the list of arrivals again.
    simulation.simulate_until_max_time(ends[-1])
    return np.array([(record.arrival_date, record.waiting_time) for record in simulation.get_all_records()]).T


def ciw_row(per_minute, lanes, service_per_minute, onward_share, walk_minutes, seed, *, window_minutes=15):
    """Queues in a row, each with steady lanes: the arrival minutes and the waits at each.

    After each queue a share go on, by way of a node with a server for everyone, which is the walk.
    """
    ends, nodes = window_minutes * np.arange(1.0, len(per_minute) + 1), 2 * len(lanes) - 1
    ciw.seed(seed)
    network = ciw.create_network(
        arrival_distributions=[
            ciw.dists.PoissonIntervals(list(map(float, per_minute)), ends.tolist(), ends[-1]),
            *[None] * (nodes - 1),
        ],
        service_distributions=[
            ciw.dists.Deterministic(walk_minutes) if node % 2 else ciw.dists.Exponential(service_per_minute)
            for node in range(nodes)
        ],
        number_of_servers=[float("inf") if node % 2 else lanes[node // 2] for node in range(nodes)],
        routing=(np.eye(nodes, k=1) * np.resize([onward_share, 1], nodes)[:, None]).tolist(),
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(ends[-1])
    records = np.array(
        [(one.node, one.arrival_date, one.waiting_time) for one in simulation.get_all_records()]
    )
    return [records[records[:, 0] == node + 1, 1:].T for node in range(0, nodes, 2)]
