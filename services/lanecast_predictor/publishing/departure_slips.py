"""Learns, from the departures that the feed reports, how much later flights leave than was said."""

from collections.abc import Iterable
from typing import Final

from pydantic import BaseModel

from lanecast.aviation.clock import to_minutes
from lanecast.flow.slips import Slips, Word
from lanecast_predictor.board import Board
from lanecast_predictor.cohorts.transfers.passenger_list import leaves_at

_MOST_WORDS: Final = 12


class SlipState(BaseModel):
    flights: list[list[float]] = []
    words: dict[str, list[Word]] = {}
    """What has been said of each departure that has yet to leave."""


class DepartureSlips:
    def __init__(self, state: SlipState) -> None:
        self.slips, self._words = Slips(state.flights), dict(state.words)

    def state(self) -> SlipState:
        return SlipState(flights=self.slips.flights.tolist(), words=dict(sorted(self._words.items())))

    def follow(self, board: Board, changed: Iterable[str], heard_minutes: float) -> None:
        for key in changed:
            words, departure = self._words.pop(key, []), board.departure(key)
            if departure is None or departure.status != "scheduled":
                continue
            if (scheduled := departure.facts.scheduled) is None:
                continue
            word = heard_minutes, to_minutes(leaves_at(departure) or scheduled)
            if not departure.left:
                self._words[key] = (words if words and words[-1][1] == word[1] else [*words, word])[
                    -_MOST_WORDS:
                ]
            elif words:
                self.slips = self.slips.after([*words, word], scheduled_minutes=to_minutes(scheduled))
