"""Simulated hourly counts whose true means are known."""

from datetime import date

import numpy as np

from lanecast.outlook.counts import Counts, days_from, weekdays

# Closed from midnight to 04:00.
PROFILE = np.array(
    [0] * 4 + [30, 200, 500, 600, 450, 300, 250, 250, 300, 350, 400, 500, 550, 450] + [150] * 6
)


def span(first, last):
    return days_from(date.fromisoformat(first), date.fromisoformat(last))


def true_mean(days):
    return np.where(weekdays(days) < 5, 1, 0.7)[:, None] * PROFILE


def simulate(days, level=1.0, seed=0):
    rng = np.random.default_rng(seed)
    noise = rng.gamma(100, 0.01, (len(days), 24)) * rng.lognormal(0, 0.03, (len(days), 1))
    return Counts(days, rng.poisson(true_mean(days) * np.reshape(level, (-1, 1)) * noise).astype(float))


def table_text(counts):
    rows = (
        f"{date.fromordinal(counts.days[row])} {hour:02}:00,{count:.0f}\n"
        for (row, hour), count in np.ndenumerate(counts.values)
    )
    return "time,people\n" + "".join(rows)
