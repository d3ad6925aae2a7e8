"""Scores flow forecasts as they were issued, for several variants of the method on one stream of events."""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from math import inf
from typing import Final

import numpy as np

from lanecast.aviation.clock import iso, to_minutes
from lanecast.errors import InputError
from lanecast.evaluation.four_weeks import four_week_mean
from lanecast.evaluation.issued import ForecastLog
from lanecast.evaluation.scorecard import Lead, Scorecard, Tally
from lanecast.evaluation.trials import Trial
from lanecast.evaluation.truth import Truth
from lanecast.model.model import Model
from lanecast.records.events import EVENT, ModelChange
from lanecast.settings import AirportSettings
from lanecast.settings.forecast import PAPER_METHOD
from lanecast_predictor.hub import HubEvent
from lanecast_predictor.learning.hindsight import Hindsight, Outcomes
from lanecast_predictor.learning.playback import Playback, with_switches

OURS: Final = "as configured"
PAPER: Final = "paper's method"
_NO_SCANS: Final = Outcomes(np.empty(0), {}, ())


@dataclass(frozen=True, slots=True)
class Backtest:
    trials: dict[str, list[Trial]]
    """By variant, for each checkpoint that can be scored."""
    scores: dict[str, dict[str, dict[str, Tally]]]
    """By checkpoint, variant and lead, for the checkpoints that take only transfers, against their scans."""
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
    *,
    every_minutes: int,
    ablate: bool = False,
    since: datetime | None = None,
    until: datetime | None = None,
    progress: Callable[[datetime], None] = lambda _: None,
) -> Backtest:
    """Ticks from `since` are scored, on spans that end by `until`. Earlier counts serve the baseline."""
    truth = Truth(airport, until)
    with _kept(events, truth.take) as again:
        outcomes = _desk_outcomes(again(), airport, model) if truth.scans else _NO_SCANS
        at_desk = {
            name: (scans, partial(outcomes.known, checkpoint=name)) for name, scans in outcomes.at.items()
        }
        passed = truth.passed(at_desk)
        variants = _variants(airport, model, ablate=ablate, paper=bool(at_desk))
        playbacks = {
            variant: Playback(with_switches(airport, **switches), model, every_minutes=every_minutes)
            for variant, switches in variants.items()
        }
        cards = {name: {variant: Scorecard(leads_of(airport)) for variant in variants} for name in at_desk}
        logs = {
            name: {variant: ForecastLog(each) for variant in variants} for name, (_, each) in passed.items()
        }
        for event in again() if passed else ():
            if until is not None and event.as_of >= until:
                break
            for variant, playback in playbacks.items():
                if playback.advance(event) and (since is None or event.as_of >= since):
                    progress(event.as_of)
                    for flow in playback.flows(event.seq):
                        if flow.checkpoint in cards:
                            cards[flow.checkpoint][variant].issue(flow)
                        if flow.checkpoint in logs:
                            logs[flow.checkpoint][variant].take(flow)

    trials: dict[str, list[Trial]] = {variant: [] for variant in variants}
    for name, (against, spans) in passed.items():
        usual = four_week_mean(spans, airport.zone)
        for variant, log in logs[name].items():
            if len((issued := log.issued()).spans):
                trials[variant].append(Trial(name, against, spans, issued, usual))
    windows = _settle(cards, outcomes, airport.window_minutes)
    if not windows and not trials[OURS]:
        later = f" from {iso(since)} on" if since and passed else ""
        raise InputError(
            f"There is nothing to score against: the recordings hold {truth.scans:,} scans and "
            f"{truth.counts:,} counts at {airport.code}, and they cover no whole window{later}."
        )
    counts = playbacks[OURS].hub.counts
    return Backtest(
        trials,
        {name: {variant: card.totals for variant, card in each.items()} for name, each in cards.items()},
        scans=len(outcomes.minutes),
        windows=windows,
        outages=len(outcomes.outages),
        outage_minutes=sum(end - start for start, end in outcomes.outages),
        refused=Counter({why: count for (what, why), count in counts.items() if what == "refused"}),
    )


def _variants(
    airport: AirportSettings, model: Model, *, ablate: bool, paper: bool
) -> dict[str, dict[str, bool]]:
    """Each is a set of forecast switches, put over the airport's own."""
    names = [name for name in PAPER_METHOD if ablate and (name != "boosted" or model.challenger is not None)]
    flipped = {name: not getattr(airport.forecast, name) for name in names}
    flips = {f"{name} {'on' if on else 'off'}": {name: on} for name, on in flipped.items()}
    return {OURS: {}, **flips, **({PAPER: PAPER_METHOD} if paper else {})}


@contextmanager
def _kept(
    events: Iterable[HubEvent], take: Callable[[HubEvent], None]
) -> Iterator[Callable[[], Iterator[HubEvent]]]:
    """What happened must be known before the forecasts are gathered, and a pipe can be read only once."""
    with tempfile.TemporaryFile() as spool:
        for event in events:
            take(event)
            spool.write(event.model_dump_json(exclude_none=True).encode() + b"\n")

        def again() -> Iterator[HubEvent]:
            spool.seek(0)
            return (one for one in map(EVENT.validate_json, spool) if not isinstance(one, ModelChange))

        yield again


def _desk_outcomes(events: Iterable[HubEvent], airport: AirportSettings, model: Model) -> Outcomes:
    hindsight = Hindsight(airport, model)
    for event in events:
        hindsight.apply(event)
    return hindsight.outcomes()


def _settle(cards: Mapping[str, Mapping[str, Scorecard]], outcomes: Outcomes, length_minutes: int) -> int:
    """Returns how many windows the scans cover."""
    scored = set()
    for name, variants in cards.items():
        for card in variants.values():
            for start in card.open_windows:
                if outcomes.known(minutes := to_minutes(start), length_minutes, name):
                    scored.add(card.settle(start, int(outcomes.counts(minutes, length_minutes, name))).start)
    return len(scored)
