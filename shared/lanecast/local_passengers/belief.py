"""What is believed of the terms: a Gaussian, kept by a Kalman filter, in bounded memory.

The terms used lately are held jointly, with their covariances. The rest are shelved, each with its mean and
variance alone, and a term that was never used stands at its prior.
"""

from collections.abc import Callable, Iterable, Sequence
from math import exp
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanecast.local_passengers.curves import Floats
from lanecast.local_passengers.terms import KINDS, Weights, family_of, kind_of

MOST_JOINT: Final = 320
MOST_SHELVED: Final = 6000
_DAY_MINUTES: Final = 1440
# A model that has lain unused for longer is still the best that is known.
_LONGEST_GAP_DAYS: Final = 60
_LEAST_IDLE_HOURS: Final = 2
# A level's variance grows each day by this share of the variance of its passing terms.
_WANDERING: Final = 0.15
_SIZE_MEMORY_DAYS: Final = 7
_TRUST_IN_USUAL_SIZE: Final = 2
_LAG_MEMORY_UPDATES: Final = 12
_LAG_SDS: Final = 1.7
_CATCHING_UP: Final = 0.4
_MOST_DOUBT: Final = 0.05
_LEVELS: Final = tuple(f"{name}|" for name, kind in KINDS.items() if kind.follows)


class Shelved(NamedTuple):
    mean: float
    variance: float
    minutes: float


class Size(NamedTuple):
    """Fading sums over a family's past terms. Their ratio estimates its variance (MacKay, 1992)."""

    squares: float = 0
    determined: float = 0
    minutes: float = 0

    def variance(self, usual: float) -> float:
        return (self.squares + _TRUST_IN_USUAL_SIZE * usual) / (self.determined + _TRUST_IN_USUAL_SIZE)

    def plus(self, square: float, determined: float, minutes: float) -> "Size":
        kept = exp(-min(abs(minutes - self.minutes) / _DAY_MINUTES, 1) / _SIZE_MEMORY_DAYS)
        return Size(kept * self.squares + square, kept * self.determined + determined, minutes)


class Lag(NamedTuple):
    """Fading sums of the evidence that a level has been left behind, after Trigg (1964)."""

    pull: float = 0
    variance: float = 0
    information: float = 0

    def plus(self, pull: float, information: float) -> "Lag":
        kept = 1 - 1 / _LAG_MEMORY_UPDATES
        return Lag(
            kept * self.pull + pull,
            kept**2 * self.variance + information,
            kept * self.information + information,
        )

    def doubt(self) -> float:
        """The variance to add to the level. It is zero while the surprises go both ways."""
        excess = self.pull**2 - _LAG_SDS**2 * self.variance
        return _CATCHING_UP * excess / self.information**2 if excess > 0 else 0


