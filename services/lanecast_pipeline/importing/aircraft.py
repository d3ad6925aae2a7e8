"""Aircraft types from makers' model names, and from tail numbers by way of a register."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Final

from lanecast.aviation.services import carries_nobody
from lanecast.errors import InputError
from lanecast.files.columns import Column, TableOptions
from lanecast.files.tables import read_table
from lanecast_pipeline.importing.account import Account
from lanecast_pipeline.importing.flight_table import SEAT_NAMES, TAIL_NAMES, TYPE_NAMES, names

_MAKER: Final = re.compile(r"^(AIRBUS|BOEING|BOMBARDIER|CANADAIR|EMBRAER|MCDONNELLDOUGLAS|DEHAVILLAND)")
# Matched from the start of the name, without maker, spaces or hyphens. The first that fits gives the type.
_MODELS: Final = {
    r"B?737(?:MAX)?([789])(?:MAX\d?)?$": r"B3\1M",
    r"B?737[12]": "B735",
    r"B?7([3-7])7([2-9])": r"B7\1\2",
    r"B?717": "B712",
    r"B?78710": "B78X",
    r"B?787([89])": r"B78\1",
    r"B?(7[3-8]7)$": r"\1",
    r"A3(19|20|21)(?:\d{3})?N": r"A\1N",
    r"A3(18|19|20|21)": r"A3\1",
    r"A3([34])0([2-9])": r"A3\1\2",
    r"A35010": "A35K",
    r"A(3[1358]0|340)": r"\1",
    r"A300": "A306",
    r"A2201|BD5001A10|CS100": "BCS1",
    r"A220|BD5001A11|CS300": "BCS3",
    r"CL6002B|CRJ[12]00$|CL6002C11|CRJ550": "CRJ2",
    r"CL6002C|CRJ70": "CRJ7",
    r"CL6002D|CRJ900": "CRJ9",
    r"CL6002E|CRJ1000": "CRJX",
    r"ERJ1702|(?:E|EMB|ERJ)?175": "E175",
    r"ERJ1902|ERJ1904|(?:E|EMB|ERJ)?195": "E195",
    r"(?:E|EMB|ERJ)?1([79])0": r"E1\g<1>0",
    r"(?:EMB|ERJ)135|EMB120": "E135",
    r"(?:EMB|ERJ)14[05]": "E145",
    r"DC98|MD8": "MD88",
    r"MD90": "MD90",
    r"DC9": "B712",
    r"ATR([47])2": r"AT\g<1>5",
    r"(?:DHC8|DASH8)Q?4|Q400": "DH8D",
    r"(?:DHC8|DASH8)Q?3": "DH8C",
    r"DHC8|DASH8": "DH8A",
    r"SAAB340": "SF34",
}


@dataclass(frozen=True, slots=True)
class Fleet:
    """`known` holds the type codes that ingest has seats for. The other two are by tail number."""

    known: Collection[str]
    types: dict[str, str] = field(default_factory=dict)
    seats: dict[str, int] = field(default_factory=dict)

    def type_of(self, name: str) -> str | None:
        """The code of `738`, `B738`, `Boeing 737-800` or `737-8H4`, or of the type most like it in size."""
        plain = re.sub(r"[^A-Z0-9]", "", name.upper().removesuffix(".0"))
        if plain in self.known or carries_nobody(None, plain):
            return plain
        plain = _MAKER.sub("", plain)
        if re.match(r"[AB]?[37]\d\d.*(?:FREIGHTER|CARGO|00(?:ER|LR|B?C)?F)$|B?7[4-7]78?F$", plain):
            return "76F"
        codes = (match.expand(code) for model, code in _MODELS.items() if (match := re.match(model, plain)))
        return next((code for code in codes if code in self.known), None)

    def of_tail(self, tail: str) -> tuple[str | None, int | None]:
        """Some US airlines report their tail numbers without the leading N."""
        key = next(
            (one for one in (_key(tail), f"N{_key(tail)}") if one in self.types or one in self.seats), ""
        )
        return self.types.get(key), self.seats.get(key)


def read_fleet(
    paths: Sequence[Path], known: Collection[str], options: TableOptions, account: Account
) -> Fleet:
    """A register's own seats are the most that the type may hold, so they count only if it has no models."""
    columns = (
        Column("tail", required=True, aliases=names(TAIL_NAMES)),
        Column("model", aliases=("aircraft type", *names(TYPE_NAMES), "type")),
        Column("seats", "integer", aliases=names(SEAT_NAMES), minimum=0),
    )
    fleet = Fleet(known)
    votes: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for path in paths:
        table = read_table(path, columns, options)
        account.say(*table.notes)
        if "model" in table.present:
            codes = {name: fleet.type_of(name) for name in table.rows["model"].drop_nulls().unique()}
            for tail, model, _ in table.rows.iter_rows():
                if code := codes.get(model):
                    votes[_key(tail)][code] += 1
            if "seats" in table.present:
                account.say(f"{path}: seats follow from each model, as a register's own are often a maximum")
        elif "seats" in table.present:
            listed = table.rows.drop_nulls("seats").iter_rows()
            fleet.seats.update((_key(tail), seats) for tail, _, seats in listed)
        else:
            raise InputError(f"{path} has tail numbers, but no column 'model', 'aircraft_type' or 'seats'.")
    for tail, types in votes.items():
        fleet.types[tail] = types.most_common(1)[0][0]
        account.count(
            "tail numbers with several types, of which the commonest was taken", tail, len(types) > 1
        )
    return fleet


def _key(tail: str) -> str:
    return re.sub(r"[^A-Z0-9]", "", tail.upper())
