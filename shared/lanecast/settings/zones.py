"""Turning the words for places in a layout into sets of airports."""

import difflib
from collections.abc import Iterable, Mapping

from lanecast.aviation.airports import iata_code, places
from lanecast.aviation.zones import BUILT_IN_ZONES, Zone, airports_in, built_in_zone, country_names
from lanecast.settings.wording import fault

_COMMON_NAMES = {"uk": "GB", "united kingdom": "GB", "usa": "US", "uae": "AE", "el": "GR"}


class Zones:
    """An airport's own zones, beside the built-in ones, countries and airports."""

    def __init__(self, own: Mapping[str, tuple[str, ...]], country: str) -> None:
        self._own, self._country = own, country
        for name in own:
            if name.lower() in BUILT_IN_ZONES:
                raise fault(("zones", name), "that zone is built in; give yours another name")
            self._word(name, ("zones", name), ())

    def airports(self, words: Iterable[str], key: tuple[str | int, ...] = ()) -> Zone:
        """Every airport that `words` name. An unknown word is blamed on `key`."""
        return frozenset().union(*(self._word(word, key, ()) for word in words))

    def _word(self, word: str, key: tuple[str | int, ...], within: tuple[str, ...]) -> Zone:
        # A zone `us` may list the country `US`, so the exact spelling is tried first.
        if word in self._own:
            if word in within:
                loop = " -> ".join((*within[within.index(word) :], word))
                raise fault(key, f"zones list each other in a loop: {loop}")
            inner = (self._word(one, ("zones", word), (*within, word)) for one in self._own[word])
            return frozenset().union(*inner)
        if word.lower() in BUILT_IN_ZONES:
            return built_in_zone(word.lower(), self._country)
        if not any(word != word.upper() and word.lower() == name.lower() for name in self._own):
            if word.upper() in country_names():
                return airports_in({word.upper()})
            if word.upper() in places():
                return frozenset({word.upper()})
        raise fault(key, f"{word!r} is not a zone, a country or an airport ({self._hint(word)})")

    def _hint(self, word: str) -> str:
        zones = {name.lower(): name for name in (*BUILT_IN_ZONES, *self._own)}
        names = {name.lower(): code for code, name in country_names().items()} | _COMMON_NAMES | zones
        if (code := iata_code(word.upper())) in places():
            names.setdefault(word.lower(), code)
        nearest = difflib.get_close_matches(word.lower(), names, n=1, cutoff=0.7)
        if nearest:
            return f"did you mean {names[nearest[0]]}?"
        known = f"the zones are {', '.join(zones.values())}; countries and airports are codes, as GB and LHR"
        codes = country_names() if len(word) == 2 else places() if len(word) == 3 else ()
        swapped = [code for code in codes if sorted(code) == sorted(word.upper())]
        nearest = difflib.get_close_matches(word.upper(), swapped or list(codes), n=1, cutoff=0.5)
        return f"did you mean {nearest[0]}? Otherwise, {known}" if nearest else known
