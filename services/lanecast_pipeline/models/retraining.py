"""One retraining: each part of the model is fitted afresh, and kept only if it passes its trial."""

from dataclasses import dataclass
from typing import Final, Literal

import polars as pl

from lanecast.connection.cleaning import Cleaned, clean
from lanecast.errors import StateError
from lanecast.model.folder import ModelFolder
from lanecast.model.model import Model
from lanecast.model.training.promotion import FEWEST_TRIAL_PASSENGERS, Trial, split_window, try_candidate
from lanecast.model.training.whole import TrainingOptions, train
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.settings import AirportSettings
from lanecast_pipeline.models.live_training import Player, Recordings, calibrated, fit_counts, with_fit
from lanecast_pipeline.models.switching import decide, model_in_use, open_log
from lanecast_pipeline.remarks import report
from lanecast_predictor.learning.loads_and_curves import CountFit

# Both sides keep learning during the trial, so they are close. This catches a broken export, not a bad day.
_LOAD_TOLERANCE: Final = 0.1

Outcome = Literal["promoted", "rejected", "unchanged"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Retraining:
    airport: AirportSettings
    history: pl.DataFrame | None
    recordings: Recordings
    counts: Player | None
    window_days: int
    held_out_days: int
    tolerance: float
    tune: bool


@dataclass(frozen=True, slots=True)
class Verdict:
    outcome: Outcome
    reason: str
    candidate: Model
    served: Model
    trial: Trial | None
    fit: CountFit | None


def retrain(job: Retraining, folder: ModelFolder, first: Model | None, cluster: Cluster | None) -> Verdict:
    """`first` is what predictors were started with, for a folder whose log is empty."""
    days = None if job.history is None else _split(job, job.history)
    in_use = None if cluster is None else model_in_use(cluster, job.airport.code)
    with folder.locked():
        open_log(folder, first, in_use)
        serving = folder.serving()
    if in_use not in (None, serving.id):
        report(f"The latest flow record names {in_use}, but the log has {serving.id}, which the trial uses.")

    # The folder is not locked while training, so that a rollback never has to wait.
    tried, best, trial, reasons = serving, serving, None, []
    if days is not None:
        tried = train(days[0], job.airport, TrainingOptions(tune=job.tune), report).model
        tried = tried.with_live(serving.live).with_local(serving.local)
        trial = try_candidate(tried, serving, days[1], job.airport)
        few = f"as fewer than {FEWEST_TRIAL_PASSENGERS} held-out passengers are new to both models"
        reasons.append(trial.describe() if trial else few)
        if trial is not None and trial.passed(job.tolerance):
            best = tried = calibrated(tried, job.recordings) if job.recordings.paths else tried
        elif tried.id != serving.id and job.counts:
            reasons[0] = f"the tree stays as it was ({reasons[0]})"
    fit = job.counts and fit_counts(best, job.airport, job.counts, latest_days=job.held_out_days)
    if fit:
        new, old = fit.latest.relative_error, fit.rival.relative_error
        reasons.append(f"error of counts {new:.1%} against {old:.1%}, on the latest {fit.latest.counts:,}")
        tried = with_fit(tried, fit)
        if new <= old * (1 + _LOAD_TOLERANCE + job.tolerance):
            best = with_fit(best, fit)
    candidate = tried if best is serving else best
    with folder.locked():
        if folder.lineage()[-1] != serving.id:
            raise StateError(
                "The serving model was changed during training, so the trial is void. Run it again."
            )
        outcome, reason = _outcome(candidate, folder, best is not serving, "; ".join(reasons))
        if outcome != "unchanged":
            decide(folder, candidate, outcome, reason, cluster if outcome == "promoted" else None)
    return Verdict(outcome, reason, candidate, serving, trial, fit)


def _split(job: Retraining, history: pl.DataFrame) -> tuple[Cleaned, Cleaned]:
    hub = job.airport
    older, latest = split_window(history, hub, window_days=job.window_days, held_out_days=job.held_out_days)
    window, recent = clean(older, hub), clean(latest, hub, keep_slowest=True)
    report(f"Training window: {window.describe()}\nHeld-out days: {recent.describe()}")
    return window, recent


def _outcome(candidate: Model, folder: ModelFolder, passed: bool, reason: str) -> tuple[Outcome, str]:
    if candidate.id == folder.lineage()[-1]:
        return "unchanged", "as the history has nothing new" if reason else "as there is no new count"
    if candidate.id in folder.withdrawn():
        return "rejected", "as this same model was rolled back"
    return "promoted" if passed else "rejected", reason
