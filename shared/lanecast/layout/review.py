"""A layout in words, and the parts of it that are allowed but probably not meant."""

from collections.abc import Iterator

from lanecast.aviation.zones import country_names, everywhere
from lanecast.settings import AirportSettings
from lanecast.settings.rules import JOURNEYS, Rule
from lanecast.settings.zones import Zones


def in_words(rule: Rule) -> str:
    """Such as `40% of transfer passengers, from non-schengen, cabin economy`."""
    journeys = rule.journeys()
    who = "passengers" if journeys == JOURNEYS else f"{' and '.join(journeys)} passengers"
    part = "" if rule.share == 1 else f"{rule.share * 100:g}% of "
    tests = [f"{key.replace('_', ' ')} {' or '.join(values)}" for key, _, values in rule.conditions()]
    return ", ".join([part + who, *tests])


def doubts(airport: AirportSettings) -> Iterator[str]:
    """Each starts with the key that it is about."""
    zones = Zones(airport.zones, airport.country)
    if airport.country not in country_names():
        yield f"airports.{airport.code}.country is not an ISO code, such as GB, so no flight is domestic."
    for name, checkpoint in airport.checkpoints.items():
        key, rules = f"airports.{airport.code}.checkpoints.{name}", airport.rules(name)
        for index, rule in enumerate(rules):
            if any(_covers(earlier, rule, zones) for earlier in rules[:index]):
                yield f"{key}.takes.{index} never decides, as an earlier rule fits first. Move it up."
        if not airport.journeys(name):
            yield f"{key} takes nobody."
        elif checkpoint.after and not set(airport.journeys(name)) & set(airport.journeys(checkpoint.after)):
            yield f"{key}.after has no effect, as {checkpoint.after} takes other journeys."
    if airport.screen_domestic_arrivals and all(one.takes for one in airport.checkpoints.values()):
        yield f"airports.{airport.code}.screen_domestic_arrivals has no effect on checkpoints with `takes`."


def _covers(earlier: Rule, later: Rule, zones: Zones) -> bool:
    """Whether `earlier` surely fits everyone whom `later` does."""
    wide, narrow = _allowed(earlier, zones), _allowed(later, zones)
    return set(later.journeys()) <= set(earlier.journeys()) and all(
        fact in narrow and narrow[fact] <= values for fact, values in wide.items()
    )


def _allowed(rule: Rule, zones: Zones) -> dict[str, frozenset[str | None]]:
    allowed: dict[str, frozenset[str | None]] = {}
    for _, reads, words in rule.conditions():
        values = zones.airports(words) if reads.compare == "zone" else frozenset(words)
        values = everywhere() - values if reads.negated else values
        allowed[reads.fact] = allowed.get(reads.fact, values) & values
    return allowed
