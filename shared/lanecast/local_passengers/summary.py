"""What has been learnt, in the field's own terms: curves by the hour, and passengers per seat."""

from dataclasses import dataclass
from typing import Final

from lanecast.local_passengers.belief import Belief
from lanecast.local_passengers.crowds import USUAL_LOAD
from lanecast.local_passengers.curves import WALK, Curve, show_up
from lanecast.local_passengers.knowledge import Knowledge
from lanecast.local_passengers.terms import Weights, around, family_of, show_up_terms

HOURS: Final = (5, 8, 11, 14, 17, 20, 23)


@dataclass(frozen=True, slots=True)
class Loads:
    """Local passengers for each seat, for one journey. A route's figure includes its airline's."""

    overall: float
    by_hour: dict[int, float]
    by_weekday: dict[int, float]
    by_airline: dict[str, float]
    by_route: dict[str, float]


@dataclass(frozen=True, slots=True)
class Summary:
    show_up: dict[int, Curve]
    """For a domestic flight, by the local hour of its departure."""
    walk: Curve | None
    loads: dict[str, Loads]
    gains: dict[str, float]
    """The people whom each checkpoint counts, for each one that the layout sends to it."""


def summarise(knowledge: Knowledge | None) -> Summary:
    """With no knowledge, the defaults."""
    belief = knowledge.belief() if knowledge else Belief()
    names = sorted([*belief.places, *belief.shelved])
    journeys = [
        one for one in ("departing", "arriving") if f"airline|{one}" in {family_of(name) for name in names}
    ]
    airlines = [name for name in names if name.startswith("median_airline|departing|")]
    typical = {name: 1 / len(airlines) for name in airlines}
    curves = {}
    for hour in HOURS:
        median, spread = show_up_terms("departing", hour)
        curves[hour] = _learnt(show_up(hour, abroad=False), belief, median | typical, spread)
    walk = _learnt(WALK, belief, {"walk|arriving": 1}, {"spread|arriving": 1})
    return Summary(
        curves if "median|departing" in names or "walk|arriving" not in names else {},
        walk if "walk|arriving" in names or not names else None,
        {journey: _loads(belief, names, journey) for journey in journeys},
        {name.split("|")[1]: belief.factor({name: 1}) for name in names if name.startswith("gain|")},
    )


def _learnt(usual: Curve, belief: Belief, median: Weights, spread: Weights) -> Curve:
    return Curve(
        usual.median_minutes * belief.factor(median), usual.spread * belief.factor(spread), usual.before
    )


def _loads(belief: Belief, names: list[str], journey: str) -> Loads:
    def of(kind: str) -> dict[str, float]:
        stem = f"{kind}|{journey}|"
        return {name.removeprefix(stem): belief.factor({name: 1}) for name in names if name.startswith(stem)}

    level, airlines = USUAL_LOAD * belief.factor({f"level|{journey}": 1}), of("airline")
    routes = {
        route.replace("|", " ").strip(): level * airlines.get(route.split("|")[0], 1) * factor
        for route, factor in of("route").items()
    }
    overall = sum(routes.values()) / len(routes) if routes else level
    hours = {hour: around(f"hour|{journey}", hour, every=2, period=24) for hour in range(24)}
    return Loads(
        overall,
        {hour: overall * belief.factor(terms) for hour, terms in hours.items()},
        {int(day): overall * factor for day, factor in of("weekday").items()},
        {airline: level * factor for airline, factor in airlines.items()},
        routes,
    )
