"""The rolling simulation against a plain one that inverts a Gamma for every draw."""

import time
from collections.abc import Callable

import numpy as np
from scipy import stats

from lanecast.connection.distributions import Distribution
from lanecast.flow.batch import sum_windows
from lanecast.flow.copulas import Copula
from lanecast.flow.counting import count_steps
from lanecast.flow.draws import seeds_for, shuffled_ranks
from lanecast.flow.flight import Travellers, draw_minutes
from lanecast.flow.rolling import RollingFlow
from lanecast.model.published import published_model
from lanecast_cli.printing.plain import print_table

PASSENGERS, FLIGHTS, DRAWS, CORRELATION = 10_000, 250, 1000, 0.5
WINDOWS, WINDOW_MINUTES = 104, 15


class Day:
    """Passengers spread over a day's flights, each in one of the 16 published segments."""

    def __init__(self) -> None:
        random = np.random.default_rng(0)
        leaves = [node.distribution for node in published_model().tree.nodes if node.split is None]
        self.chocks_minutes = random.uniform(0, 1320, FLIGHTS)
        self.flight = np.arange(PASSENGERS) % FLIGHTS
        self.laws: list[Distribution] = [leaves[i] for i in random.integers(len(leaves), size=PASSENGERS)]
        self.rolling = self.rebuild()

    def plain_rebuild(self) -> np.ndarray:
        random = np.random.default_rng(1)
        mean, sd = np.array([(law.mean_minutes, law.sd_minutes) for law in self.laws]).T[..., None]
        scores = CORRELATION**0.5 * random.standard_normal((FLIGHTS, DRAWS))[self.flight]
        scores += (1 - CORRELATION) ** 0.5 * random.standard_normal((PASSENGERS, DRAWS))
        minutes = stats.gamma.ppf(stats.norm.cdf(scores), (mean / sd) ** 2, scale=sd**2 / mean)
        windows = ((minutes + self.chocks_minutes[self.flight, None]) // WINDOW_MINUTES).astype(int)
        cells = windows.clip(max=WINDOWS - 1) * DRAWS + np.arange(DRAWS)
        return np.bincount(cells.ravel(), minlength=WINDOWS * DRAWS).reshape(WINDOWS, DRAWS)

    def rebuild(self) -> RollingFlow:
        shuffled_ranks.cache_clear()  # As after a restart.
        rolling = RollingFlow(first_step=0, steps=3 * WINDOWS, draws=DRAWS)
        for flight in range(FLIGHTS):
            self.update(rolling, flight)
        return rolling

    def update(self, rolling: RollingFlow, flight: int) -> None:
        """Draw one flight afresh, take its old counts out and put the new ones in."""
        name, laws = f"ZZ{flight}", self.laws[flight::FLIGHTS]
        travellers = Travellers.of(laws, seeds_for(name, len(laws)))
        copula, chocks = Copula(parameter=CORRELATION), float(self.chocks_minutes[flight])
        rolling.put(name, count_steps(draw_minutes(name, travellers, copula, DRAWS), chocks))


def best_seconds(work: Callable[[], object], repeats: int) -> float:
    def once() -> float:
        began = time.process_time()
        work()
        return time.process_time() - began

    return min(once() for _ in range(repeats))


def main() -> None:
    day = Day()
    ours, theirs = sum_windows(day.rolling.counts(), 3), day.plain_rebuild()
    for moment in (np.mean, np.std):
        if not np.allclose(moment(ours, axis=1), moment(theirs, axis=1), rtol=0.12, atol=1):
            raise SystemExit("The two simulations disagree, so their times cannot be compared.")
    plain = best_seconds(day.plain_rebuild, 2)
    rebuild = best_seconds(day.rebuild, 10)
    update = best_seconds(lambda: [day.update(day.rolling, one) for one in range(FLIGHTS)], 10) / FLIGHTS
    rows = [
        ("Plain rebuild with scipy.stats.gamma.ppf", 1000 * plain, None, None),
        ("Rebuild", 1000 * rebuild, round(plain / rebuild), 40),
        (
            f"One flight's update ({PASSENGERS // FLIGHTS} passengers)",
            1000 * update,
            round(plain / update),
            4000,
        ),
    ]
    title = f"{PASSENGERS:,} passengers by {DRAWS:,} draws"
    print_table(("Work", "CPU ms", "Times faster", "Target"), rows, title=title)


if __name__ == "__main__":
    main()
