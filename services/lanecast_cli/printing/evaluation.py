"""An evaluation's scores, as tables and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from lanecast.evaluation.held_out import TREE, TREE_WITH_COPULA, Evaluation
from lanecast.evaluation.misses import MissCalibration
from lanecast.evaluation.scores import AVERAGE, FEWEST_DAYS_TO_TEST, SIGNIFICANCE_LEVEL, Score
from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast_cli.printing.plain import percent, print_table


def evaluation_document(result: Evaluation) -> dict[str, Any]:
    return asdict(result) | {
        "copula": result.copula.model_dump(),
        "test_days": [day.isoformat() for day in result.test_days],
        "flow": [asdict(score) for score in result.flow.scores(reference=TREE_WITH_COPULA)],
        "scored_windows": int(result.flow.peak.sum()),
    }


def print_evaluation(result: Evaluation, late_minutes: float) -> None:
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
