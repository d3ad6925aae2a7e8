"""lanecast evaluate"""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from lanecast.connection.cleaning import clean
from lanecast.errors import UsageError
from lanecast.evaluation.held_out import SAMPLE_ROWS, TREE, TREE_WITH_COPULA, Evaluation, evaluate
from lanecast.evaluation.misses import MissCalibration
from lanecast.evaluation.scores import AVERAGE, FEWEST_DAYS_TO_TEST, SIGNIFICANCE_LEVEL, Score
from lanecast.model.file import load_model
from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.settings.file import load_settings
from lanecast_cli.options.common import Airport, Config, Json
from lanecast_cli.options.history import Histories, Picture, Tune, choose_hub, history_files, read_history
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.options.tables import Reading
from lanecast_cli.printing.plain import percent, print_json, print_table
from lanecast_pipeline.remarks import report


def command(
    histories: Histories,
    config: Config,
    model: Annotated[
        Path | None,
        typer.Option(help="The model to score. Without one, a model is fitted to the other days."),
    ] = None,
    picture: Picture = None,
    tune: Tune = False,
    sample: Annotated[
        int, typer.Option(min=1000, help="The most passengers to fit the three slow baselines to.")
    ] = SAMPLE_ROWS,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the held-out days.")] = 0,
    airport: Airport = None,
    *,
    reading: Reading,
    as_json: Json = False,
) -> None:
    """Score connection times, flow and miss probabilities against baselines on held-out days.

    Example: lanecast evaluate sim/history.csv --config sim/settings.toml --picture fan.png
    """
    if tune and model is not None:
        raise UsageError("--tune fits a model here, and --model gives one. Choose one of them.")
    guard_outputs({"--picture": picture}, history_files(histories), model, config=config)
    settings = load_settings(config)
    hub = choose_hub(histories, settings, airport, reading)
    given = None if model is None else load_model(model)
    history = clean(read_history(histories, settings, hub, reading).rows, hub, keep_slowest=True)
    report(history.describe())
    result = evaluate(history, hub, given, tune=tune, sample_rows=sample, seed=seed, progress=report)
    if as_json:
        print_json(_document(result))
    else:
        _print_report(result, hub.forecast.late_minutes)
    if picture is None:
        report("Add --picture FILE.png for a fan chart of one held-out day.")
    else:
        from lanecast.evaluation.fan_chart import draw_fans

        draw_fans(result.flow, picture, title=f"Flow at {hub.code} on a held-out day")
        report(f"Wrote the fan chart to {picture}.")


def _document(result: Evaluation) -> dict[str, Any]:
    return asdict(result) | {
        "copula": result.copula.model_dump(),
        "test_days": [day.isoformat() for day in result.test_days],
        "flow": [asdict(score) for score in result.flow.scores(reference=TREE_WITH_COPULA)],
        "scored_windows": int(result.flow.peak.sum()),
    }


def _print_report(result: Evaluation, late_minutes: float) -> None:
    if result.refitted:
        print(
            "The model was trained on every day of this history, so no day is a fair test of it.\n"
            "These figures are for a model of the same depth, leaf size and copula family, "
            "fitted to the other days."
        )
    print(f"Model: {result.model}, with a {result.copula.family} copula of {result.copula.parameter:g}.")
    print(f"Held-out days: {', '.join(map(str, result.test_days))}.")
    print(
        f"Baselines learn from {result.training_days} other days: {result.training_passengers:,} passengers."
    )
    if result.sampled_passengers < result.training_passengers:
        print(f"Quantile regression, the forest and LightGBM take a sample of {result.sampled_passengers:,}.")
    print()
    _print_scores(
        result.passengers, f"Connection times of {result.scored_passengers:,} passengers, in minutes"
    )
    print()
    _print_scores(
        result.flow.scores(reference=TREE_WITH_COPULA),
        f"Flow in {result.flow.peak.sum():,} peak windows of 15 minutes, in passengers",
    )
    if len(result.test_days) < FEWEST_DAYS_TO_TEST:
        print(f"\nA test of significance needs {FEWEST_DAYS_TO_TEST} held-out days.")
    else:
        print(
            f"\nQ columns are pinball losses. * differs from '{TREE}' or '{TREE_WITH_COPULA}' at the "
            f"{SIGNIFICANCE_LEVEL:.1%} level,\nin a paired test by whole days. p is for the average."
        )
    print()
    _print_misses(result.misses, late_minutes)


def _print_scores(scores: Sequence[Score], title: str) -> None:
    def marked(score: Score, key: str, value: float) -> str:
        p_value = score.p_values[key]
        return f"{value:.3f}{'*' if p_value is not None and p_value < SIGNIFICANCE_LEVEL else ' '}"

    rows = [
        (
            score.method,
            # The absolute error is twice the median's pinball loss, so one test serves both.
            marked(score, "0.5", score.mean_absolute_error),
            *(marked(score, key, loss) for key, loss in score.pinball.items()),
            None if score.p_values[AVERAGE] is None else f"{score.p_values[AVERAGE]:.2g}",
            percent(score.share_in_50_band),
            percent(score.share_in_90_band),
        )
        for score in scores
    ]
    levels = (f"Q{key} " for key in QUANTILE_KEYS)
    print_table(("Method", "MAE ", *levels, "Average", "p", "In 50%", "In 90%"), rows, title=title)


def _print_misses(misses: MissCalibration, late_minutes: float) -> None:
    print_table(
        ("Miss probability", "Passengers", "Forecast", "Were late"),
        [
            (
                f"{one.low:.0%} to {one.high:.0%}",
                f"{one.passengers:,}",
                percent(one.mean_probability),
                percent(one.share_late),
            )
            for one in misses.bins
        ],
        title=f"At the desk less than {late_minutes:g} minutes before the onward departure",
    )
    print(
        f"Expected {misses.expected_late:,.0f} late, and {misses.late:,} were. "
        f"Brier score {misses.brier:.4f}, against {misses.brier_of_constant:.4f} for one probability for all."
    )
