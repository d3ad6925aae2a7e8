"""Training a whole model from a history."""

from dataclasses import dataclass, replace
from typing import Final

from lanecast.connection.cleaning import Cleaned
from lanecast.connection.distributions import FAMILIES, Family, rounded_distribution
from lanecast.connection.model import Model, Training
from lanecast.connection.training.challenger import fit_challenger, live_gaps
from lanecast.connection.training.copula import QUICK, THOROUGH, CopulaScore, Forecasts, search_copulas
from lanecast.connection.training.counts import fit_counts
from lanecast.connection.training.examples import Examples, Progress, quietly
from lanecast.connection.training.frames import as_dates, choose_encoding, examples_of
from lanecast.connection.training.leaves import widen
from lanecast.connection.training.tree import TreeOptions, fit_tree
from lanecast.connection.training.validation import (
    GridScore,
    PassengerScore,
    held_out_forecasts,
    tune_tree,
    widening,
)
from lanecast.errors import InputError
from lanecast.settings import AirportSettings

FEWEST_PASSENGERS: Final = 50
_ENOUGH_HELD_OUT_ROWS: Final = 150_000


@dataclass(frozen=True, slots=True, kw_only=True)
class TrainingOptions:
    """A depth or a leaf size of None follows from the size of the history, or from tuning."""

    tune: bool = False
    max_depth: int | None = None
    min_leaf: int | None = None
    families: tuple[Family, ...] = FAMILIES
    prune: bool = True
    challenger: bool = True


@dataclass(frozen=True, slots=True)
class Trained:
    """A model and the evidence for its choices. Scores are from held-out folds, the best first."""

    model: Model
    # Before the leaves were widened.
    passengers: PassengerScore
    widening: float
    copulas: list[CopulaScore]
    grid: list[GridScore]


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
    timed = history.timed()
    encoding = choose_encoding(timed, airport)
    examples = examples_of(timed, encoding, airport)
    del timed

    tree_options, grid = _tree_options(examples, options, progress)
    progress("Checking the tree on held-out days")
    enough_rows = None if options.tune else _ENOUGH_HELD_OUT_ROWS
    held_out = held_out_forecasts(examples, tree_options, enough_rows=enough_rows)
    factor = widening(held_out)
    copulas = search_copulas(_widened(held_out, factor), THOROUGH if options.tune else QUICK, progress)
    progress(f"Fitting the tree to {len(examples):,} passengers")
    tree = widen(fit_tree(examples, tree_options), factor)
    challenger = None
    if options.challenger:
        progress("Fitting the boosted challenger")
        challenger = fit_challenger(examples, live_gaps(encoding))

    training = Training(
        airport=airport.code,
        days=as_dates(examples.days),
        passengers=len(examples),
        max_depth=tree_options.max_depth,
        min_leaf=tree_options.min_leaf,
    )
    model = Model(
        name=f"{airport.code}-{training.days[-1]}",
        training=training,
        encoding=encoding,
        tree=tree,
        challenger=challenger,
        counts=counts,
        copula=copulas[0].copula,
    )
    return Trained(model, PassengerScore.of(held_out), factor, copulas, grid)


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
    grid = tune_tree(examples, chosen, progress)
    return replace(chosen, max_depth=grid[0].max_depth, min_leaf=grid[0].min_leaf), grid


def _widened(forecasts: Forecasts, factor: float) -> Forecasts:
    wider = {
        one: rounded_distribution(one.family, one.mean_minutes, factor * one.sd_minutes)
        for one in set(forecasts.distributions)
    }
    return replace(forecasts, distributions=[wider[one] for one in forecasts.distributions])
