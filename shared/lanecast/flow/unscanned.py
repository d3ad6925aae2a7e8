"""Draws the unscanned people of watched flights: those to come, and those who have passed unseen."""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from lanecast.flow import draws as seeded
from lanecast.flow.copulas import Floats
from lanecast.flow.evidence import Evidence
from lanecast.flow.flight import Drawn, together
from lanecast.flow.stragglers import STRAGGLER_SHARE, Walks
from lanecast.flow.tables import minutes_at, noise_exceeded_with
from lanecast.flow.watched import WatchedFlight

WATCHED: Final = "watched"
"""The name of their draws."""
# Someone with less than this chance of still coming is not drawn.
_NEGLIGIBLE: Final = 0.015


def draw_unscanned(
    evidence: Evidence, first_groups: NDArray[np.intp], *, draws: int, counted_from_minutes: float
) -> Drawn | None:
    """Each flight's groups are numbered from its entry in `first_groups`.

    Those who passed unseen are drawn only if they did so after `counted_from_minutes`.
    """
    flights, walks, origin = evidence.flights, evidence.walks(), evidence.seen_until_minutes
    walk_minutes = np.array([one.sight.walk_minutes for one in flights])[evidence.flight_of]
    passed = evidence.passed_unscanned(walks, counted_from_minutes + walk_minutes)
    counted = evidence.ahead if passed is None else evidence.ahead + passed
    chances = (counted / evidence.unseen * evidence.weights[evidence.flight_of]).sum(axis=1)
    likely = (chances > _NEGLIGIBLE)[evidence.kinds].nonzero()[0]
    if not len(likely):
        return None
    travellers = [one.prior.travellers for one in flights]
    seeds = np.concatenate([one.seeds for one in travellers])[evidence.waiting[likely]]
    firsts, people = together(seeds)
    seeds, places, kinds = seeds[firsts], evidence.waiting[likely[firsts]], evidence.kinds[likely[firsts]]
    flight_of, scenario_of = evidence.flight_of[kinds], _scenario_by_draw(evidence, draws)
    cells = scenario_of.take(evidence.flight_of, axis=0)
    cells += np.arange(0, evidence.ahead.size, evidence.ahead.shape[1])[:, None]

    def by_draw(table: Floats) -> NDArray[np.float32]:
        """From kinds by scenarios to people by draws. A single column stays one."""
        narrow = table.astype(np.float32)
        by_kind: NDArray[np.float32] = narrow if table.shape[1] == 1 else narrow.take(cells, mode="wrap")
        return np.asarray(by_kind.take(kinds, axis=0))

    # One uniform draw settles both whether someone is still to come and, if so, how late.
    levels = seeded.uniforms(seeds, draws)
    levels *= by_draw(evidence.unseen)
    ahead, walked = by_draw(evidence.ahead), evidence.walked_minutes(origin)
    present, missed = levels < ahead, None
    straggling = by_draw(walks.straggling(np.arange(len(walked))[:, None], walked))
    factors = evidence.factors.astype(np.float32).take(scenario_of, mode="wrap").take(flight_of, axis=0)
    minutes = _connection_minutes(walks, kinds, levels, straggling, factors)
    minutes -= by_draw(walked)
    minutes.clip(1e-3, np.inf, out=minutes)
    if walk_minutes.any():
        minutes -= by_draw(walk_minutes[:, None])
    if passed is not None:
        # Only their number matters to a window, so they are spread evenly over the time that hid them.
        part = (levels - ahead) / (by_draw(passed) + 1e-12)
        missed = ~present & (part < 1)
        spans = np.array([_hiding_span(one, counted_from_minutes, origin) for one in flights]) - origin
        start, end = spans.astype(np.float32)[flight_of].T[..., None]
        np.copyto(minutes, start + part * (end - start), where=missed)
        present |= missed
    groups = np.concatenate([one.groups for one in travellers])[places] + first_groups[flight_of]
    return Drawn(WATCHED, origin, minutes, seeds, groups, present, missed, flights[0].sight.capture, people)


def _scenario_by_draw(evidence: Evidence, draws: int) -> NDArray[np.intp]:
    """Flights by draws. Each scenario comes as often as its weight says, in the flight's own order."""
    count, scenarios = evidence.weights.shape
    # Each flight has a stretch of the number line to itself, so that one search serves them all.
    places = np.arange(count)[:, None]
    bounds = evidence.weights.cumsum(axis=1)[:, :-1] + 2 * places
    spread = bounds.ravel().searchsorted(seeded.levels(draws) + 2 * places) - (scenarios - 1) * places
    ranks = np.array([seeded.shuffled_ranks(one.name, draws) for one in evidence.flights])
    return np.asarray(spread.take(ranks + draws * places))


def _connection_minutes(
    walks: Walks,
    rows: NDArray[np.intp],
    levels: NDArray[np.float32],
    straggling: NDArray[np.float32],
    factors: NDArray[np.float32],
) -> Floats:
    """The times that are exceeded with these chances. The lowest chances are the stragglers'."""
    chances = levels - straggling
    stragglers = (chances < 0).ravel().nonzero()[0]
    chances *= 1 / (1 - STRAGGLER_SHARE)
    latent = noise_exceeded_with(walks.form, chances)
    latent += factors
    minutes = minutes_at(walks.form.score(latent), walks.keeping_up, rows)
    own_rows = rows.take(stragglers // levels.shape[1])
    minutes.ravel()[stragglers] = walks.straggled_minutes(own_rows, levels.take(stragglers))
    return minutes


def _hiding_span(flight: WatchedFlight, since: float, seen_until: float) -> tuple[float, float]:
    """As times at the first checkpoint."""
    start, end, walk = since, seen_until - flight.sight.walk_minutes, flight.sight.walk_minutes
    if flight.sight.is_whole and flight.gaps:
        start, end = flight.gaps[-1].start_minutes - walk, flight.gaps[-1].end_minutes - walk
    earliest = flight.prior.landing.best_minutes + flight.prior.least_error_minutes
    return min(max(start, since, earliest), end), end
