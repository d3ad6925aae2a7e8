"""Fits what a model knows of live running."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lanecast.aviation.clock import to_minutes
from lanecast.flow.bands import stretched
from lanecast.flow.landing import fit_chocks_error
from lanecast.flow.live import LEAST_TURNOUT, BandWidth, LiveCalibration
from lanecast.model.model import Model
from lanecast.numerics.scoring import within_band
from lanecast.settings import AirportSettings
from lanecast_predictor.cohorts.transfers.inbound import REVIEW_SECONDS
from lanecast_predictor.hub import HubEvent
from lanecast_predictor.learning.hindsight import Hindsight, Outcomes
from lanecast_predictor.learning.playback import Playback, with_switches

_LEAST_LISTED: Final = 200
_LEAD_EDGES_MINUTES: Final = (0, 7.5, 15, 30, 60, 120, 1500)
_STRETCHES: Final = np.arange(0.6, 3.01, 0.02)
# A band of whole people over-covers a nearly empty window, which would narrow the busy ones.
_BUSY_PASSENGERS: Final = 3
_BAND_SHARE: Final = 0.9
# Few windows say little, so each lead leans on all leads, and those on no stretch. In windows.
_TRUST_IN_ALL_LEADS: Final = 100
_TRUST_IN_NO_STRETCH: Final = 15


class Issued(NamedTuple):
    """A row for each window of each forecast."""

    start_minutes: NDArray[np.float64]
    lead_minutes: NDArray[np.float64]
    mean: NDArray[np.float64]
    bands: NDArray[np.int32]
    extremes: NDArray[np.int32]


def learn_live(
    events: Callable[[], Iterable[HubEvent]], airport: AirportSettings, model: Model
) -> LiveCalibration:
    """`events` is read twice: the bands can be judged only with the rest already learnt."""
    hindsight = Hindsight(airport, model)
    for event in events():
        hindsight.apply(event)
    outcomes = hindsight.outcomes()
    errors = tuple(fit_chocks_error(*band, flights) for band, flights in hindsight.chocks_errors().items())
    live = LiveCalibration(chocks_errors=errors)
    listed, came = hindsight.turnout(outcomes)
    # Scans that miss many people would teach the model that those people never come.
    if not len(outcomes.minutes) or came < LEAST_TURNOUT * listed:
        return live
    if listed >= _LEAST_LISTED:
        live = live.model_copy(update={"no_show_share": round(max(1 - came / listed, 0), 4)})
    if not outcomes.at:
        return live
    issued = _issue(events(), with_switches(airport, calibrate=True), model.with_live(live))
    widths = (
        width
        for checkpoint, forecasts in issued.items()
        for width in fit_band_widths(checkpoint, forecasts, outcomes, window_minutes=airport.window_minutes)
    )
    return live.model_copy(update={"band_widths": tuple(widths)})


def _issue(events: Iterable[HubEvent], airport: AirportSettings, model: Model) -> dict[str, Issued]:
    playback = Playback(airport, model, every_minutes=REVIEW_SECONDS // 60)
    hub = playback.hub
    ticks: defaultdict[str, list[Issued]] = defaultdict(list)
    for event in events:
        if playback.advance(event):
            for checkpoint, flow in hub.ahead().items():
                table = playback.publisher.table(hub, checkpoint, flow)
                starts = to_minutes(flow.start) + airport.window_minutes * np.arange(float(len(table.mean)))
                bands = table.quantiles[:, [0, -1]]
                ticks[checkpoint].append(Issued(starts, flow.lead_minutes, table.mean, bands, table.extremes))
    return {
        checkpoint: Issued(*map(np.concatenate, zip(*each, strict=True)))
        for checkpoint, each in ticks.items()
    }


def fit_band_widths(
    checkpoint: str, issued: Issued, outcomes: Outcomes, *, window_minutes: int
) -> list[BandWidth]:
    """The stretch at each lead with which the 90% band of unstretched forecasts would have held 90%."""
    usable = outcomes.known(issued.start_minutes, window_minutes, checkpoint) & (
        issued.mean >= _BUSY_PASSENGERS
    )
    if not usable.any():
        return []
    starts, leads, mean = issued.start_minutes[usable], issued.lead_minutes[usable], issued.mean[usable]
    bands, extremes = issued.bands[usable], issued.extremes[usable]
    actual = outcomes.counts(starts, window_minutes, checkpoint)
    held = np.array(
        [
            within_band(actual, *stretched(bands, mean, extremes, np.full(len(mean), by)).T)
            for by in _STRETCHES
        ]
    )

    def fitted(rows: NDArray[np.bool_], prior: float, trust: float) -> float:
        enough = held[:, rows].mean(axis=1) >= _BAND_SHARE
        own = _STRETCHES[enough.argmax()] if enough.any() else _STRETCHES[-1]
        windows = len(np.unique(starts[rows]))
        return float((windows * own + trust * prior) / (windows + trust))

    groups = [(leads > low) & (leads <= high) for low, high in pairwise(_LEAD_EDGES_MINUTES)]
    overall = (
        fitted(leads > window_minutes, 1, _TRUST_IN_NO_STRETCH) if (leads > window_minutes).any() else 1.0
    )
    return [
        BandWidth(
            checkpoint=checkpoint,
            lead_minutes=round(float(leads[rows].mean()), 1),
            stretch=round(fitted(rows, overall, _TRUST_IN_ALL_LEADS), 2),
        )
        for rows in groups
        if rows.any()
    ]
