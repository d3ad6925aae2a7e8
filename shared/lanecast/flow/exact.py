"""The exact distribution of a window's flow under the Gaussian copula. It is the check on the simulation."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lanecast.connection.distributions import Distribution

# The integrand is too sharp for Gauss-Hermite when a flight is large, so the nodes are evenly spaced.
_FACTORS = np.linspace(-7, 7, 561)
_WEIGHTS = np.exp(-(_FACTORS**2) / 2) / np.exp(-(_FACTORS**2) / 2).sum()


def exact_window_distribution(
    flights: Iterable[tuple[float, Sequence[Distribution]]],
    *,
    correlation: float,
    start_minutes: float,
    end_minutes: float,
) -> NDArray[np.float64]:
    """The chance of 0, 1, 2... passengers in a window. Each flight is its on-chock time and its passengers.

    Given its factor a flight's passengers are independent, and flights are independent of each other.
    """
    chances = np.ones(1)
    for chocks_minutes, passengers in flights:
        given_factor = np.zeros((len(passengers) + 1, len(_FACTORS)))
        given_factor[0] = 1
        for passenger in passengers:
            edges = special.ndtri(passenger.cdf(np.array([start_minutes, end_minutes]) - chocks_minutes))
            before = special.ndtr((edges[:, None] - correlation**0.5 * _FACTORS) / (1 - correlation) ** 0.5)
            inside = before[1] - before[0]
            given_factor[1:] = given_factor[1:] * (1 - inside) + given_factor[:-1] * inside
            given_factor[0] *= 1 - inside
        chances = np.asarray(np.convolve(chances, given_factor @ _WEIGHTS), dtype=np.float64)
    return chances
