"""The real counts, played one passenger at a time through the lanes that `lanecast run` planned."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
from scipy.interpolate import PchipInterpolator

from benchmarks.studies.real_counts.cases import Files
from lanecast.aviation.clock import to_minutes
from lanecast.evaluation.passed import Floats
from lanecast.evaluation.trials import Trial
from lanecast.queueing.targets import size_lanes
from lanecast.records.lanes import LanesForecast
from lanecast.settings import CheckpointSettings
from tests.lanecast_sizing.queues import waits_one_by_one


def rosters(files: Files, trial: Trial) -> tuple[Floats, dict[str, list[int]]]:
    """The people in each hour, and each method's lanes. The plan is the one published an hour before."""
    planned = {
        to_minutes(window.start): window
        for record in map(LanesForecast.model_validate_json, files.lines("out/lanes.jsonl"))
        for window in record.windows
        if record.checkpoint == trial.checkpoint and window.start - record.as_of == timedelta(hours=1)
    }
    spans = np.flatnonzero(np.isin(trial.passed.starts, list(planned)) & np.isfinite(trial.four_weeks.mean))
    windows, usual = [planned[start] for start in trial.passed.starts[spans]], trial.four_weeks
    checkpoint = files.airport.checkpoints[trial.checkpoint]
    return trial.passed.people[spans], {
        "Lanecast's plan": [window.planned_lanes for window in windows],
        "M/M/c on Lanecast's 0.75 quantile": [window.lanes for window in windows],
        "M/M/c on the four-week mean": _sized(usual.mean[spans], checkpoint),
        "M/M/c on its 0.75 quantile": _sized(usual.quantiles[spans, 3], checkpoint),
        "M/M/c on its 0.95 quantile": _sized(usual.quantiles[spans, 4], checkpoint),
    }


def _sized(people_an_hour: Floats, checkpoint: CheckpointSettings) -> list[int]:
    target, rate = checkpoint.service_target(), checkpoint.service_per_minute
    return [
        max(size_lanes(people / 60, rate, target).lanes, checkpoint.min_lanes) for people in people_an_hour
    ]


def arrival_minutes(people: Floats, random: np.random.Generator, *, smooth: bool) -> Floats:
    """Each hour keeps its count. Within it people come at random, evenly or along a smooth curve."""
    hours = np.repeat(np.arange(len(people)), people.astype(int))
    if not smooth:
        return np.sort(60 * (hours + random.random(len(hours))))
    totals, minutes = np.concatenate([[0], people.cumsum()]), np.arange(60 * len(people) + 1)
    curve = PchipInterpolator(60 * np.arange(len(totals)), totals)(minutes)
    return np.sort(np.interp(totals[hours] + people[hours] * random.random(len(hours)), curve, minutes))


def share_in_time(
    people: Floats, lanes: Sequence[int], checkpoint: CheckpointSettings, *, smooth: bool
) -> float:
    """Every roster meets the same passengers, with the same service times."""
    random = np.random.default_rng(0)
    arrivals = arrival_minutes(people, random, smooth=smooth)
    services = random.exponential(1 / checkpoint.service_per_minute, len(arrivals))
    waits = waits_one_by_one(arrivals.tolist(), services.tolist(), lanes, window_minutes=60)
    return float((waits <= checkpoint.target_wait_minutes).mean())
