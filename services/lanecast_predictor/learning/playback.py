"""A predictor's flow side over recorded events, forecasting only at some of the ticks."""

from lanecast.model.model import Model
from lanecast.records.events import Tick
from lanecast.records.forecasts import FlowForecast
from lanecast.settings import AirportSettings
from lanecast_predictor.board import BoardLimitError
from lanecast_predictor.cohorts.transfers.transfer_source import Changes
from lanecast_predictor.hub import Hub, HubEvent
from lanecast_predictor.publishing.flow import FlowPublisher


def with_switches(airport: AirportSettings, **switches: bool) -> AirportSettings:
    return airport.model_copy(update={"forecast": airport.forecast.model_copy(update=switches)})


def apply_quietly(hub: Hub, event: HubEvent) -> Changes:
    """An event past the board's limits changes nothing, as in the service. It is counted."""
    try:
        return hub.apply(event)
    except BoardLimitError as error:
        hub.counts["refused", error.why] += 1
        return Changes()


class Playback:
    def __init__(self, airport: AirportSettings, model: Model, *, every_minutes: int) -> None:
        self.hub = Hub(airport, model)
        self.publisher = FlowPublisher(airport)
        self._every_seconds = every_minutes * 60
        self._slot: float | None = None

    def advance(self, event: HubEvent) -> bool:
        """Apply an event, and say whether it is the first tick in its `every_minutes`."""
        apply_quietly(self.hub, event)
        if not isinstance(event, Tick):
            return False
        previous, self._slot = self._slot, event.as_of.timestamp() // self._every_seconds
        return self._slot != previous

    def flows(self, seq: int) -> list[FlowForecast]:
        """The flow records of the last tick."""
        return self.publisher.records(self.hub, self.hub.ahead(), seq=seq, passengers_at_risk=0)
