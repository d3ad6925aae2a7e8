"""Teaches a model, from recordings, what a history cannot."""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from lanecast.errors import InputError
from lanecast.flow.live import LiveCalibration
from lanecast.model.model import Model
from lanecast.settings import AirportSettings, Settings
from lanecast_pipeline.events.recorded import recorded_events
from lanecast_predictor.learning.calibration import learn_live


def learn_from_recordings(
    model: Model,
    recordings: Sequence[Path],
    settings: Settings,
    airport: AirportSettings,
    *,
    timezone: str | None = None,
) -> Model:
    events = partial(recorded_events, recordings, settings, airport, doing="Playing", timezone=timezone)
    live = learn_live(events, airport, model.with_live(LiveCalibration()))
    if live == LiveCalibration():
        raise InputError(
            f"The recordings teach nothing about {airport.code}: they hold no flight that was due and then "
            "landed, and no scans to score against. Give other recordings, or leave --recording out."
        )
    print(*_lessons(live), sep="\n", file=sys.stderr)
    return model.with_live(live)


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
