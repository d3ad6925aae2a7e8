"""The people who have not been seen. A cohort is drawn again only when it, or its routes, have changed."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Final

from lanecast.flow.counting import Routing
from lanecast.layout.layout import Routes
from lanecast_predictor.cohorts.source import Cohort, Mix
from lanecast_predictor.routes.router import Router
from lanecast_predictor.simulation.totals import Totals

_NOWHERE: Final = Routing(())


@dataclass(slots=True)
class _Entry:
    """What a cohort's counts rest on."""

    cohort: Cohort | None = None
    groups: tuple[Mix, ...] = ()
    revision: Hashable = None
    routes: tuple[object, Sequence[Routes]] = (None, ())
    routing: Routing = _NOWHERE


class Unseen:
    def __init__(self, router: Router, totals: Totals) -> None:
        self._router, self._totals = router, totals
        self._entries: dict[Hashable, _Entry] = {}

    def update(self, cohorts: Mapping[Hashable, Cohort]) -> None:
        for key in self._entries.keys() - cohorts.keys():
            del self._entries[key]
            self._totals.remove(key)
        revision = self._router.revision
        for key, cohort in cohorts.items():
            entry = self._entries.get(key) or self._entries.setdefault(key, _Entry())
            groups = cohort.groups
            is_stale = entry.revision != revision or (entry.groups is not groups and entry.groups != groups)
            rerouted = is_stale and self._route(entry, groups)
            if rerouted or (entry.cohort is not cohort and entry.cohort != cohort):
                self._totals.remove(key)
                if entry.routing.passes and (drawn := cohort.draw(self._totals.paths)) is not None:
                    self._totals.add(key, drawn, entry.routing, guessed=cohort.guessed)
            entry.cohort = cohort

    def _route(self, entry: _Entry, groups: tuple[Mix, ...]) -> bool:
        """Say whether the routes have changed."""
        router = self._router
        if entry.revision == router.revision:
            # News of one flight leaves most of a cohort's groups the objects that they were.
            known = dict(zip(map(id, entry.groups), entry.routes[1], strict=True))
            routes = [known.get(id(mix)) or router.routes_of(mix) for mix in groups]
        else:
            routes = list(map(router.routes_of, groups))
        entry.groups, entry.revision = groups, router.revision
        if (router.scanning, routes) == entry.routes:
            return False
        entry.routes = router.scanning, routes
        entry.routing = Routing(routes, lambda route: router.first_scanner(route) is not None)
        return True
