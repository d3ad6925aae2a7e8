"""lanecast backtest"""

import sys
from typing import Annotated, Final

import typer

from lanecast.evaluation.scorecard import Tally
from lanecast.model.model import Model
from lanecast.settings import AirportSettings
from lanecast.settings.file import load_settings
from lanecast.settings.forecast import PAPER_METHOD
from lanecast_cli.options import common as options
from lanecast_cli.options.tables import Timezone
from lanecast_cli.printing.plain import percent, print_json, print_table
from lanecast_pipeline import wiring
from lanecast_pipeline.events.recorded import recorded_events
from lanecast_predictor.learning.backtest import Backtest, backtest

_OURS: Final = "as configured"
_PAPER: Final = "paper's method"


def command(
    recordings: options.Recordings,
    config: options.Config,
    model: options.ModelFile = None,
    airport: options.Airport = None,
    every_minutes: Annotated[int, typer.Option(min=1, max=1440, help="Score a forecast this often.")] = 5,
    ablate: Annotated[bool, typer.Option("--ablate", help="Also flip each forecast switch in turn.")] = False,
    timezone: Timezone = None,
    as_json: options.Json = False,
) -> None:
    """Score flow forecasts as they were issued, by lead time, against the scans and the paper's method.

    Example: lanecast backtest sim/recording.jsonl.gz --config sim/settings.toml --model model.json
    """
    settings = load_settings(config)
    hub = settings.airport(airport)
    serving = wiring.serving_model(model, hub)
    variants = {_OURS: {}, **(_flips(hub, serving) if ablate else {}), _PAPER: PAPER_METHOD}
    events = recorded_events(recordings, settings, hub, doing="Forecasting", timezone=timezone)
    result = backtest(events, hub, serving, variants, every_minutes=every_minutes)
    for why, count in sorted(result.refused.items()):
        print(f"{count:,} events were refused by the flight board ({why}).", file=sys.stderr)
    if as_json:
        print_json(_document(result, hub, serving))
    else:
        _print(result, hub, serving)


def _flips(airport: AirportSettings, model: Model) -> dict[str, dict[str, bool]]:
    flipped = {name: not getattr(airport.forecast, name) for name in PAPER_METHOD}
    if model.challenger is None:
        del flipped["boosted"]
    return {f"{name} {'on' if on else 'off'}": {name: on} for name, on in flipped.items()}


def _loss_ratio(tally: Tally, paper: Tally) -> float | None:
    return tally.pinball_sum / paper.pinball_sum if paper.pinball_sum else None


def _document(result: Backtest, airport: AirportSettings, model: Model) -> dict[str, object]:
    scores = [
        {
            "checkpoint": checkpoint,
            "variant": variant,
            "lead": lead,
            "forecasts": tally.forecasts,
            "pinball_loss": tally.pinball_loss,
            "loss_over_paper": _loss_ratio(tally, variants[_PAPER][lead]),
            "absolute_error": tally.absolute_error,
            "bias": tally.bias,
            "coverage_50": tally.coverage_50,
            "coverage_90": tally.coverage_90,
        }
        for checkpoint, variants in result.scores.items()
        for variant, leads in variants.items()
        for lead, tally in leads.items()
    ]
    totals = {"scans": result.scans, "windows": result.windows, "outage_minutes": result.outage_minutes}
    return {"airport": airport.code, "model": model.id, **totals, "scores": scores}


def _print(result: Backtest, airport: AirportSettings, model: Model) -> None:
    print(f"{airport.code}, model {model.id}: {result.windows:,} windows, {result.scans:,} scans.")
    if result.outages:
        print(f"Left out: {result.outages} outages of the scan feed, {result.outage_minutes:.0f} minutes.")
    header = ["lead", "variant", "forecasts", "pinball", "over paper", "MAE", "bias", "50% band", "90% band"]
    for checkpoint, variants in result.scores.items():
        rows = []
        for lead, paper in variants[_PAPER].items():
            for variant, leads in variants.items():
                tally = leads[lead]
                errors = tally.pinball_loss, _loss_ratio(tally, paper), tally.absolute_error, tally.bias
                bands = percent(tally.coverage_50), percent(tally.coverage_90)
                rows.append([lead if variant == _OURS else "", variant, tally.forecasts, *errors, *bands])
        print_table(header, rows, title=f"\n{checkpoint}")
