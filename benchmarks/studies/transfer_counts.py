"""The error in an arrival's transfer count before its PTM, on simulated days that training never saw."""

from dataclasses import replace
from datetime import date, timedelta
from typing import get_args

import numpy as np

import lanecast_simulator as simulator
from lanecast.connection.booster import Booster
from lanecast.connection.history import as_history, facts_of
from lanecast.connection.training.counts import arrivals_of, fit_counts
from lanecast.connection.transfer_counts import transfer_count
from lanecast_cli.printing.plain import print_table
from lanecast_simulator.designs import DesignName

FIRST_DAY, TRAINING_DAYS, TEST_DAYS = date(2025, 5, 5), 28, 7


def errors(design):
    hub = simulator.Hub(design=design)
    airport = simulator.settings(hub).airport()
    learnt = fit_counts(as_history(simulator.history(hub, FIRST_DAY, TRAINING_DAYS)), airport)
    later = simulator.history(hub, FIRST_DAY + timedelta(days=TRAINING_DAYS), TEST_DAYS)
    arrivals = arrivals_of(as_history(later), airport)
    actual = arrivals["transfers"].to_numpy()
    counted = [replace(facts_of(row, "inbound"), pax_transfer=None) for row in arrivals.iter_rows(named=True)]
    methods = {
        "typical share": None,
        "flight's usual count": learnt.model_copy(update={"log_ratio": Booster(), "load_elasticity": 0}),
        "LightGBM": learnt,
    }
    for method, counts in methods.items():
        cells = []
        for flights in ([replace(one, pax_total=None) for one in counted], counted):
            guesses = [transfer_count(flight, airport, counts) for flight in flights]
            misses = np.array([one.mean for one in guesses]) - actual
            stated_variance = sum(one.sd**2 for one in guesses)
            cells += [np.abs(misses).mean(), (np.square(misses).sum() / stated_variance) ** 0.5]
        yield (f"{design}: {method}", *(f"{cell:.2f}" for cell in cells))


def main() -> None:
    header = (
        "Method",
        "MAE, load unknown",
        "Error over SD",
        "MAE, load known",
        "Error over SD",
    )
    print_table(header, [row for design in get_args(DesignName) for row in errors(design)])


if __name__ == "__main__":
    main()
