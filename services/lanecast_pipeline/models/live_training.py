"""Teaches a model, from recorded messages, what a history cannot."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Final

from lanecast.aviation.clock import from_minutes
from lanecast.errors import InputError
from lanecast.flow.live import LiveCalibration
from lanecast.layout.layout import Layout
from lanecast.model.model import Model
from lanecast.records.events import Event
from lanecast.settings import AirportSettings, Settings
from lanecast_pipeline.events.recorded import recorded_events
from lanecast_pipeline.remarks import report
from lanecast_predictor.hub import HubEvent
from lanecast_predictor.learning.calibration import learn_live
from lanecast_predictor.learning.loads_and_curves import CountFit, CountTraining

LATEST_DAYS: Final = 7

Player = Callable[[Callable[[Event], None]], None]
"""It hands an airport's events, in order, to the function that it is given."""


@dataclass(frozen=True, slots=True)
class Recordings:
    paths: Sequence[Path]
    settings: Settings
    airport: AirportSettings
    timezone: str | None

    def __post_init__(self) -> None:
        """They are read last, so find a mistyped name before minutes of training."""
        for path in self.paths:
            if not path.exists():
                raise InputError(f"There is no recording {path}.")

    def events(self, settings: Settings, doing: str | None) -> Iterator[HubEvent]:
        return recorded_events(self.paths, settings, self.airport, doing=doing, timezone=self.timezone)

    def play_hourly(self, take: Callable[[Event], None]) -> None:
        """Counts are learnt from once an hour, so more ticks would only take time."""
        hourly = {self.airport.code: self.airport.model_copy(update={"tick_seconds": 3600})}
        for event in self.events(
            self.settings.model_copy(update={"airports": self.settings.airports | hourly}), None
        ):
            take(event)


def learn_from_recordings(model: Model, recordings: Recordings) -> tuple[Model, CountFit | None]:
    airport, before = recordings.airport, model
    model = calibrated(model, recordings)
    fit = fit_counts(model, airport, recordings.play_hourly, latest_days=LATEST_DAYS)
    if fit is not None:
        return with_fit(model, fit), fit
    if model is before:
        raise nothing_to_learn(airport)
    return model, None


def calibrated(model: Model, recordings: Recordings) -> Model:
    """The model with what the recordings show of landings and of the scans, or the same one if nothing."""
    if Layout(recordings.airport).journeys() == ("departing",):
        return model
    events = partial(recordings.events, recordings.settings, "Playing")
    live = learn_live(events, recordings.airport, model.with_live(LiveCalibration()))
    if live == LiveCalibration():
        return model
    report("\n".join(_lessons(live)))
    return model.with_live(live)


def fit_counts(model: Model, airport: AirportSettings, play: Player, *, latest_days: int) -> CountFit | None:
    """None if no checkpoint takes local passengers, or if nothing new was learnt of them."""
    if Layout(airport).journeys() == ("transfer",):
        return None
    report("Learning the loads and curves of departing and arriving passengers")
    training = CountTraining(airport, model, latest_days=latest_days)
    play(training.take)
    fit = training.finish()
    if not fit.marks.counts:
        report("There is no new count at a time with flights, so no curve was learnt.")
    return fit if fit.marks.counts or fit.marks.flights else None


def with_fit(model: Model, fit: CountFit) -> Model:
    """A model that has seen no history is named after the last day that it has seen."""
    name = f"{fit.knowledge.airport}-{from_minutes(fit.knowledge.until_minutes).date()}"
    return model.with_local(fit.knowledge, name=None if model.training else name)


def nothing_to_learn(airport: AirportSettings) -> InputError:
    if Layout(airport).journeys() == ("transfer",):
        return InputError(
            f"The recordings teach nothing about {airport.code}: they hold no flight that was due and then "
            "landed, and no scans to score against. Counts teach only where a checkpoint takes departing or "
            "arriving passengers, and none does: see `takes` in the settings. Give other recordings, or "
            "leave --recording out."
        )
    return InputError(
        f"The recordings teach nothing about {airport.code}: they hold no count from one of its checkpoints "
        f"({', '.join(airport.checkpoints)}) at a time when a flight brings anyone there. `lanecast check` "
        "shows who passes which checkpoint."
    )


def _lessons(live: LiveCalibration) -> list[str]:
    errors = f"learnt for {len(live.chocks_errors)} kinds of time and lead"
    stretches = [width.stretch for width in live.band_widths]
    no_shows = (
        "not learnt, for want of scans of most people"
        if live.no_show_share is None
        else f"{live.no_show_share:.1%}"
    )
    bands = (
        f"stretched by {min(stretches)} to {max(stretches)}"
        if stretches
        else "not calibrated, for want of scans of most people"
    )
    return [
        f"On-chock errors: {errors if live.chocks_errors else 'not learnt, as no flight reports a landing'}.",
        f"Listed passengers who never show: {no_shows}.",
        f"Flow bands: {bands}.",
    ]
