"""What `lanecast run` published, beside the two baselines, on the same ticks and hours."""

from dataclasses import replace

import numpy as np

from benchmarks.studies.real_counts.boosted import boosted_quantiles
from benchmarks.studies.real_counts.cases import Files
from lanecast.evaluation.four_weeks import four_week_mean
from lanecast.evaluation.issued import ForecastLog
from lanecast.evaluation.trials import Trial
from lanecast.records.forecasts import FlowForecast


def trials_of(files: Files) -> list[tuple[Trial, Trial]]:
    """Lanecast's and LightGBM's, for each checkpoint."""
    passed, zone = files.passed(), files.airport.zone
    logs = {name: ForecastLog(each) for name, each in passed.items()}
    for flow in map(FlowForecast.model_validate_json, files.lines("out/flow.jsonl")):
        logs[flow.checkpoint].take(flow)
    pairs = []
    for name, log in logs.items():
        if not (kept := files.folder / f"lightgbm-{name}.npy").exists():
            np.save(kept, boosted_quantiles(files, name, passed[name]))
        ours = Trial(name, "counts", passed[name], issued := log.issued(), four_week_mean(passed[name], zone))
        quantiles = np.load(kept)[issued.spans, (issued.ahead_minutes // 60 - 1).astype(int)]
        pairs.append((ours, replace(ours, issued=replace(issued, mean=quantiles[:, 2], quantiles=quantiles))))
    return pairs
