"""Scores flow forecasts as they were issued, for several variants of the method on one stream of events."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import inf

from lanecast.aviation.clock import to_minutes
from lanecast.errors import InputError
from lanecast.evaluation.scorecard import Lead, Scorecard, Tally
from lanecast.model.model import Model
from lanecast.settings import AirportSettings
from lanecast_predictor.hub import HubEvent
from lanecast_predictor.learning.hindsight import Hindsight
from lanecast_predictor.learning.playback import Playback, with_switches


@dataclass(frozen=True, slots=True)
class Backtest:
    scores: dict[str, dict[str, dict[str, Tally]]]
    """By checkpoint, variant and lead."""
    scans: int
    windows: int
    outages: int
    outage_minutes: float
    refused: Counter[str]


def leads_of(airport: AirportSettings) -> list[Lead]:
    leads = [
        Lead("current window", -inf, 0),
        Lead("next window", 0, airport.window_minutes),
        Lead("up to 90 min", 0, 90),
        Lead("90 to 180 min", 90, 180),
        Lead("beyond 180 min", 180, inf),
    ]
    return [lead for lead in leads if lead.after_minutes < airport.horizon_minutes]


def backtest(
    events: Iterable[HubEvent],
    airport: AirportSettings,
    model: Model,
    variants: Mapping[str, Mapping[str, bool]],
    *,
    every_minutes: int,
) -> Backtest:
    """Each variant is a set of forecast switches, put over the airport's own."""
    hindsight = Hindsight(airport, model)
    playbacks = {
        name: Playback(with_switches(airport, **switches), model, every_minutes=every_minutes)
        for name, switches in variants.items()
    }
    cards = {
        name: {variant: Scorecard(leads_of(airport)) for variant in variants} for name in airport.checkpoints
    }
    for event in events:
        hindsight.apply(event)
        for variant, playback in playbacks.items():
            if playback.advance(event):
                for flow in playback.forecaster.records(playback.hub, seq=event.seq, passengers_at_risk=0):
                    cards[flow.checkpoint][variant].issue(flow)

    outcomes, length = hindsight.outcomes(), airport.window_minutes
    scored = set()
    for name in airport.checkpoints:
        for card in cards[name].values():
            for start in card.open_windows:
                if outcomes.known(minutes := to_minutes(start), length):
                    count = outcomes.counts(minutes, length, name)
                    scored.add(card.settle(start, int(count)).start)
    if not scored:
        raise InputError(
            f"There is nothing to score against: the recordings hold {len(outcomes.minutes):,} scans at "
            f"{airport.code}, and they cover no whole window."
        )
    return Backtest(
        {name: {variant: card.totals for variant, card in each.items()} for name, each in cards.items()},
        scans=len(outcomes.minutes),
        windows=len(scored),
        outages=len(outcomes.outages),
        outage_minutes=sum(end - start for start, end in outcomes.outages),
        refused=hindsight.refused(),
    )
