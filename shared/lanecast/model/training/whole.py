"""Training a whole model from a history."""

from dataclasses import dataclass, replace
from math import ceil
from typing import Final

import numpy as np

from lanecast.connection.cleaning import Cleaned
from lanecast.connection.distributions import FAMILIES, Family, rounded_distribution
from lanecast.connection.shapes import LearntShape, learn_shapes
from lanecast.connection.training.challenger import fit_challenger, live_gaps
from lanecast.connection.training.counts import fit_counts
from lanecast.connection.training.examples import Examples, Progress, quietly, spaced
from lanecast.connection.training.frames import as_dates, examples_of, training_examples
from lanecast.connection.training.leaves import widen
from lanecast.connection.training.tree import TreeOptions, fit_tree
from lanecast.connection.tree import SegmentTree
from lanecast.errors import InputError
from lanecast.flow.copulas import Copula, CopulaFamily
from lanecast.model.model import Model, Training
from lanecast.model.training.copula import QUICK, THOROUGH, CopulaScore, Forecasts, search_copulas
from lanecast.model.training.validation import (
    DEPTHS,
    GridScore,
    PassengerScore,
    held_out_forecasts,
    leaf_sizes_around,
    tune_tree,
    widening,
)
from lanecast.settings import AirportSettings

FEWEST_PASSENGERS: Final = 50
_ENOUGH_HELD_OUT_ROWS: Final = 150_000


@dataclass(frozen=True, slots=True, kw_only=True)
class TrainingOptions:
    """Whatever is None or empty follows from the history, or from tuning."""

    tune: bool = False
    max_depth: int | None = None
    min_leaf: int | None = None
    families: tuple[Family, ...] = FAMILIES
    copulas: tuple[CopulaFamily, ...] = ()
    prune: bool = True
    challenger: bool = True


@dataclass(frozen=True, slots=True)
class TreeFit:
    """A tree and the evidence for its choices. Scores are from held-out folds, the chosen one first."""

    tree: SegmentTree
    options: TreeOptions
    passengers: PassengerScore
    widening: float
    copulas: list[CopulaScore]
    grid: list[GridScore]
    shapes: tuple[LearntShape, ...]

    @property
    def copula(self) -> Copula:
        return self.copulas[0].copula


@dataclass(frozen=True, slots=True)
class Trained:
    model: Model
    fit: TreeFit


def train(
    history: Cleaned,
    airport: AirportSettings,
    options: TrainingOptions | None = None,
    progress: Progress = quietly,
) -> Trained:
    """The same history, settings and options always give the same model."""
    options = options or TrainingOptions()
    require_enough(history)
    progress("Learning how many transfer passengers each flight brings")
    counts = fit_counts(history.passengers, airport)
    encoding, examples = training_examples(history.timed(), airport)

    slowest = examples_of(history.slowest, encoding, airport) if len(history.slowest) else None
    fit = fit_tree_and_copula(examples, options, progress, slowest=slowest)
    challenger = None
    if options.challenger:
        progress("Fitting the boosted challenger")
        challenger = fit_challenger(examples, live_gaps(encoding))

    training = Training(
        airport=airport.code,
        days=as_dates(examples.days),
        passengers=len(examples),
        max_depth=fit.options.max_depth,
        min_leaf=fit.options.min_leaf,
    )
    model = Model(
        name=f"{airport.code}-{training.days[-1]}",
        training=training,
        encoding=encoding,
        tree=fit.tree,
        shapes=fit.shapes,
        challenger=challenger,
        counts=counts,
        copula=fit.copula,
    )
    return Trained(model, fit)


def fit_tree_and_copula(
    examples: Examples,
    options: TrainingOptions,
    progress: Progress = quietly,
    *,
    slowest: Examples | None = None,
) -> TreeFit:
    """The paper's method, for any durations that come in groups. The `slowest` teach only the shapes."""
    tree_options, grid = _tree_options(examples, options, progress)
    progress("Checking the tree on held-out days")
    enough_rows = None if options.tune else _ENOUGH_HELD_OUT_ROWS
    held_out = held_out_forecasts(examples, tree_options, enough_rows=enough_rows)
    factor = widening(held_out)
    search = THOROUGH if options.tune else QUICK
    search = replace(search, families=options.copulas or search.families)
    held_out = _widened(held_out, factor)
    copulas = search_copulas(held_out, search, progress)
    progress(f"Fitting the tree to {len(examples):,} rows")
    tree = widen(fit_tree(examples, tree_options), factor)
    laws, minutes = held_out.distributions, held_out.minutes
    if slowest is not None:
        tail = slowest.take(spaced(len(slowest), ceil(len(slowest) * len(minutes) / len(examples))))
        laws, minutes = [*laws, *tree.distributions(tail.matrix)], np.concatenate([minutes, tail.minutes])
    shapes = learn_shapes(laws, minutes, flights=len(np.unique(held_out.groups)))
    return TreeFit(tree, tree_options, PassengerScore.of(held_out), factor, copulas, grid, shapes)


def require_enough(history: Cleaned) -> None:
    if history.kept < FEWEST_PASSENGERS:
        raise InputError(
            f"Fitting needs at least {FEWEST_PASSENGERS} usable passengers. {history.describe()}"
        )


def _tree_options(
    examples: Examples, options: TrainingOptions, progress: Progress
) -> tuple[TreeOptions, list[GridScore]]:
    usual = TreeOptions.for_rows(len(examples))
    chosen = TreeOptions(
        max_depth=options.max_depth or usual.max_depth,
        min_leaf=options.min_leaf or usual.min_leaf,
        families=options.families,
        prune=options.prune,
    )
    if not options.tune:
        return chosen, []
    leaves = [options.min_leaf] if options.min_leaf else leaf_sizes_around(usual.min_leaf)
    depths = [options.max_depth] if options.max_depth else DEPTHS
    grid = tune_tree(examples, chosen, depths=depths, leaves=leaves, progress=progress)
    return replace(chosen, max_depth=grid[0].max_depth, min_leaf=grid[0].min_leaf), grid


def _widened(forecasts: Forecasts, factor: float) -> Forecasts:
    wider = {
        one: rounded_distribution(one.family, one.mean_minutes, factor * one.sd_minutes)
        for one in set(forecasts.distributions)
    }
    return replace(forecasts, distributions=[wider[one] for one in forecasts.distributions])
