"""When the people on one flight come, on each simulated path."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanecast.connection.distributions import Distribution
from lanecast.flow import draws as seeded
from lanecast.flow.copulas import Copula, Floats, factor_form
from lanecast.flow.tables import law_of, minutes_at


@dataclass(frozen=True, slots=True)
class Travellers:
    """The people on one flight. Person `i` follows `distributions[rows[i]]`."""

    distributions: tuple[Distribution, ...]
    rows: NDArray[np.intp]
    seeds: NDArray[np.uint64]
    groups: NDArray[np.intp]
    """Each person's group. The people of one group have the same routes."""

    @classmethod
    def of(cls, each: Sequence[Distribution], seeds: ArrayLike) -> Self:
        """All in one group."""
        numbers: dict[Distribution, int] = {}
        rows = np.array([numbers.setdefault(one, len(numbers)) for one in each], dtype=np.intp)
        return cls(tuple(numbers), rows, np.asarray(seeds, dtype=np.uint64), np.zeros_like(rows))

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(frozen=True, slots=True)
class Drawn:
    """A row for each person who was drawn, or for those who walk together, and a column for each draw."""

    name: str
    """People who share a name share their paths, as two cohorts of one flight must."""
    origin_minutes: float
    minutes: Floats
    """When they come, after `origin_minutes`."""
    seeds: NDArray[np.uint64]
    groups: NDArray[np.intp]
    present: NDArray[np.bool_] | None = None
    """The draws in which they come at all, if not in every one."""
    missed: NDArray[np.bool_] | None = None
    """The draws in which they have come already, unscanned."""
    capture: float = 1
    """The share of those who pass a scanner that its feed reports."""
    people: NDArray[np.intp] | None = None
    """How many each row stands for, if not always one."""


def joined(parts: Sequence[Drawn]) -> Drawn | None:
    """Parts that have one name and origin, and that say who is present and how many each row stands for."""
    if len(parts) < 2:
        return parts[0] if parts else None
    fields = ("minutes", "seeds", "groups", "present", "people")
    rows: dict[str, Any] = {name: np.concatenate([getattr(one, name) for one in parts]) for name in fields}
    if any(one.missed is not None for one in parts):
        missed = [
            np.zeros(one.minutes.shape, np.bool_) if one.missed is None else one.missed for one in parts
        ]
        rows["missed"] = np.concatenate(missed)
    return replace(parts[0], **rows)


def together(seeds: NDArray[np.uint64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Neighbours with one seed have the same draws. Gives the first of each such run, and its length."""
    is_edge = np.ones(len(seeds) + 1, np.bool_)
    np.not_equal(seeds[1:], seeds[:-1], out=is_edge[1:-1])
    edges = is_edge.nonzero()[0]
    return edges[:-1], edges[1:] - edges[:-1]


def draw_minutes(flight: str, travellers: Travellers, copula: Copula, draws: int) -> Floats:
    """Minutes from on-chocks to the desk, people by draws. `flight` seeds the factor that they share."""
    form = factor_form(copula)
    factor = form.factor(seeded.normal_scores(draws)).take(seeded.shuffled_ranks(flight, draws))
    latent = form.noise(travellers.seeds, draws)
    latent += factor.astype(np.float32)
    return minutes_at(form.score(latent), list(map(law_of, travellers.distributions)), travellers.rows)


def draw_flight(
    flight: str,
    travellers: Travellers,
    copula: Copula,
    *,
    chocks_minutes: float,
    draws: int,
    chocks_errors: Floats | None = None,
    no_show_share: float = 0.0,
) -> Drawn:
    """With nothing yet known from scans. `chocks_errors` has one for each draw."""
    firsts, people = together(travellers.seeds)
    seeds, groups = travellers.seeds[firsts], travellers.groups[firsts]
    leaders = Travellers(travellers.distributions, travellers.rows[firsts], seeds, groups)
    minutes = draw_minutes(flight, leaders, copula, draws)
    if chocks_errors is not None:
        minutes += chocks_errors.astype(np.float32)
    present = seeded.uniforms(seeds, draws) >= no_show_share if no_show_share else None
    return Drawn(flight, chocks_minutes, minutes, seeds, groups, present, people=people)
