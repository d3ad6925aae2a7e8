"""Finding what the predictor knew of one passenger, by running a recording."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

from lanecast.errors import InputError
from lanecast.model.model import Model
from lanecast.records.forecasts import PassengerForecast
from lanecast.records.journeys import Journey
from lanecast.records.raw import RawMessage
from lanecast.runtime.local import LocalPipeline
from lanecast.settings import Settings
from lanecast_pipeline import wiring
from lanecast_predictor.stage import PredictorStage


@dataclass(frozen=True, slots=True)
class Found:
    record: PassengerForecast
    journey: Journey
    model: Model


def find_passenger(
    passenger_id: str, messages: Iterable[RawMessage], settings: Settings, model: Model
) -> Found:
    """The passenger's last forecast before they were scanned or withdrawn, and the facts behind it."""
    predictor = wiring.predictor(settings, model)
    pipeline = LocalPipeline([wiring.ingest(settings), predictor])
    found = None
    for record in (output.record for message in messages for output in pipeline.feed(message)):
        if not isinstance(record, PassengerForecast) or record.passenger_id != passenger_id:
            continue
        stage = cast(PredictorStage, pipeline.stage(predictor, record.airport))
        if record.status == "expected" and (scored := stage.scored_journey(passenger_id)):
            found = Found(record, *scored)
        elif record.status == "scanned":
            break
    if found is None:
        raise InputError(
            f"The recording gives no forecast for {passenger_id}. Take a passenger_id from the passengers "
            "topic, and give the recording and settings that it came from."
        )
    return found
