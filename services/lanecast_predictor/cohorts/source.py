"""What each kind of people offers to the steps that follow. A new kind is one more source."""

from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple, Protocol

from lanecast.flow.flight import Drawn
from lanecast.layout.trips import Trip
from lanecast.local_passengers.crowds import Crowd
from lanecast.records.base import JourneyKind
from lanecast_predictor.board.sightings import Sighting

Mix = tuple[tuple[Trip, float], ...]
"""The trips that a person may be on, with the chance of each."""


class Cohort(Protocol):
    """People who are drawn together. Equal cohorts give equal draws, so only a changed one is redrawn."""

    @property
    def groups(self) -> tuple[Mix, ...]:
        """The trips of each group that `Drawn.groups` numbers."""

    @property
    def guessed(self) -> bool:
        """Whether it stands in for a list that has yet to come."""

    def draw(self, paths: int) -> Drawn | None:
        """It may give fewer draws than there are paths, and each then serves several."""


class Scanners(Protocol):
    """What the airport's scanners can see. Asking this keeps cohorts free of checkpoints."""

    @property
    def revision(self) -> Hashable:
        """The answers stay the same while this does."""

    def sight(self, mix: Mix) -> tuple[float, float]:
        """The chance that someone passes a scanner, and the minutes that they walk to it if they do."""


class Source(Protocol):
    @property
    def journey(self) -> JourneyKind: ...

    def cohorts(self, start_minutes: float, end_minutes: float) -> Mapping[Hashable, Cohort]:
        """The people who may come between these times, and who have not been seen."""

    def seen_in(self, step: int) -> tuple[Sighting, ...]:
        """The people who were seen in one step of time."""


class Travelling(NamedTuple):
    """A crowd, which is a number of people and a curve, and where its people are going."""

    crowd: Crowd
    trips: Mix


class CrowdSource(Protocol):
    """For people who are not drawn one by one."""

    def crowds(self, start_minutes: float, end_minutes: float) -> Iterable[Travelling]:
        """Those who may come between these times. An unchanged crowd should be the same object."""
