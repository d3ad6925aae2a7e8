"""What `lanecast train` prints."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from lanecast.model.training.whole import Trained
from lanecast_cli.printing.plain import percent, print_table
from lanecast_pipeline.models.live_training import LATEST_DAYS
from lanecast_predictor.learning.loads_and_curves import CountFit


def tree_evidence(trained: Trained) -> dict[str, Any]:
    fit = trained.fit
    return {
        "passengers": round(fit.tree.nodes[0].weight),
        "max_depth": fit.options.max_depth,
        "min_leaf": fit.options.min_leaf,
        "leaves": Counter(leaf.family for leaf in fit.tree.leaves),
        "widening": fit.widening,
        "held_out": asdict(fit.passengers),
        "copula": fit.copula.model_dump(),
        "copulas": [asdict(score) | {"copula": score.copula.model_dump()} for score in fit.copulas],
        "grid": [asdict(score) for score in fit.grid],
    }


def print_tree_fit(trained: Trained) -> None:
    fit = trained.fit
    if fit.grid:
        # The grid is in order of merit, so the first of each leaf size has its best depth.
        best = {score.min_leaf: score for score in reversed(fit.grid)}
        rows = [(leaf, score.max_depth, f"{score.pinball:.4f}") for leaf, score in sorted(best.items())]
        print_table(("Smallest leaf", "Best depth", "Pinball"), rows, title="Five folds of whole days")
        print()
    print_table(
        ("Copula", "Parameter", "Pinball", "In 90% band"),
        [
            (one.copula.family, f"{one.copula.parameter:g}", one.pinball, percent(one.share_in_90_band))
            for one in sorted(fit.copulas, key=lambda one: (one.copula.family, one.copula.parameter))
        ],
        title="Peak flow in 15 minutes, on held-out days",
    )
    families = Counter(leaf.family for leaf in fit.tree.leaves).most_common()
    print(
        f"\nTree: {len(fit.tree.leaves):,} leaves ({', '.join(f'{n:,} {name}' for name, n in families)}), "
        f"at most {fit.options.max_depth} deep, of at least {fit.options.min_leaf} passengers.\n"
        f"Copula: {fit.copula.family} {fit.copula.parameter:g}.\n"
        f"Connection times on held-out days: pinball {fit.passengers.pinball:.2f}, "
        f"mean absolute error {fit.passengers.mean_absolute_error:.1f} minutes, "
        f"{fit.passengers.share_in_90_band:.1%} in the 90% band."
    )
    if trained.model.counts is None:
        print("There are too few flights to learn transfer counts, so a typical share stands in for them.")


def count_evidence(fit: CountFit) -> dict[str, Any]:
    return {
        "counts": fit.marks.counts,
        "people": round(fit.marks.people),
        "doubted_counts": fit.marks.doubted,
        "flights_with_figures": fit.marks.flights,
        "latest_relative_error": round(fit.latest.relative_error, 4) if fit.latest.counts else None,
    }


def print_count_fit(fit: CountFit) -> None:
    marks = fit.marks
    print(
        f"Local passengers: learnt from {marks.counts:,} counts of {marks.people:,.0f} people, "
        f"and from the figures of {marks.flights:,} flights."
    )
    if marks.doubted:
        print(
            f"Left out {marks.doubted:,} counts of nobody when people were due: a dead counter, or a closure."
        )
    if fit.latest.counts:
        print(
            f"In the last {LATEST_DAYS} days, each count was foreseen with a mean absolute error of "
            f"{fit.latest.relative_error:.1%} of the mean count. `lanecast explain` shows the curves."
        )
