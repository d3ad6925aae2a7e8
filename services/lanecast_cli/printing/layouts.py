"""A layout drawn for a terminal, and what `check` found, for people and for programs."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Final

from lanecast.layout.layout import Layout
from lanecast.layout.review import in_words
from lanecast.layout.tally import ByJourney, Tally
from lanecast.settings import AirportSettings
from lanecast.settings.rules import JOURNEYS
from lanecast_cli.printing.plain import print_table
from lanecast_pipeline.layouts.checking import Checked, Findings

_GROUPS_SHOWN: Final = 10


def print_findings(found: Findings) -> None:
    print(*drawing(found.airport), sep="\n")
    if found.tally is not None:
        print()
        _print_tally(found, found.tally)
    print()


def drawing(airport: AirportSettings) -> Iterator[str]:
    """Each checkpoint hangs from the one that it is `instead_of`, or else the one that it is `after`."""
    layout, checkpoints = Layout(airport), airport.checkpoints

    def branches(parent: str | None) -> list[str]:
        below = [name for name, one in checkpoints.items() if (one.instead_of or one.after) == parent]
        return sorted(below, key=lambda name: checkpoints[name].instead_of is None)

    def draw(name: str, first: str, indent: str) -> Iterator[str]:
        one, below = checkpoints[name], branches(name)
        walk = f"{layout.links.walk_minutes[name]:g} min walk"
        link = "or " if one.instead_of else f"then, {walk}: " if one.after else ""
        own_after = f", {walk} after {one.after}" if one.instead_of and one.after else ""
        rate = "calibrated" if one.calibration else f"{one.service_per_minute:g} a minute each"
        yield f"{first}{link}{name} (up to {one.max_lanes} lanes, {rate}{own_after})"
        for rule in airport.rules(name):
            yield f"{indent}{'│' if below else ' '}   takes {in_words(rule)}"
        for branch in below:
            last = branch == below[-1]
            yield from draw(branch, indent + ("└─ " if last else "├─ "), indent + ("   " if last else "│  "))

    yield f"{airport.code} ({airport.country}, {airport.timezone}), {airport.window_minutes}-minute windows"
    yield from (f"Zone {name}: {', '.join(words)}" for name, words in airport.zones.items())
    for name in branches(None):
        yield ""
        yield from draw(name, "", "")
    if left_out := [journey for journey in JOURNEYS if journey not in layout.journeys()]:
        yield f"\nNo checkpoint takes {' or '.join(left_out)} passengers."


def _print_tally(found: Findings, tally: Tally) -> None:
    def row(name: str, people: ByJourney) -> list[str]:
        return [name, *(f"{count:,.0f}" for count in (*people.values(), sum(people.values())))]

    rows = [row(name, people) for name, people in tally.checkpoints.items()]
    print_table(
        ("Checkpoint", *(journey.capitalize() for journey in JOURNEYS), "All"),
        [*rows, row("(none)", tally.none), row("(everyone)", tally.passengers)],
        title=f"Passengers on {found.arrivals:,} arrivals and {found.departures:,} departures",
    )
    if groups := tally.groups_passing_none:
        print("\nWho passes none")
        for one in groups[:_GROUPS_SHOWN]:
            print(f"{one.passengers:9,.0f}  {one.journey}, {one.who} (as on {', '.join(one.flights)})")
        if rest := groups[_GROUPS_SHOWN:]:
            print(
                f"{sum(one.passengers for one in rest):9,.0f}  in {len(rest)} more groups; --json lists all"
            )
    notes = list(found.notes)
    if spread := sum(tally.spread.values()):
        notes.append(
            f"Passengers spread by what is usual, for want of a terminal, gate or airline: {spread:,.0f}"
        )
    for index, note in enumerate(notes):
        print(f"{'' if index else chr(10)}{note}.")


def document(checked: Checked) -> dict[str, object]:
    airports = {found.airport.code: _airport(found) for found in checked.airports}
    return {"airports": airports, "messages_left_out": dict(checked.left_out)}


def _airport(found: Findings) -> dict[str, object]:
    airport, layout = found.airport, Layout(found.airport)
    checkpoints = {
        name: {
            "takes": [rule.model_dump(by_alias=True, exclude_none=True) for rule in airport.rules(name)],
            "journeys": layout.journeys(name),
            "instead_of": airport.checkpoints[name].instead_of,
            "after": layout.links.after[name],
            "walk_minutes": layout.links.walk_minutes[name],
        }
        for name in layout.checkpoints
    }
    flights = {"arrivals": found.arrivals, "departures": found.departures, "notes": found.notes}
    recording = None if found.tally is None else flights | asdict(found.tally)
    return {
        "zones": airport.zones,
        "checkpoints": checkpoints,
        "warnings": found.warnings,
        "recording": recording,
    }
