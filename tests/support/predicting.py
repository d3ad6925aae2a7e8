"""A predictor fed by hand, with the last word on everything that it has published."""

import json
from datetime import timedelta

from lanecast.model.published import published_model
from lanecast.records.events import Tick
from lanecast.runtime.stage import Input, Output
from lanecast.settings import AirportSettings
from lanecast_predictor.stage import PredictorStage
from tests.support.board_events import at


def heathrow(*, window_minutes=15, horizon_minutes=240, **forecast):
    """Every change of a passenger's forecast is published, unless `forecast` says otherwise."""
    forecast = {"republish_minutes": 0, "republish_chance": 0, **forecast}
    return AirportSettings.of(
        "LHR", window_minutes=window_minutes, horizon_minutes=horizon_minutes, forecast=forecast
    )


def tick(time):
    return Tick(airport="LHR", as_of=at(time))


def ticks(first, last, every_minutes=1):
    step = timedelta(minutes=every_minutes)
    return [tick(at(first) + n * step) for n in range((at(last) - at(first)) // step + 1)]


def in_order(*events):
    """As ingest would write them: a tick follows the messages of its own time."""
    return sorted(events, key=lambda event: (event.as_of, isinstance(event, Tick)))


def as_input(event, seq):
    return Input(Output.of("events", event.model_copy(update={"seq": seq})).value, event.as_of)


class Predicting:
    def __init__(self, *events, airport=None, model=None):
        self.airport, self.model = airport or heathrow(), model or published_model()
        self.stage = PredictorStage(self.airport, self.model)
        self.seq = 0
        self.outputs = []
        self.feed(*events)

    def feed(self, *events):
        """Gives the records that these events lead to."""
        before = len(self.outputs)
        for event in events:
            self.seq += 1
            self.outputs += self.stage.apply(as_input(event, self.seq))
        return [json.loads(output.value) for output in self.outputs[before:]]

    def restart(self, *, airport=None, model=None):
        snapshot = self.stage.snapshot()
        self.stage = PredictorStage(airport or self.airport, model or self.model)
        self.stage.restore(snapshot)

    def records(self, topic):
        return [json.loads(output.value) for output in self.outputs if output.topic == topic]

    def passengers(self, *statuses):
        latest = {record["passenger_id"]: record for record in self.records("passengers")}
        return [one for one in latest.values() if one["status"] in (statuses or ("expected", "scanned"))]

    def connection(self, flight="ZZ202"):
        return [one for one in self.records("connections") if one["outbound_flight"] == flight][-1]

    def flow(self, checkpoint="security"):
        flows = (one for one in reversed(self.outputs) if one.topic == "flow")
        return json.loads(next(one for one in flows if one.record.checkpoint == checkpoint).value)

    def total(self, checkpoint="security"):
        """People in all the windows of the last forecast."""
        return sum(window["mean"] for window in self.flow(checkpoint)["windows"])

    def to_come(self):
        return sum(window["mean"] - window["observed"] for window in self.flow()["windows"])
