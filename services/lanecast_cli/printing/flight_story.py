"""The answer of `lanecast flight`, for people."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Final

_OUTCOMES: Final = {
    "stands": "stands",
    "outranked": "kept, but a surer time is known",
    "replaced": "replaced by a newer message",
    "overruled": "OVERRULED",
    "repeat": "said nothing new",
}
_DETAILS: Final = ("terminal", "gate", "aircraft_type", "capacity", "pax_total", "pax_transfer")


def print_answer(answer: dict[str, Any], airport: str) -> None:
    print(*_lines(answer, airport), sep="\n")


def _lines(answer: dict[str, Any], airport: str) -> Iterator[str]:
    number, as_of = answer["flight"], answer["as_of"]
    yield f"{number} at {airport}" + (
        f", as of {_text(as_of)}. Times are UTC." if as_of else ", which has no events."
    )
    for flight in answer["flights"]:
        yield from ("", *_flight(flight))
    if not answer["flights"]:
        yield from ("", *_not_heard(answer))
    if answer["other_messages"]:
        yield "\nMessages that name it and were not used, or not wholly:"
    if left_out := answer["other_messages_left_out"]:
        yield f"  ({left_out:,} earlier ones are left out)"
    for one in answer["other_messages"]:
        letter = f" [dead letter {one['dead_letter']}]" if one["dead_letter"] else ""
        outcome = f"{one['outcome']} ({one['reason']})"
        yield f"  {_text(one['received_at'])}  {outcome}: {one['explanation']}{letter}"
    if answer["other_dates"]:
        yield f"\nIt is also known on {', '.join(answer['other_dates'])}. Choose with --date."


def _not_heard(answer: dict[str, Any]) -> Iterator[str]:
    when = " on that date" if answer["other_dates"] else ""
    yield f"No message about {answer['flight']}{when} has reached the board."
    if answer["similar_numbers"]:
        yield f"Similar numbers were heard: {', '.join(answer['similar_numbers'])}."
        yield "A suffix makes another flight, and an ICAO airline code needs a row in ingest.airline_codes."
    if lines := answer["ptm_lines_onto_it"]:
        yield f"PTM lines that name it as the onward flight: {lines:,}."


def _flight(flight: dict[str, Any]) -> Iterator[str]:
    arriving = flight["direction"] == "arrival"
    way = f"{'from' if arriving else 'to'} {flight['other_airport'] or 'an unknown airport'}"
    due = f"scheduled {_text(flight['scheduled'])}" if flight["scheduled"] else "with no schedule"
    others = [number for number in flight["numbers"] if number != flight["flight"]]
    also = f" (also {', '.join(others)})" if others else ""
    yield f"{flight['direction'].capitalize()} {flight['flight']}{also} {way}, {due}"
    why = flight["missing_because"]
    shown = "On the board, and nobody on it transfers." if flight["nobody_transfers"] else "On the board."
    yield f"  NOT IN THE FORECAST: {why}." if why else f"  {shown}"
    if flight["chocks"]:
        source = "the delay at its origin" if flight["carried_from_origin"] else flight["chocks_source"]
        yield f"  {'On-chock' if arriving else 'Off-block'} {_text(flight['chocks'])}, from {source}."
    details = [f"{name} {flight[name]}" for name in _DETAILS if flight[name] is not None]
    if arriving:
        details.append(
            "no PTM" if flight["ptm"] == "none" else f"{flight['ptm']} PTM of {flight['listed_passengers']}"
        )
    if details:
        yield f"  Known: {', '.join(details)}."
    for message in flight["messages"]:
        yield from _message(message)


def _message(message: dict[str, Any]) -> Iterator[str]:
    dated = f" dated {message['origin_date']}" if message["origin_date"] else ""
    sent = f", sent {_text(message['sent_at'])}" if message["sent_at"] else ""
    yield f"  {_text(message['received_at'])}  {message['source'].upper()} {message['flight']}{dated}{sent}"
    groups: dict[str, list[str]] = defaultdict(list)
    for fact in message["facts"]:
        why = f" ({fact['reason']}: {fact['explanation']})" if fact["reason"] else ""
        groups[_OUTCOMES[fact["outcome"]] + why].append(f"{fact['fact']} {_text(fact['value'])}")
    for outcome, facts in groups.items():
        yield f"      {', '.join(facts)}: {outcome}"


def _text(value: object) -> str:
    if isinstance(value, list):
        return " ".join(value) or "none"
    text = str(value)
    return text[:16].replace("T", " ") if text.endswith("Z") and text[10:11] == "T" else text
