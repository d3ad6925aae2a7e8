"""The same queue in Ciw."""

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
