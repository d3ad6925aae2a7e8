"""The rules that say whom a checkpoint takes.

A key is one field of `Rule`. Its `Reads` says which fact of a trip it tests, and checking, routing and
drawing all follow from that.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Final, Literal, Self, get_args

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from lanecast.aviation.terminals import normalise_stand, normalise_terminal
from lanecast.records.base import Cabin, JourneyKind
from lanecast.settings.base import Section
from lanecast.settings.wording import fault, suggestion

JOURNEYS: Final[tuple[JourneyKind, ...]] = get_args(JourneyKind)
LANDING: Final[tuple[JourneyKind, ...]] = ("transfer", "arriving")
LEAVING: Final[tuple[JourneyKind, ...]] = ("transfer", "departing")


@dataclass(frozen=True)
class Reads:
    """The attribute of a trip that a key tests, how it is compared, and the journeys that have it."""

    fact: str
    journeys: tuple[JourneyKind, ...] = JOURNEYS
    compare: Literal["word", "zone", "pattern"] = "word"
    negated: bool = False


def one_or_more(spell: Callable[[str], str] = str) -> BeforeValidator:
    """Takes one value or a list, and gives each its standard spelling."""

    def read(given: Any) -> tuple[str, ...] | None:
        if given is None:
            return None
        values = given if isinstance(given, list | tuple) else [given]
        if not values:
            raise ValueError("an empty list fits nobody; give a value, or leave the key out")
        if any(isinstance(one, bool) or not isinstance(one, str | int) for one in values):
            raise ValueError("give a word in quotes, or a list of them")
        words = [str(one).strip() for one in values]
        if listed := next((word for word in words if "," in word), None):
            raise ValueError(f"write several values as a list: {[one.strip() for one in listed.split(',')]}")
        return tuple(dict.fromkeys(map(spell, words)))

    return BeforeValidator(read)


def _choice(kind: str, choices: tuple[str, ...], synonyms: dict[str, str]) -> BeforeValidator:
    def spell(word: str) -> str:
        if word.lower() not in choices:
            raise ValueError(f"{word!r} is not a {kind} ({suggestion(synonyms.get(word, word), choices)})")
        return word.lower()

    return one_or_more(spell)


def _terminal(word: str) -> str:
    name = normalise_terminal(word)
    if name is None or re.search(r"[*?\[]", name):
        raise ValueError(f'{word!r} names no terminal; write it as "1" or "T1", and several as a list')
    return name


def _gate(word: str) -> str:
    if re.fullmatch(r"[A-Za-z]+ ?\d+ ?- ?[A-Za-z]*\d+|\d+ ?- ?\d+", word):
        raise ValueError(f'{word!r} looks like a range; list the gates, or use a pattern such as "B[1-9]"')
    pieces = re.split(r"(\[[^\]]+\])", word.upper())
    name = "".join(piece if index % 2 else normalise_stand(piece) for index, piece in enumerate(pieces))
    if not name or any(re.search(r"[\[\]]", piece) for piece in pieces[::2]):
        raise ValueError(f'{word!r} is not a gate or a pattern, such as "B7", "B*" or "B[1-4]?"')
    return name


def _airline(word: str) -> str:
    if not re.fullmatch("[A-Z]{3}|[A-Z][A-Z0-9]|[0-9][A-Z]", word.upper()):
        raise ValueError(f'{word!r} is not an airline\'s code, such as "BA" or "U2"')
    return word.upper()


_Words = tuple[str, ...] | None
_JOURNEY = _choice("journey", JOURNEYS, {"connecting": "transfer", "transit": "transfer"})
_CABIN = _choice("cabin", get_args(Cabin), {"business": "premium", "first": "premium"})


class Rule(Section):
    """A rule fits a passenger when all its keys do."""

    model_config = ConfigDict(populate_by_name=True)

    journey: Annotated[tuple[JourneyKind, ...] | None, _JOURNEY] = Field(
        default=None,
        description="`transfer`, `departing` (the trip starts here) or `arriving` (it ends here).",
    )
    from_: Annotated[_Words, one_or_more(), Reads("origin", LANDING, "zone")] = Field(
        default=None, alias="from", description="The zone, country or airport that the arrival comes from."
    )
    not_from: Annotated[_Words, one_or_more(), Reads("origin", LANDING, "zone", negated=True)] = Field(
        default=None, description="The arrival comes from anywhere else."
    )
    to: Annotated[_Words, one_or_more(), Reads("destination", LEAVING, "zone")] = Field(
        default=None, description="The zone, country or airport that the departure goes to."
    )
    not_to: Annotated[_Words, one_or_more(), Reads("destination", LEAVING, "zone", negated=True)] = Field(
        default=None, description="The departure goes anywhere else."
    )
    arrival_terminal: Annotated[_Words, one_or_more(_terminal), Reads("arrival_terminal", LANDING)] = Field(
        default=None, description="The arrival's terminal. `T1`, `Terminal 1` and `1` are the same."
    )
    departure_terminal: Annotated[_Words, one_or_more(_terminal), Reads("departure_terminal", LEAVING)] = (
        Field(default=None, description="The departure's terminal.")
    )
    departure_gate: Annotated[_Words, one_or_more(_gate), Reads("departure_gate", LEAVING, "pattern")] = (
        Field(default=None, description="The departure's gate, or a pattern such as `B*` or `B[1-4]?`.")
    )
    airline: Annotated[_Words, one_or_more(_airline), Reads("airline")] = Field(
        default=None, description="The operator of the departure, or of the arrival for `arriving`."
    )
    cabin: Annotated[_Words, _CABIN, Reads("cabin")] = Field(
        default=None, description="`economy`, or `premium` for business and first class."
    )
    share: float = Field(
        default=1, ge=0, le=1, strict=True, description="The part of those who fit that is taken."
    )

    def conditions(self) -> Iterator[tuple[str, Reads, tuple[str, ...]]]:
        """Each key that is set, but for `journey` and `share`, with what it reads and its values."""
        for name, field in type(self).model_fields.items():
            for reads in field.metadata:
                if isinstance(reads, Reads) and (values := getattr(self, name)) is not None:
                    yield field.alias or name, reads, values

    def journeys(self) -> tuple[JourneyKind, ...]:
        """The journeys that it can fit.

        A key about a flight fits only those who have that flight. But whoever `journey` names passes a
        `not_` key about a flight that they do not have: a departing passenger comes from nowhere.
        """
        return tuple(
            journey
            for journey in JOURNEYS
            if journey in (self.journey or JOURNEYS)
            and all(
                journey in reads.journeys or (reads.negated and self.journey)
                for _, reads, _ in self.conditions()
            )
        )

    @model_validator(mode="after")
    def _can_fit(self) -> Self:
        for key, reads, _ in self.conditions():
            if self.journey and not set(self.journey) & set(reads.journeys):
                flight = "arriving" if reads.journeys == LANDING else "departing"
                other = {"from": "to", "not_from": "not_to", "arrival_terminal": "departure_terminal"}
                meant = (other | {value: name for name, value in other.items()}).get(key)
                raise fault(
                    (key,),
                    f"the rule can never fit, as {self.journey[0]} passengers have no {flight} flight"
                    + (f" (did you mean {meant}?)" if meant else ""),
                )
        if not self.journeys():
            raise fault(("journey",), "the rule can never fit: only a transfer has both of its flights")
        return self
