"""Plays a simulated day through the real stages and the monitor, keeping what was forecast."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from datetime import date, datetime, timedelta
from typing import Final

from lanecast.aviation.clock import to_minutes
from lanecast.connection.cleaning import clean
from lanecast.connection.history import as_history
from lanecast.evaluation.scorecard import Scorecard
from lanecast.layout.layout import Layout
from lanecast.model.model import Model
from lanecast.model.training.whole import TrainingOptions, train
from lanecast.records.dead_letters import DeadLetter
from lanecast.records.forecasts import ConnectionForecast, FlowForecast, FlowWindow
from lanecast.records.lanes import LanesForecast
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.settings import Settings
from lanecast_monitor.service import MonitorService
from lanecast_pipeline import wiring
from lanecast_simulator import Hub, history, recording, recording_end, settings

TRAINING_DAYS: Final = 21
TICK_MINUTES: Final = 15
# Connections are judged on what was said while a hold or an escort could still be arranged.
CONNECTION_NOTICE: Final = timedelta(minutes=90)
# Long enough for the page's server to take a request from start to finish between two ticks.
_SHORTEST_PAUSE_SECONDS: Final = 0.002


def demo_settings(hub: Hub) -> Settings:
    """Ticks and paths are fewer than the default, so that the day fits in a minute on a small machine."""
    airport = settings(hub).airport()
    forecast = airport.forecast.model_copy(update={"draws": 400, "published_paths": 80})
    airport = airport.model_copy(update={"tick_seconds": TICK_MINUTES * 60, "forecast": forecast})
    return Settings(airports={hub.code: airport})


def model_from_earlier_days(hub: Hub, day: date) -> Model:
    airport = settings(hub).airport()
    rows = as_history(history(hub, day - timedelta(days=TRAINING_DAYS), TRAINING_DAYS))
    return train(clean(rows, airport), airport, TrainingOptions(families=("gamma",), challenger=False)).model


class Issued:
    """What one checkpoint was told during the day."""

    def __init__(self, notice_minutes: float) -> None:
        self.notice = timedelta(minutes=notice_minutes)
        self.scorecard = Scorecard()
        self.at_notice: dict[datetime, FlowWindow] = {}
        self.planned_lanes: dict[datetime, int] = {}

    def see(self, record: FlowForecast | LanesForecast) -> None:
        if isinstance(record, LanesForecast):
            self.planned_lanes[record.windows[0].start] = record.windows[0].planned_lanes
            return
        self.scorecard.issue(record)
        self.at_notice |= {
            one.start: one for one in record.windows if one.start >= record.as_of + self.notice
        }


class Play:
    def __init__(self, hub: Hub, day: date, config: Settings, model: Model, monitor: MonitorService) -> None:
        self.hub, self.day, self.airport = hub, day, config.airport()
        self.end = recording_end(hub, day)
        self.messages = self.refused = 0
        names = Layout(self.airport).checkpoints
        self.issued = {name: Issued(self.airport.checkpoints[name].notice_minutes) for name in names}
        self.flows: dict[str, FlowForecast] = {}
        self.connections: dict[str, ConnectionForecast] = {}
        self._monitor = monitor
        self._pipeline = LocalPipeline(
            [wiring.ingest(config), wiring.predictor(config, model), wiring.sizing(config)]
        )

    def ticks(self) -> Iterator[datetime]:
        """Feed the day's messages, pausing after each tick has reached every checkpoint's lanes."""
        planned = 0
        for message in messages_until(recording(self.hub, self.day), self.end):
            self.messages += 1
            for output in self._pipeline.feed(message):
                record = output.record
                if output.topic in self._monitor.lookbacks:
                    self._monitor.apply(output.topic, output.value)
                if isinstance(record, DeadLetter):
                    self.refused += 1
                elif isinstance(record, ConnectionForecast):
                    if record.as_of <= record.scheduled - CONNECTION_NOTICE:
                        self.connections[record.outbound_flight] = record
                elif isinstance(record, FlowForecast | LanesForecast):
                    self.issued[record.checkpoint].see(record)
                if isinstance(record, FlowForecast):
                    self.flows[record.checkpoint] = record
                elif isinstance(record, LanesForecast):
                    planned += 1
                    if planned % len(self.issued) == 0:
                        yield record.as_of


async def paced(play: Play, seconds: int) -> AsyncIterator[datetime]:
    """The day's ticks, spread over `seconds`. The night before the first arrivals passes unseen."""
    first_hour = max(0, int(play.hub.plan.traffic.arrival_hours[0]) - 1)
    opens, started = play.hub.time_at(play.day, first_hour * 60), None
    for tick in play.ticks():
        progress = (to_minutes(tick) - opens) / (to_minutes(play.end) - opens)
        if progress < 0:
            await asyncio.sleep(0)
            continue
        started = time.monotonic() if started is None else started
        await asyncio.sleep(max(started + progress * seconds - time.monotonic(), _SHORTEST_PAUSE_SECONDS))
        yield tick
