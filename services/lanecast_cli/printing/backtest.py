"""A backtest's scores, as tables and as JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Final

from lanecast.aviation.clock import from_minutes
from lanecast.evaluation.scorecard import Tally
from lanecast.evaluation.trials import ALL_LEADS, BUSY_PEOPLE_AN_HOUR, Comparison, Trial, by_lead
from lanecast.model.model import Model
from lanecast.settings import AirportSettings
from lanecast_cli.printing.plain import Cell, percent, print_table
from lanecast_predictor.learning.backtest import OURS, PAPER, Backtest

_FEW_CHECKPOINTS: Final = 3
_HEADER: Final = ("pinball", "4-week mean", "ratio", "MAE", "bias", "50% band", "90% band")


def backtest_document(result: Backtest, airport: AirportSettings, model: Model) -> dict[str, object]:
    scores = [
        {
            "checkpoint": checkpoint,
            "variant": variant,
            "lead": lead,
            "forecasts": tally.forecasts,
            "pinball_loss": tally.pinball_loss,
            "loss_over_paper": _loss_ratio(tally, variants[PAPER][lead]),
            "absolute_error": tally.absolute_error,
            "bias": tally.bias,
            "coverage_50": tally.coverage_50,
            "coverage_90": tally.coverage_90,
        }
        for checkpoint, variants in result.scores.items()
        for variant, leads in variants.items()
        for lead, tally in leads.items()
    ]
    checkpoints = [
        {
            "checkpoint": trial.checkpoint,
            "against": trial.against,
            "variant": variant,
            "lead": lead,
            **asdict(one),
        }
        for variant, trials in result.trials.items()
        for trial in trials
        for lead, one in by_lead([trial]).items()
    ]
    overall = [
        {"variant": variant, "lead": lead, **asdict(one)}
        for variant, trials in result.trials.items()
        for lead, one in (by_lead(trials) if trials else {}).items()
    ]
    totals = {"scans": result.scans, "windows": result.windows, "outage_minutes": result.outage_minutes}
    head = {"airport": airport.code, "model": model.id, **totals}
    return {**head, "scores": scores, "checkpoints": checkpoints, "overall": overall}


def print_backtest(result: Backtest, airport: AirportSettings, model: Model) -> None:
    of_scans = f": {result.windows:,} windows, {result.scans:,} scans" if result.scores else ""
    print(f"{airport.code}, model {model.id}{of_scans}.")
    if result.outages:
        print(f"Left out: {result.outages} outages of the scan feed, {result.outage_minutes:.0f} minutes.")
    if len(result.scores) > _FEW_CHECKPOINTS and result.trials.keys() == {OURS, PAPER}:
        _print_many_against_paper(result.scores)
    else:
        for checkpoint, variants in result.scores.items():
            _print_against_paper(checkpoint, variants)
    if not (trials := result.trials[OURS]):
        return
    leads = by_lead(trials)
    # A few tables against the paper's method need no summary, unless it has something to add.
    if (
        leads[ALL_LEADS].compared
        or len(trials) > _FEW_CHECKPOINTS
        or any(_is_new(trial, result) for trial in trials)
    ):
        _print_against_four_weeks(trials, leads, airport)
        if others := {name: each for name, each in result.trials.items() if name not in (OURS, PAPER)}:
            rows = [[name, *_figures(by_lead(each)[ALL_LEADS])] for name, each in others.items()]
            print_table(["variant", *_HEADER], rows, title="\nWith one switch flipped")


def _is_new(trial: Trial, result: Backtest) -> bool:
    return trial.against == "counts" or trial.checkpoint not in result.scores


def _loss_ratio(tally: Tally, paper: Tally) -> float | None:
    return tally.pinball_sum / paper.pinball_sum if paper.pinball_sum else None


def _print_against_paper(checkpoint: str, variants: Mapping[str, Mapping[str, Tally]]) -> None:
    header = ["lead", "variant", "forecasts", "pinball", "over paper", "MAE", "bias", "50% band", "90% band"]
    rows = []
    for lead, paper in variants[PAPER].items():
        for variant, leads in variants.items():
            tally = leads[lead]
            errors = tally.pinball_loss, _loss_ratio(tally, paper), tally.absolute_error, tally.bias
            bands = percent(tally.coverage_50), percent(tally.coverage_90)
            rows.append([lead if variant == OURS else "", variant, tally.forecasts, *errors, *bands])
    print_table(header, rows, title=f"\n{checkpoint}")


def _print_many_against_paper(scores: Mapping[str, Mapping[str, Mapping[str, Tally]]]) -> None:
    leads = list(next(iter(scores.values()))[PAPER])
    rows = [
        [name, *(_loss_ratio(each[OURS][lead], each[PAPER][lead]) for lead in leads)]
        for name, each in scores.items()
    ]
    print_table(["checkpoint", *leads], rows, title="\nLoss over the paper's method, against the scans")


def _print_against_four_weeks(
    trials: Sequence[Trial], leads: Mapping[str, Comparison], airport: AirportSettings
) -> None:
    each, whole = [by_lead([trial]) for trial in trials], leads[ALL_LEADS]
    starts = [trial.passed.starts[trial.issued.spans[end]] for trial in trials for end in (0, -1)]
    first, last = (from_minutes(pick(starts)).astimezone(airport.zone).date() for pick in (min, max))
    print_table(
        ["checkpoint", "against", "spans", "people", *_HEADER],
        [
            [trial.checkpoint, trial.against, f"{one.spans:,}", f"{one.people:,}", *_figures(one)]
            for trial, one in zip(trials, (own[ALL_LEADS] for own in each), strict=True)
        ],
        title=f"\nFrom {first} to {last}, by checkpoint",
    )
    rows = [[lead, f"{one.forecasts:,}", *_figures(one)] for lead, one in leads.items()]
    print_table(
        ["ahead", "forecasts", *_HEADER], rows, title="\nBy hours from the forecast to the span's end"
    )
    if len(trials) > 1:
        what = "Ratio" if whole.compared else "Pinball loss"
        rows = [
            [trial.checkpoint, *(_headline(own.get(lead), ratio=bool(whole.compared)) for lead in leads)]
            for trial, own in zip(trials, each, strict=True)
        ]
        print_table(["checkpoint", *leads], rows, title=f"\n{what}, by checkpoint and hours ahead")
    print(f"\nLosses are in people. Bands are judged on spans of over {BUSY_PEOPLE_AN_HOUR} people an hour.")
    if not whole.compared:
        print(
            "The mean of the last four weeks needs ten days of earlier counts or more, and there are too few."
        )
        return
    print("The ratio is the pinball loss over that of the mean of the last four weeks. Below 1 is better.")
    if whole.compared < whole.forecasts:
        print(
            f"That mean and the ratio are of the {whole.compared:,} forecasts that have enough weeks before."
        )


def _headline(one: Comparison | None, *, ratio: bool) -> Cell:
    return None if one is None else _rounded(one.loss_ratio if ratio else one.lanecast.pinball_loss, 2)


def _figures(one: Comparison) -> list[Cell]:
    ours, usual = one.lanecast, one.four_week_mean
    losses = ours.pinball_loss, usual.pinball_loss if usual else None, one.loss_ratio
    errors = _rounded(ours.absolute_error, 1), _rounded(ours.bias, 1)
    return [
        *(_rounded(each, 2) for each in losses),
        *errors,
        percent(ours.coverage_50),
        percent(ours.coverage_90),
    ]


def _rounded(figure: float | None, places: int) -> str | None:
    return None if figure is None else f"{figure:.{places}f}"
