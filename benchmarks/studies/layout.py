"""Whether the bands and the miss probabilities hold what they claim, on unseen days of a simulated layout.

python -m benchmarks.studies.layout [--seed 20] [--days 7] [--recording-days 2] [--model KEPT.json]
"""

import argparse
import sys
import tempfile
import time
from collections import Counter, defaultdict
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from lanecast.connection.cleaning import clean
from lanecast.connection.history import as_history
from lanecast.evaluation.misses import miss_calibration
from lanecast.evaluation.scorecard import LEADS, Scorecard, Tally
from lanecast.model.file import load_model, save_model
from lanecast.model.model import Model
from lanecast.model.training.whole import TrainingOptions, train
from lanecast.recordings.files import write_recording
from lanecast.records.forecasts import FlowForecast, PassengerForecast
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.settings import Settings
from lanecast_cli.printing.plain import Cell, percent, print_table
from lanecast_pipeline import wiring
from lanecast_pipeline.demo.playing import demo_settings
from lanecast_pipeline.models.live_training import Recordings, learn_from_recordings
from lanecast_simulator import Hub, history, outcomes, passages, recording, recording_end

FIRST_DAY = date(2025, 6, 9)
HISTORY_DAYS = 21
# Minutes before the scheduled departure. The last is long after it.
NOTICES = {"90 minutes ahead": 90, "60 minutes ahead": 60, "30 minutes ahead": 30, "Last word": -1440}
RELIABILITY_AT = "60 minutes ahead"
# The truth has no passenger ids, so people are matched by their two flights and their cabin.
GROUP = ("inbound_flight", "inbound_scheduled", "outbound_flight", "cabin")

Group = tuple[str, datetime | None, str, str]


def trained(hub: Hub, config: Settings, recording_days: int) -> Model:
    """The steps of `lanecast train`, on a history and then a recording that end before the first day."""
    airport, start = config.airport(), FIRST_DAY - timedelta(days=recording_days + 1)
    rows = as_history(history(hub, start - timedelta(days=HISTORY_DAYS), HISTORY_DAYS))
    model = train(clean(rows, airport), airport, TrainingOptions(families=("gamma",), challenger=False)).model
    if not recording_days:
        return model
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording.jsonl")
        write_recording(path, recording(hub, start, recording_days))
        return learn_from_recordings(model, Recordings([path], config, airport, None))[0]


class Said:
    """Every flow forecast, and each passenger's last miss probability by each notice."""

    def __init__(self) -> None:
        self.cards: defaultdict[str, Scorecard] = defaultdict(Scorecard)
        self.chances: dict[str, dict[str, tuple[Group, float]]] = {notice: {} for notice in NOTICES}

    def take(self, record: object) -> None:
        if isinstance(record, FlowForecast):
            self.cards[record.checkpoint].issue(record)
        elif isinstance(record, PassengerForecast) and record.outbound_scheduled:
            ahead = (record.outbound_scheduled - record.as_of) / timedelta(minutes=1)
            group = record.inbound_flight, record.inbound_scheduled, record.outbound_flight, record.cabin
            for chances in (self.chances[notice] for notice, least in NOTICES.items() if ahead >= least):
                if record.status == "withdrawn" or record.miss_probability is None:
                    chances.pop(record.passenger_id, None)
                else:
                    chances[record.passenger_id] = group, record.miss_probability


def played(hub: Hub, config: Settings, model: Model, days: int) -> Said:
    pipeline, said = LocalPipeline([wiring.ingest(config), wiring.predictor(config, model)]), Said()
    day = None
    for message in messages_until(recording(hub, FIRST_DAY, days), recording_end(hub, FIRST_DAY, days)):
        if day != (day := message.received_at.date()):
            print(f"Playing {day}, after {time.process_time():.0f} CPU seconds", file=sys.stderr)
        for output in pipeline.feed(message):
            said.take(output.record)
    return said


def print_flow(said: Said, truth: pl.DataFrame, window_minutes: int, end: datetime) -> None:
    rows = []
    for name, card in said.cards.items():
        came = Counter(truth.filter(checkpoint=name)["due"].dt.truncate(f"{window_minutes}m"))
        for start in card.open_windows:
            if start < end:
                card.settle(start, came[start])
        whole, near = sum(card.totals.values(), Tally()), card.totals["15-90"]
        bands = (percent(one.coverage_90) for one in (whole, *card.totals.values()))
        rows.append([name, f"{came.total():,}", *bands, percent(near.forecast_sum / near.observed_sum)])
    header = [
        "Checkpoint",
        "People",
        "All leads",
        *(lead.name for lead in LEADS),
        "Forecast over came, 15-90",
    ]
    print_table(header, rows, title="Share of windows in the 90% band, by minutes ahead")


def print_misses(said: Said, truth: pl.DataFrame) -> None:
    flying = truth.filter(pl.col("outbound_status") == "scheduled")
    groups = flying.filter("listed").group_by(GROUP).agg(pl.len(), pl.col("missed").sum())
    missed = {tuple(group): (people, late) for *group, people, late in groups.iter_rows()}
    rows: list[list[Cell]] = []
    for notice, chances in said.chances.items():
        by_group = defaultdict(list)
        for group, chance in chances.values():
            if group in missed:
                by_group[group].append(chance)
        forecast = np.concatenate(
            [np.full(missed[group][0], np.mean(each)) for group, each in by_group.items()]
        )
        late = np.concatenate([np.arange(missed[group][0]) < missed[group][1] for group in by_group])
        scores = miss_calibration(forecast, late)
        expected = sum(map(sum, by_group.values()))
        rows.append([notice, len(late), round(expected), scores.late, percent(expected / scores.late)])
        if notice == RELIABILITY_AT:
            reliability = scores
    print_table(["Said", "Listed by then", "Expected late", "Missed", "Ratio"], rows, title="\nConnections")
    print(f"In all {flying['missed'].sum():,} missed, {groups['missed'].sum():,} of them on a PTM.")
    print_table(
        ["Miss probability", "Passengers", "Mean forecast", "Missed"],
        (
            [
                f"{one.low:.0%} to {one.high:.0%}",
                one.passengers,
                *map(percent, (one.mean_probability, one.share_late)),
            ]
            for one in reliability.bins
        ),
        title=f"\nReliability, {RELIABILITY_AT}",
    )
    print(f"Brier score {reliability.brier:.4f}, against {reliability.brier_of_constant:.4f} for a constant.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layout", default="schengen")
    parser.add_argument("--seed", type=int, default=20, help="Seeds below 20 have served for tuning.")
    parser.add_argument("--scale", type=float, default=1)
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--recording-days", type=int, default=2)
    parser.add_argument("--model", type=Path, help="Keep the model here, and use it if it is there.")
    options = parser.parse_args()
    hub = Hub(seed=options.seed, scale=options.scale, layout=options.layout)
    config, kept, days = demo_settings(hub), options.model, options.days
    model = load_model(kept) if kept and kept.exists() else trained(hub, config, options.recording_days)
    if kept:
        save_model(model, kept)
    said = played(hub, config, model, days)
    print(f"Simulated layout `{options.layout}`, seed {options.seed}, {days} days\n")
    end = recording_end(hub, FIRST_DAY, days)
    print_flow(said, passages(hub, FIRST_DAY, days), config.airport().window_minutes, end)
    print_misses(said, outcomes(hub, FIRST_DAY, days))


if __name__ == "__main__":
    main()
