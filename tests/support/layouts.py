"""Random layouts, and a count of who passes where that shares no code with Lanecast's."""

from collections import Counter

from lanecast.settings import AirportSettings

COUNTRIES = {
    "GVA": "CH",
    "FRA": "DE",
    "MUC": "DE",
    "OSL": "NO",
    "OTP": "RO",
    "DUB": "IE",
    "LHR": "GB",
    "MAN": "GB",
    "LCA": "CY",
    "JFK": "US",
    "DXB": "AE",
}
_SCHENGEN = {"GVA", "FRA", "MUC", "OSL", "OTP"}
ZONES = {
    "domestic": {"GVA"},
    "international": set(COUNTRIES) - {"GVA"},
    "schengen": _SCHENGEN,
    "non-schengen": set(COUNTRIES) - _SCHENGEN,
    "trusted": _SCHENGEN | {"DUB", "LHR"},
    "DE": {"FRA", "MUC"},
    "GB": {"LHR", "MAN"},
    "JFK": {"JFK"},
}
TERMINALS, GATES, AIRLINES = ("1", "2"), ("A1", "A22", "B1", "B7", "C3"), ("LX", "BA", "U2")
CABINS = ("economy", "premium")
_VALUES = {
    "from": list(ZONES),
    "to": list(ZONES),
    "arrival_terminal": ["1", "T2", "Terminal 1"],
    "departure_terminal": ["T1", "2", "Terminal 2"],
    "departure_gate": ["A*", "B*", "B7", "C3"],
    "airline": AIRLINES,
    "cabin": CABINS,
}
_LACKS = {
    "transfer": (),
    "departing": ("from", "arrival_terminal"),
    "arriving": ("to", "departure_terminal", "departure_gate"),
}


def random_checkpoints(random, most=7):
    """Links point to checkpoints that were made earlier, and the order is then shuffled."""
    tables, family, journeys = {}, {}, {}
    for number in range(random.randint(1, most)):
        name = f"c{number}"
        parent = random.choice(list(tables)) if tables and random.random() < 0.4 else None
        rules = [_rule(random, journeys.get(parent, list(_LACKS))) for _ in range(random.randint(1, 3))]
        tables[name], family[name] = {"takes": rules}, family.get(parent, number)
        journeys[name] = sorted({rule["journey"] for rule in rules})
        if parent:
            tables[name]["instead_of"] = parent
        earlier = [one for one in tables if family[one] < family[name]]
        if earlier and random.random() < 0.5:
            tables[name] |= {"after": random.choice(earlier), "walk_minutes": random.choice([0, 2, 7.5])}
    return dict(random.sample(list(tables.items()), len(tables)))


def _rule(random, journeys):
    rule = {"journey": (journey := random.choice(journeys)), "share": random.choice([1, 1, 0.25, 0.6])}
    for key in random.sample([key for key in _VALUES if key not in _LACKS[journey]], random.randint(0, 2)):
        if key in ("from", "to") and random.random() < 0.4:
            rule[f"not_{key}"] = random.choice(_VALUES[key])
        else:
            rule[key] = random.sample(_VALUES[key], random.randint(1, 2))
    return rule


def zurich(checkpoints, **settings):
    zones = {"trusted": ["schengen", "IE", "LHR"]}
    return AirportSettings.of("ZRH", zones=zones, checkpoints=checkpoints, **settings)


def passing(tables, person):
    """The chance of standing in each queue, for a person whose facts are all given under the rules' keys."""
    chances = Counter()

    def hand_on(name, people):
        left = people
        for other, table in tables.items():
            if table.get("instead_of") == name:
                leaving = min(people * _share(table, person), left)
                hand_on(other, leaving)
                left -= leaving
        chances[name] = left

    for name, table in tables.items():
        if "instead_of" not in table:
            hand_on(name, _share(table, person))
    return chances


def _share(table, person):
    fitting = (rule for rule in table["takes"] if all(_fits(key, rule[key], person) for key in rule))
    return next(fitting, {"share": 0}).get("share", 1)


def _fits(key, values, person):
    values = values if isinstance(values, list) else [values]
    if key == "share":
        return True
    if key.startswith("not_"):
        return not _fits(key[4:], values, person)
    if key in ("from", "to"):
        return any(person[key] in ZONES[value] for value in values)
    if key.endswith("terminal"):
        return any(person[key] == value[-1] for value in values)
    return any(person[key] == value or value == f"{person[key][0]}*" for value in values)
