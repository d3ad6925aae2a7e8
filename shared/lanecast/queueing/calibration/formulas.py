"""CATSA's formulas. A checkpoint is one generalised M/M/1 server that hides its lanes."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import wrightomega

from lanecast.numerics.ranges import require
from lanecast.queueing.mmc import steady_state


def generalised_rate(arrivals_per_minute: float, mean_wait_minutes: float) -> float:
    """The rate, a minute, of the one server that would give this mean wait."""
    require("arrivals_per_minute", arrivals_per_minute, above=0)
    require("mean_wait_minutes", mean_wait_minutes, above=0)
    half = arrivals_per_minute / 2
    return half + math.sqrt(half**2 + arrivals_per_minute / mean_wait_minutes)


def service_level(arrivals_per_minute: float, rate_per_minute: float, wait_minutes: float) -> float:
    """The share that the generalised server takes within `wait_minutes`; 0 under overload."""
    if rate_per_minute <= 0:
        return float(arrivals_per_minute == 0)
    return steady_state(arrivals_per_minute, rate_per_minute, 1).share_within(wait_minutes)


def rate_needed(arrivals_per_minute: float, wait_minutes: float, share: float) -> float:
    """The inverse of `service_level`: W0(z) / x, where z = lambda x exp(lambda x) / (1 - p)."""
    require("arrivals_per_minute", arrivals_per_minute, at_least=0)
    require("wait_minutes", wait_minutes, at_least=0)
    require("share", share, at_least=0, below=1)
    arrivals = arrivals_per_minute * wait_minutes
    if arrivals == 0:
        return arrivals_per_minute / (1 - share)
    # z overflows beyond 700 arrivals. Wright's omega is Lambert's W taken from log z.
    return float(wrightomega(math.log(arrivals / (1 - share)) + arrivals)) / wait_minutes


def fit_rate_line(
    lanes: Sequence[float],
    arrivals_per_minute: Sequence[float],
    rates_per_minute: Sequence[float],
    weights: Sequence[float],
) -> tuple[float, float] | None:
    """a and b of rate = a * lanes + b * arrivals, by weighted least squares on the figures per lane.

    None when the points fix no line.
    """
    root_weights = np.sqrt(weights)
    design = np.column_stack([root_weights, root_weights * np.divide(arrivals_per_minute, lanes)])
    (a, b), _, rank, _ = np.linalg.lstsq(design, root_weights * np.divide(rates_per_minute, lanes))
    return (float(a), float(b)) if rank == 2 else None


def fit_departure_factor(predicted_lanes: Sequence[float], open_lanes: Sequence[float]) -> float:
    """d of open = d * predicted, by least squares."""
    return float(np.dot(predicted_lanes, open_lanes) / np.dot(predicted_lanes, predicted_lanes))
