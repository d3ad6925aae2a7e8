"""Fits loads and curves to recorded flights and counts, by the lessons that a running predictor takes."""

from collections import deque
from typing import NamedTuple

from lanecast.aviation.clock import to_minutes
from lanecast.local_passengers.knowledge import Knowledge
from lanecast.local_passengers.learner import Learner, Lesson, Marks
from lanecast.model.model import Model
from lanecast.records.events import Event, ModelChange, Tick
from lanecast.settings import AirportSettings
from lanecast_predictor.hub import Hub
from lanecast_predictor.learning.playback import apply_quietly
from lanecast_predictor.simulation.crowd_flow import settled_by, sites_of


class CountFit(NamedTuple):
    knowledge: Knowledge
    marks: Marks
    """Of all the days."""
    latest: Marks
    rival: Marks
    """How the knowledge that it began with does on the latest days, without the days between."""


class CountTraining:
    """Each count is foreseen before it is learnt from, so the marks are those of unseen data."""

    def __init__(self, airport: AirportSettings, model: Model, *, latest_days: int) -> None:
        """It carries on from the model's own loads and curves, if it has any."""
        self._hub = Hub(airport, model, learning=False)
        self._sites, self._zone = sites_of(airport, self._hub.router.layout), airport.zone
        self._first = model.local_at(airport) or Knowledge(airport=airport.code)
        self._learner = Learner(self._first, self._sites, self._zone)
        self._latest: deque[Lesson] = deque()
        self._latest_lessons, self._marks = 24 * latest_days, Marks()
        self._until_minutes = self._heard_minutes = 0.0

    def take(self, event: Event) -> None:
        if isinstance(event, ModelChange):
            return
        apply_quietly(self._hub, event)
        self._heard_minutes = to_minutes(event.as_of)
        if isinstance(event, Tick) and settled_by(self._heard_minutes) > self._until_minutes:
            self._teach(settled_by(self._heard_minutes))

    def finish(self) -> CountFit:
        """The last counts will not be corrected, so they need not settle."""
        while self._until_minutes and self._until_minutes < self._heard_minutes:
            self._teach(min(self._until_minutes + 60, self._heard_minutes))
        latest = self._marks_of(self._learner)
        rival = self._marks_of(Learner(self._first, self._sites, self._zone))
        return CountFit(self._learner.knowledge(), self._marks.plus(latest), latest, rival)

    def _teach(self, until_minutes: float) -> None:
        self._until_minutes = until_minutes
        self._latest.append(self._hub.crowds.flow.lesson(until_minutes))
        if len(self._latest) > self._latest_lessons:
            self._marks = self._marks.plus(self._learner.learn(self._latest.popleft()))

    def _marks_of(self, learner: Learner) -> Marks:
        marks = Marks()
        for lesson in self._latest:
            marks = marks.plus(learner.learn(lesson))
        return marks
