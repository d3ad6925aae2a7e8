"""The predictor: events in; passengers, connections and flow out."""

from base64 import b64encode
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import timedelta
from hashlib import blake2b

from pydantic import ValidationError

from lanecast.aviation.clock import iso
from lanecast.errors import InputError, StateError, describe_invalid
from lanecast.model.file import unpack_model
from lanecast.model.model import Model
from lanecast.queueing.planning.checkpoint import Calibrations
from lanecast.records import topics
from lanecast.records.dead_letters import DeadLetter, Source
from lanecast.records.events import EVENT, Event, ModelChange, Tick
from lanecast.records.journeys import Journey
from lanecast.runtime.stage import Input, Output
from lanecast.settings import AirportSettings
from lanecast_predictor.board import BoardLimitError
from lanecast_predictor.cohorts.transfers.transfer_source import Changes
from lanecast_predictor.hub import Hub
from lanecast_predictor.publishing.flow import FlowPublisher
from lanecast_predictor.publishing.transfers import TransferPublisher
from lanecast_predictor.simulation.waits import Waits
from lanecast_predictor.snapshot import PredictorState, read_state
from lanecast_predictor.snapshot_pieces import pieces_of


class PredictorStage:
    _seq: int | None

    def __init__(
        self,
        airport: AirportSettings,
        model: Model,
        *,
        pinned: bool = False,
        calibrations: Calibrations | None = None,
    ) -> None:
        """A `pinned` stage keeps `model`, whatever events say."""
        self._airport, self._calibrations, self._pinned = airport, calibrations, pinned
        self._started_with = model
        self._flow = FlowPublisher(airport)
        self._counts: Counter[tuple[str, str]] = Counter()
        self._load(PredictorState(started_with=model.id, scored_under=_fingerprint(model, airport)))

    def apply(self, record: Input) -> list[Output]:
        try:
            event = EVENT.validate_json(record.value)
        except ValidationError as error:
            return [self._refuse(record, "unreadable_event", f"not an event: {describe_invalid(error)}")]
        if not self._follows(event):
            return []
        self._seq, self._as_of = event.seq, event.as_of
        try:
            changes = self._switch(event) if isinstance(event, ModelChange) else self._hub.apply(event)
        except BoardLimitError as error:
            return [self._refuse(record, error.why, str(error))]
        except InputError as error:
            return [self._refuse(record, "bad_model", f"{error} {self._hub.model.id} keeps serving.")]
        return self._publish(event, changes)

    def snapshot(self) -> bytes:
        return b"".join(self.snapshot_pieces())

    def snapshot_pieces(self) -> Iterator[bytes]:
        state = PredictorState(
            seq=self._seq,
            as_of=self._as_of,
            started_with=self._started_with.id,
            switched_to=self._switched_to,
            scored_under=self._scored_under,
            hub=self._hub.state(),
            waits=self._waits.state(),
            published=self._transfers.state(),
        )
        return pieces_of(state, self._transfers.all_said())

    def restore(self, snapshot: bytes) -> None:
        self._load(read_state(snapshot, self._airport))

    def take_counts(self) -> Mapping[tuple[str, str], int]:
        counts = self._counts + self._hub.counts + self._hub.board.take_counts()
        self._counts.clear()
        self._hub.counts.clear()
        return counts

    def scored_journey(self, passenger_id: str) -> tuple[Journey, Model] | None:
        """The facts and the model behind a listed passenger's forecast, for `lanecast explain`."""
        for flight in self._hub.transfers.inbound.feeders.values():
            for party in flight.arrival.parties:
                if passenger_id in party.passenger_ids:
                    return flight.journeys([party])[0], flight.model
        return None

    def _load(self, state: PredictorState) -> None:
        self._switched_to, model = None, self._started_with
        # Starting with another model than before is a deliberate choice, and later than any switch.
        if state.switched_to is not None and state.started_with == model.id and not self._pinned:
            self._switched_to, model = state.switched_to, _stored_model(state.switched_to)
        self._seq, self._as_of = state.seq, state.as_of
        self._hub = Hub(self._airport, model, state.hub)
        self._waits = Waits(self._airport, self._calibrations, state.waits)
        self._transfers = TransferPublisher(self._hub, self._waits, state.published)
        self._scored_under, self._scoring_under = state.scored_under, _fingerprint(model, self._airport)

    def _follows(self, event: Event) -> bool:
        """False for a repeat. Going on past missing events would give wrong numbers in silence."""
        if self._seq is None or (event.seq == self._seq + 1 and event.as_of >= self._as_of):
            return True
        if event.seq <= self._seq and event.as_of <= self._as_of:
            self._counts["skipped", "repeated_event"] += 1
            return False
        resume = max(event.as_of, self._as_of + timedelta(seconds=1))
        raise StateError(
            f"The predictor for {self._airport.code} has applied event {self._seq} ({iso(self._as_of)}), "
            f"and the next is {event.seq} ({iso(event.as_of)}). Events were lost, or ingest has begun again "
            "without its state. To go on without the earlier flights, run `lanecast rewind predictor --fresh "
            f"--airport {self._airport.code} --to {iso(resume)} --alone`."
        )

    def _switch(self, event: ModelChange) -> Changes:
        model = self._started_with if self._pinned else unpack_model(event.document)
        if model.id != self._hub.model.id:
            self._hub.use_model(model)
            self._scoring_under = _fingerprint(model, self._airport)
        self._switched_to = None if model.id == self._started_with.id else event.document
        return Changes()

    def _publish(self, event: Event, changes: Changes) -> list[Output]:
        hub, is_tick = self._hub, isinstance(event, Tick)
        flows = hub.ahead() if is_tick else {}
        waited_until = self._waits.until_minutes
        if is_tick and self._waits.advance(flows, hub.reports, hub.now):
            changes.aged |= hub.transfers.without_turns(max(waited_until, self._waits.until_minutes))
        if rescored := self._scored_under != self._scoring_under:
            self._scored_under = self._scoring_under
            self._transfers.rescore(changes)
        outputs = self._transfers.publish(
            changes, as_of=event.as_of, seq=event.seq, catch_up=is_tick or rescored
        )
        if flows:
            records = self._flow.records(
                hub, flows, seq=event.seq, passengers_at_risk=self._transfers.at_risk()
            )
            outputs += [Output.of(topics.FLOW, one) for one in records]
        return outputs

    def _refuse(self, record: Input, code: str, reason: str) -> Output:
        """The place is given as `seq`, as offsets differ when ingest repeats itself."""
        letter = DeadLetter(
            airport=self._airport.code,
            as_of=self._as_of,
            seq=self._seq or 0,
            reason=reason,
            reason_code=code,
            original_base64=b64encode(record.value).decode(),
            received_at=self._as_of,
            source=Source(topic=topics.EVENTS, partition=0, offset=self._seq or 0),
        )
        return Output.of(topics.DEAD_LETTERS, letter)


def _fingerprint(model: Model, airport: AirportSettings) -> str:
    return blake2b(f"{model.id} {airport.model_dump_json()}".encode(), digest_size=8).hexdigest()


def _stored_model(document: str) -> Model:
    try:
        return unpack_model(document)
    except InputError as error:
        raise StateError(
            f"The predictor's state holds a model that this release cannot read: {error} The state is left "
            "untouched. Start the predictor with another --model, or run the release that wrote it."
        ) from error
