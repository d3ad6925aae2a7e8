"""Why the board did not take a message at its word. The names are metric labels, so they stay as they are."""

from typing import Final, Literal

Reason = Literal[
    "older_word",
    "emptied",
    "estimate_in_past",
    "actual_in_future",
    "too_early",
    "stand_and_runway_clash",
    "late_at_origin",
    "retimed",
    "turned_back",
    "second_schedule",
    "listed_twice",
    "other_leg",
    "marketing_number",
    "already_landed",
    "carries_nobody",
    "no_seats",
    "more_transfers_than_people",
    "more_people_than_seats",
]

EXPLANATIONS: Final[dict[Reason, str]] = {
    "older_word": "a message that was written later had already come",
    "emptied": "a later message said that nobody transfers, or that nobody is on board",
    "estimate_in_past": "the estimate lay over 90 minutes before its own receipt",
    "actual_in_future": "it had not happened yet when the message was received",
    "too_early": "it is hours before the schedule, as when a sender gives local time for UTC",
    "stand_and_runway_clash": "no taxi fits both this and the runway time",
    "late_at_origin": "the flight leaves its origin too late for that",
    "retimed": "it was meant for an earlier schedule",
    "turned_back": "the flight turned back afterwards",
    "second_schedule": "the same flight is known by a nearby time, so the two are taken as one",
    "listed_twice": "the same number is due at nearly the same time, so the two are taken as one aircraft",
    "other_leg": "it holds only for the leg that it names, and this number flies another leg",
    "marketing_number": "it is about a marketing number, and the operator's word stands",
    "already_landed": "the flight had already landed",
    "carries_nobody": "this kind of service or vehicle brings nobody through the terminal",
    "no_seats": "the aircraft has no seats, and no count or list says that anyone is on board",
    "more_transfers_than_people": "there cannot be more transfers than people on board",
    "more_people_than_seats": "more people are on board than that",
}
