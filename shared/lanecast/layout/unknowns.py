"""Spreading a passenger over what an unknown airline, terminal, gate or cabin may turn out to be."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Final

from lanecast.aviation.terminals import normalise_terminal
from lanecast.layout.fitting import Fitting, NumberedRule
from lanecast.layout.trips import Trip, airline_of
from lanecast.layout.usual import Berth, Usual
from lanecast.records.base import Direction
from lanecast.settings import AirportSettings
from lanecast.settings.links import Links

_TERMINAL: Final = "departure_terminal"
_GATE: Final = "departure_gate"
_SPREAD: Final = frozenset({"airline", "cabin", "arrival_terminal", _TERMINAL, _GATE})

_Flight = tuple[Direction, str | None, str | None]
"""A direction, a flight number and an airline."""
_Spread = dict[str | None, float]
"""Values and their shares. None is a value that no rule names."""
Fits = dict[int, float]
"""Sets of rules, and the chance that just those fit."""


class Unknowns:
    def __init__(self, airport: AirportSettings, fitting: Fitting, links: Links) -> None:
        self._fitting = fitting
        self._cabins: _Spread = {"economy": 1 - airport.premium_share, "premium": airport.premium_share}
        self._transfer_terminal = normalise_terminal(airport.transfer_terminal or "")
        self._side_by_side = _side_by_side(fitting, links)

    def fits(self, trip: Trip, usual: Usual) -> Fits:
        """The rules that fit. One draw of each unknown serves every checkpoint, so a person counts once."""
        fitting, facts = self._fitting, self._fitting.facts[trip.journey]
        known = fitting.of_journey[trip.journey]
        for fact in facts - _SPREAD:
            known &= fitting.allowing(fact, getattr(trip, fact))
        fits: Fits = {}
        for airline, share in self._airlines(trip, usual).items():
            part = {known & fitting.allowing("airline", airline): share}
            if "cabin" in facts:
                part = _both(part, self._fits("cabin", {trip.cabin: 1} if trip.cabin else self._cabins))
            if "arrival_terminal" in facts:
                part = _both(part, self._arrival(trip, usual))
            if _TERMINAL in facts or _GATE in facts:
                part = _both(part, self._departure(trip, airline, usual))
            _add(fits, part.items())
        return fits

    def _airlines(self, trip: Trip, usual: Usual) -> _Spread:
        if trip.airline is not None or "airline" not in self._fitting.facts[trip.journey]:
            return {trip.airline: 1}
        seen = usual.airlines("arrival" if trip.journey == "arriving" else "departure")
        return _shares(seen.items()) or self._evenly("airline", self._fitting.of_journey[trip.journey])

    def _arrival(self, trip: Trip, usual: Usual) -> Fits:
        fact = "arrival_terminal"
        if trip.arrival_terminal is not None:
            return self._fits(fact, {trip.arrival_terminal: 1})
        rules = self._for_flight(trip, "origin", trip.airline)
        terminals = _usually(
            usual,
            ("arrival", trip.arrival_flight, airline_of(trip.arrival_flight)),
            lambda berth: berth[0],
            lambda terminal: self._possible(fact, terminal, rules, trip),
        )
        return self._fits(fact, terminals or self._evenly(fact, rules))

    def _departure(self, trip: Trip, airline: str | None, usual: Usual) -> Fits:
        flight: _Flight = ("departure", trip.departure_flight, airline)
        rules = self._for_flight(trip, "destination", airline)
        fits: Fits = {}
        for terminal, share in self._terminals(trip, flight, rules, usual).items():
            here = self._fitting.allowing(_TERMINAL, terminal)
            gates = self._gates(trip, flight, rules & here, terminal, usual)
            _add(fits, _both({here: share}, self._fits(_GATE, gates)).items())
        return fits

    def _terminals(self, trip: Trip, flight: _Flight, rules: int, usual: Usual) -> _Spread:
        fitting, gate = self._fitting, trip.departure_gate
        given = trip.departure_terminal or (self._transfer_terminal if trip.journey == "transfer" else None)
        if given is not None or _TERMINAL not in fitting.reading:
            return {given: 1}

        def possible(terminal: str) -> bool:
            return self._possible(_TERMINAL, terminal, rules, trip)

        if gate is not None:
            if seen := _usually(usual, flight, lambda berth: berth[0] if berth[1] == gate else None):
                return seen
            rules &= fitting.allowing(_GATE, gate)
            at_gate = rules & fitting.reading.get(_GATE, 0)
            if at_gate & (fitting.reading[_TERMINAL] | self._side_by_side):
                rules = at_gate
        # A gate that is known outweighs even the flight's own habit.
        if seen := _usually(usual, flight, lambda berth: berth[0], possible, always=gate is not None):
            return seen
        if rules & self._side_by_side & ~fitting.reading[_TERMINAL]:
            return _shares((one, 1) for one in (*fitting.named(_TERMINAL, rules), None))
        return self._evenly(_TERMINAL, rules)

    def _gates(self, trip: Trip, flight: _Flight, rules: int, terminal: str | None, usual: Usual) -> _Spread:
        if trip.departure_gate is not None or not rules & self._fitting.reading.get(_GATE, 0):
            return {trip.departure_gate: 1}
        # A gate that was seen with no terminal may lie in any, unless the terminal has a checkpoint apart.
        apart = rules & self._side_by_side & ~self._fitting.reading[_GATE]
        terminals = (terminal,) if apart else (terminal, None)
        seen = _usually(
            usual,
            flight,
            lambda berth: berth[1] if terminal is None or berth[0] in terminals else None,
            lambda gate: self._possible(_GATE, gate, rules, trip),
        )
        return seen or self._evenly(_GATE, rules & ~self._side_by_side if apart else rules)

    def _for_flight(self, trip: Trip, place: str, airline: str | None) -> int:
        """The rules that are not just for flights of other airlines, or to or from other places."""
        rules = self._fitting.of_journey[trip.journey] & self._fitting.allowing("airline", airline)
        return rules & self._fitting.allowing(place, getattr(trip, place))

    def _possible(self, fact: str, value: str, rules: int, trip: Trip) -> bool:
        """False if the layout names this place only for other flights, such as a pier for other countries."""
        fitting = self._fitting
        naming = fitting.allowing(fact, value) & fitting.reading[fact] & fitting.of_journey[trip.journey]
        return not naming or bool(naming & rules)

    def _evenly(self, fact: str, rules: int) -> _Spread:
        """Over the values that `rules` name, and over "any other" if a checkpoint is there for the rest."""
        values: list[str | None] = [*self._fitting.named(fact, rules)]
        reached = set().union(*(self._taking(rules & self._fitting.allowing(fact, one)) for one in values))
        if not values or self._taking(rules & self._fitting.allowing(fact, None)) - reached:
            values.append(None)
        return _shares((one, 1) for one in values)

    def _taking(self, rules: int) -> set[str]:
        first = {one.checkpoint: one.rule.share for one in reversed(list(self._fitting.among(rules)))}
        return {name for name, share in first.items() if share}

    def _fits(self, fact: str, spread: _Spread) -> Fits:
        return _add({}, ((self._fitting.allowing(fact, value), share) for value, share in spread.items()))


def _usually(
    usual: Usual,
    flight: _Flight,
    pick: Callable[[Berth], str | None],
    possible: Callable[[str], bool] = bool,
    *,
    always: bool = False,
) -> _Spread:
    """What is usual for the flight number, else for its airline, else for the airport.

    Only `possible` places count, though the flight's own past is believed as it is unless `always`.
    """
    for level, used in enumerate(usual.berths(*flight)):
        picked = ((pick(berth), times) for berth, times in used.items())
        believed = not (level or always)
        if spread := _shares((one, times) for one, times in picked if one and (believed or possible(one))):
            return spread
    return {}


def _side_by_side(fitting: Fitting, links: Links) -> int:
    """Rules of unlinked checkpoints that differ only in that one names terminals and the other gates.

    Such gates are taken to lie outside those terminals, until a flight shows otherwise.
    """

    def only(fact: str, other: str) -> Iterator[NumberedRule]:
        return fitting.among(fitting.reading.get(fact, 0) & ~fitting.reading.get(other, 0))

    def linked(one: str, other: str) -> bool:
        return other in links.lineage[one][1:] or any(
            earlier == other or linked(earlier, other) for earlier in links.before[one]
        )

    found, placeless = 0, {_TERMINAL: None, _GATE: None}
    for one in only(_TERMINAL, _GATE):
        for other in only(_GATE, _TERMINAL):
            alike = dict(one.rule) | placeless == dict(other.rule) | placeless
            if alike and not (
                linked(one.checkpoint, other.checkpoint) or linked(other.checkpoint, one.checkpoint)
            ):
                found |= one.bit | other.bit
    return found


def _shares(weights: Iterable[tuple[str | None, int]]) -> _Spread:
    totals: dict[str | None, int] = {}
    for value, weight in weights:
        totals[value] = totals.get(value, 0) + weight
    whole = sum(totals.values())
    # Sorted, so that sums of shares do not depend on the order in which things were seen.
    return {value: totals[value] / whole for value in sorted(totals, key=lambda one: one or "")}


def _add(fits: Fits, more: Iterable[tuple[int, float]]) -> Fits:
    for rules, share in more:
        if share:
            fits[rules] = fits.get(rules, 0) + share
    return fits


def _both(first: Mapping[int, float], second: Mapping[int, float]) -> Fits:
    return _add({}, ((a & b, p * q) for a, p in first.items() for b, q in second.items()))