class Belief:
    def __init__(self) -> None:
        self.minutes = 0.0
        self.places: dict[str, int] = {}
        self.mean = np.zeros(0)
        self.covariance = np.zeros((0, 0), np.float32)
        self.prior = np.zeros(0)
        """The variance with which each joint term began."""
        self.used_minutes = np.zeros(0)
        self.shelved: dict[str, Shelved] = {}
        self.sizes: dict[str, Size] = {}
        self.lags: dict[str, Lag] = {}
        self._alone: dict[str, tuple[float, float]] = {}
        self._means: dict[str, float] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.places or name in self.shelved

    def means(self, names: Iterable[str]) -> Floats:
        known = self._means
        if not known:
            known.update(zip(self.places, self.mean.tolist(), strict=True))
        return np.array([known[name] if name in known else self._apart(name)[0] for name in names])

    def factor(self, terms: Weights) -> float:
        return exp(self.means(terms) @ list(terms.values()))

    def covariance_of(self, names: Sequence[str], slopes: NDArray[np.floating]) -> Floats:
        """The covariance of sums of terms. `slopes` has a row for each sum, and a column for each name."""
        places = np.array([self.places.get(name, -1) for name in names], np.intp)
        apart = np.flatnonzero(places < 0)
        alone = slopes.take(apart, axis=1)
        alone *= np.sqrt([self._apart(names[at])[1] for at in apart.tolist()], dtype=slopes.dtype)
        joint, places = slopes.compress(places >= 0, axis=1), places[places >= 0]
        among = self.covariance.take(places, axis=0).take(places, axis=1)
        return np.asarray(joint @ among @ joint.T + alone @ alone.T, np.float64)

    def update(self, names: Sequence[str], slopes: Floats, surprises: Floats, precision: Floats) -> None:
        """Take in observations, given their slopes by `names` and the inverse of their covariance."""
        self._join([name for name in names if name not in self.places])
        places = np.array([self.places[name] for name in names], np.intp)
        shared = slopes @ self.covariance[places]
        self.mean += surprises @ precision @ shared
        root = (np.linalg.cholesky(precision).T @ shared).astype(np.float32)
        self.covariance -= root.T @ root
        self.used_minutes[places], self._means = self.minutes, {}
        for column, name in enumerate(names):
            if name.startswith(_LEVELS):
                weights = precision @ slopes[:, column]
                lag = self.lags.get(name, Lag()).plus(
                    float(weights @ surprises), float(weights @ slopes[:, column])
                )
                self.lags[name] = lag
                self.covariance[places[column], places[column]] += min(lag.doubt(), _MOST_DOUBT)

    def advance(self, minutes: float) -> None:
        """Let time pass: lasting terms drift, passing ones end, and the least used are shelved."""
        days = min(abs(minutes - self.minutes) / _DAY_MINUTES, _LONGEST_GAP_DAYS)
        self.minutes, self._alone, self._means = minutes, {}, {}
        names = list(self.places)
        kinds = [kind_of(name) for name in names]
        hours = np.array([kind.hours for kind in kinds])
        idle_hours = np.abs(minutes - self.used_minutes) / 60
        over = (hours > 0) & (idle_hours > np.maximum(hours / 2, _LEAST_IDLE_HOURS))
        for place in np.flatnonzero(over).tolist():
            family, determined = family_of(names[place]), 1 - self._variance(place) / self.prior[place]
            size = self.sizes.get(family, Size())
            self.sizes[family] = size.plus(float(self.mean[place] ** 2), max(float(determined), 0), minutes)

        kept = np.exp(-days / np.array([kind.memory_days for kind in kinds]))
        drift = self.prior * (1 - kept**2)
        for place, kind in enumerate(kinds):
            if kind.follows:
                subject = names[place].partition("|")[2]
                drift[place] = _WANDERING * days * self._prior(f"{kind.follows}|{subject}")
                idle_hours[place] = 0
            else:
                idle_hours[place] *= kind.ageing
        self.mean *= kept
        self.covariance *= np.outer(kept.astype(np.float32), kept.astype(np.float32))
        self.covariance[np.diag_indices(len(names))] += drift

        live = np.flatnonzero(~over)
        live = live[np.argsort(np.where(hours[live] > 0, 0, idle_hours[live]), kind="stable")]
        for place in live[MOST_JOINT:].tolist():
            self.shelved[names[place]] = Shelved(float(self.mean[place]), self._variance(place), minutes)
        for name in list(self.shelved)[:-MOST_SHELVED] if len(self.shelved) > MOST_SHELVED else ():
            del self.shelved[name]
        self._keep(names, np.sort(live[:MOST_JOINT]))

    def forget(self, wanted: Callable[[str], bool]) -> None:
        """Put the terms and sizes with such names back at their priors."""
        names = list(self.places)
        self._keep(names, np.flatnonzero([not wanted(name) for name in names]))
        self.shelved = {name: one for name, one in self.shelved.items() if not wanted(name)}
        self.sizes = {name: one for name, one in self.sizes.items() if not wanted(name)}
        self.lags = {name: one for name, one in self.lags.items() if not wanted(name)}
        self._alone, self._means = {}, {}

    def _variance(self, place: int) -> float:
        return float(self.covariance[place, place])

    def _prior(self, name: str) -> float:
        usual = KINDS[name.partition("|")[0]].sd ** 2
        size = self.sizes.get(family_of(name))
        return usual if size is None else size.variance(usual)

    def _apart(self, name: str) -> tuple[float, float]:
        if name not in self._alone:
            mean, variance = 0.0, self._prior(name)
            if (old := self.shelved.get(name)) is not None:
                days = min(abs(self.minutes - old.minutes) / _DAY_MINUTES, _LONGEST_GAP_DAYS)
                kept = exp(-days / kind_of(name).memory_days)
                mean, variance = kept * old.mean, kept**2 * old.variance + (1 - kept**2) * variance
            self._alone[name] = mean, variance
        return self._alone[name]

    def _join(self, names: Sequence[str]) -> None:
        if not names:
            return
        old, (means, variances) = len(self.places), np.array([self._apart(name) for name in names]).T
        covariance = np.zeros((old + len(names),) * 2, np.float32)
        covariance[:old, :old] = self.covariance
        np.fill_diagonal(covariance[old:, old:], variances)
        self.covariance, self.mean = covariance, np.append(self.mean, means)
        self.prior = np.append(self.prior, [self._prior(name) for name in names])
        self.used_minutes = np.append(self.used_minutes, np.zeros(len(names)))
        for name in names:
            self.places[name] = len(self.places)
            self.shelved.pop(name, None)

    def _keep(self, names: Sequence[str], places: NDArray[np.intp]) -> None:
        self.places = {names[old]: new for new, old in enumerate(places.tolist())}
        self.mean, self.prior = self.mean[places], self.prior[places]
        self.used_minutes = self.used_minutes[places]
        self.covariance = self.covariance.take(places, axis=0).take(places, axis=1)
