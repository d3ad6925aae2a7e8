"""A model: everything that the predictor needs to score passengers and simulate their flow."""

import json
from collections.abc import Hashable, Mapping, Sequence
from datetime import date, datetime
from functools import cached_property
from hashlib import blake2b
from itertools import pairwise
from typing import Any, Final, Self

from pydantic import Field, model_validator

from lanecast.connection.challenger import Challenger
from lanecast.connection.columns import JourneyColumns
from lanecast.connection.distributions import Distribution
from lanecast.connection.parts import ModelPart
from lanecast.connection.predictors import SAME_TERMINAL, Encoding
from lanecast.connection.shapes import LearntShape, reshaped
from lanecast.connection.transfer_counts import CountModel, TransferCount, transfer_count
from lanecast.connection.tree import SegmentTree
from lanecast.flow.copulas import Copula
from lanecast.flow.live import LiveCalibration
from lanecast.local_passengers.knowledge import Knowledge
from lanecast.records.journeys import FlightFacts, Journey
from lanecast.settings import AirportSettings

_MOST_BLENDS: Final = 2048


class Training(ModelPart):
    """What a model was fitted to. No fair test of it uses these days."""

    airport: str = Field(pattern="^[A-Z]{3}$")
    days: tuple[date, ...] = Field(min_length=1, description="Local days of on-chocks.")
    passengers: int = Field(ge=1)
    max_depth: int = Field(ge=1)
    min_leaf: int = Field(ge=1)


class Model(ModelPart):
    name: str = Field(pattern="^[A-Za-z0-9][A-Za-z0-9-]{0,59}$")
    training: Training | None = None
    encoding: Encoding
    tree: SegmentTree
    shapes: tuple[LearntShape, ...] = ()
    challenger: Challenger | None = None
    counts: CountModel | None = None
    copula: Copula
    live: LiveCalibration = Field(default_factory=LiveCalibration)
    local: Knowledge | None = None

    @model_validator(mode="after")
    def _reads_known_columns(self) -> Self:
        for part in (self.tree, self.challenger):
            if part is not None and part.columns_needed > len(self.encoding.columns):
                raise ValueError("a split reads a column that the encoding does not list")
        if any(first.least_spread >= second.least_spread for first, second in pairwise(self.shapes)):
            raise ValueError("the shapes must be in order of spread")
        return self

    @cached_property
    def id(self) -> str:
        """The name and a hash of the content: two models with one id give the same numbers."""
        canonical = json.dumps(self.content(), sort_keys=True, separators=(",", ":"))
        return f"{self.name}-{blake2b(canonical.encode(), digest_size=5).hexdigest()}"

    def content(self) -> dict[str, Any]:
        """The model as plain data. Defaults are left out, so that a new optional field changes no id."""
        return {**self.model_dump(mode="json", exclude_defaults=True), "copula": self.copula.model_dump()}

    def with_live(self, live: LiveCalibration) -> Self:
        return self._with(live=live)

    def with_local(self, local: Knowledge | None, *, name: str | None = None) -> Self:
        return self._with(local=local, name=name or self.name)

    def local_at(self, airport: AirportSettings) -> Knowledge | None:
        """Loads and curves hold only at the airport where they were learnt."""
        return self.local if self.local and self.local.airport == airport.code else None

    @property
    def counted_until(self) -> datetime | None:
        """The end of the last count that the model has learnt from. No fair test of it uses earlier ones."""
        return self.local.counted_until if self.local else None

    def with_copula(self, copula: Copula) -> Self:
        return self._with(copula=copula)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Without the id and the blends, which were worked out for the original."""
        copied = super().model_copy(update=update, deep=deep)
        for name in vars(copied).keys() - type(self).model_fields.keys():
            del vars(copied)[name]
        return copied

    def _with(self, **changes: Any) -> Self:
        # A plain copy would not be checked.
        return type(self)(**{name: getattr(self, name) for name in type(self).model_fields} | changes)

    def scorer(self, airport: AirportSettings) -> SegmentTree | Challenger:
        """The part that gives connection times at `airport`."""
        return self.challenger if airport.forecast.boosted and self.challenger is not None else self.tree

    def connection_times(self, journeys: Sequence[Journey], airport: AirportSettings) -> list[Distribution]:
        """Each journey's minutes from on-chocks to the desk. Any fact may be unknown."""
        columns, scorer = JourneyColumns.of(journeys), self.scorer(airport)
        shaped = bool(self.shapes) and airport.forecast.calibrate
        if isinstance(scorer, Challenger):
            times = scorer.distributions(self.encoding.matrix(columns, airport))
            return [reshaped(one, self.shapes) for one in times] if shaped else times
        rows = self.encoding.matrix(columns, airport, scorer.columns_read).tolist()
        chances = {
            one.inbound.terminal: self.chances(one) for one in journeys[: len(columns.inbound.scheduled)]
        }
        known, times = self._blends, []
        if len(known) > _MOST_BLENDS:
            known.clear()
        for journey, row in zip(journeys, rows, strict=True):
            reached = scorer.reach(row, chances[journey.inbound.terminal])
            if (time := known.get(key := (shaped, *reached))) is None:
                time = scorer.blend_of(reached)
                time = known[key] = reshaped(time, self.shapes) if shaped else time
            times.append(time)
        return times

    @cached_property
    def _blends(self) -> dict[Hashable, Distribution]:
        """By the leaves that were reached. Most passengers share theirs with many others."""
        return {}

    def chances(self, journey: Journey) -> dict[int, float]:
        """Where the onward terminal is unknown, the inbound one still says how likely a change is."""
        share = self.encoding.terminals.get(journey.inbound.terminal or "")
        if share is None or SAME_TERMINAL not in self.encoding.columns:
            return {}
        return {self.encoding.columns.index(SAME_TERMINAL): share}

    def transfer_count(self, inbound: FlightFacts, airport: AirportSettings) -> TransferCount:
        """The transfer passengers to expect from an arrival whose PTM has not come."""
        return transfer_count(inbound, airport, self.counts)
