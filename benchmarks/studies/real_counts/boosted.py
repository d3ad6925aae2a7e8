"""The rival: LightGBM quantile models, given lagged counts and seats under a fixed show-up curve.

It sees what Lanecast sees, and counts from further back. Trees cannot go beyond the levels that they were
trained on, so it forecasts the error of a rule that follows the level: seats, times the people that they
lately brought. All times are on the local clock, so that lags hold when the clocks change.
"""

import json
from datetime import UTC, datetime, time

import lightgbm
import numpy as np
from scipy import stats

from benchmarks.studies.real_counts.cases import Files
from lanecast.aviation.clock import to_minutes
from lanecast.evaluation.four_weeks import wall_minutes
from lanecast.evaluation.passed import Floats, Passed
from lanecast.layout.layout import Layout
from lanecast.layout.trips import Trip
from lanecast.numerics.quantiles import QUANTILE_LEVELS
from lanecast_ingest.aircraft import AIRCRAFT_TYPES

LEADS = 4
SHOW_UP = stats.lognorm(0.45, scale=80)
# Chosen among a few on the two spans on which Lanecast's constants were.
TREES = {"num_leaves": 8, "learning_rate": 0.04, "min_data_in_leaf": 40, "feature_fraction": 0.6}
ROUNDS = 300


def seats_by_hour(files: Files, checkpoint: str, first_hour: int, hours: int) -> Floats:
    """Row i is as known i hours before each hour begins. NaN before the first flight is listed."""
    flights: dict[tuple[str, str], dict] = {}
    for line in map(json.loads, files.lines("learn.jsonl", "test.jsonl")):
        if (body := line["body"])["type"] == "flight":
            flight = flights.setdefault((body["flight"], body["scheduled"]), {})
            flight |= body
            if body.get("status") == "cancelled":
                flight.setdefault("cancelled", to_minutes(datetime.fromisoformat(line["received_at"])))
    layout, rows = Layout(files.airport), []
    for (number, scheduled), flight in flights.items():
        trip = Trip("departing", departure_flight=number, departure_gate=flight.get("gate"))
        kind = AIRCRAFT_TYPES.get(flight.get("aircraft_type", ""))
        share, minutes = layout.shares(trip).get(checkpoint, 0), to_minutes(datetime.fromisoformat(scheduled))
        rows.append((minutes, flight.get("cancelled", np.inf), share, kind.seats if kind else np.nan))
    utc, cancelled, shares, sizes = np.array(rows).T
    minutes = wall_minutes(utc, files.airport.zone)
    cancelled += minutes - utc
    # A flight whose aircraft is not known takes its airline's mean, or failing that the airport's.
    airlines = np.array([number[:2] for number, _ in flights])
    learnt = np.isfinite(sizes) & (minutes < 60 * _first_test_hour(files))
    for airline in np.unique(airlines):
        own = learnt & (airlines == airline)
        sizes[np.isnan(sizes) & (airlines == airline)] = sizes[own if own.any() else learnt].mean()
    seats = np.zeros((LEADS, hours + 24))
    for back in range(7):
        hour = (minutes // 60 - back).astype(int)
        part = SHOW_UP.cdf(minutes - 60 * hour) - SHOW_UP.cdf(minutes - 60 * (hour + 1))
        for lead in range(LEADS):
            np.add.at(
                seats[lead], hour - first_hour, part * shares * sizes * (cancelled > 60 * (hour - lead))
            )
    seats[:, : _first_test_hour(files) - 24 * files.case.learn_days - first_hour] = np.nan
    return seats[:, :hours]


def _first_test_hour(files: Files) -> int:
    return round(to_minutes(datetime.combine(files.case.start, time(), UTC)) / 60)


def _lag(series: Floats, hours: int) -> Floats:
    return np.concatenate([np.full(hours, np.nan), series[: len(series) - hours]])


def _ratio(above: Floats, below: Floats, lags: range, prior: float) -> Floats:
    """Of the sums over those of the earlier hours that have both."""
    both = np.isfinite(above + below)
    sums = [
        np.nansum([_lag(np.where(both, one, np.nan), lag) for lag in lags], axis=0)
        for one in (above, below, both)
    ]
    return np.where(sums[2] > 0, (sums[0] + prior) / (sums[1] + prior), np.nan)


def _examples(people: Floats, seats: Floats, walls: Floats, lead: int) -> tuple[Floats, Floats]:
    """The features and the rule's forecast. The latest count that is known is of `lead` + 1 hours before."""
    latest, known = lead + 1, seats[lead]
    weeks = np.array([_lag(people, 168 * back) for back in range(1, 5)])
    usual = np.nansum(weeks, axis=0) / np.maximum(np.isfinite(weeks).sum(axis=0), 1)
    by_hour = _ratio(people, seats[0], range(24, 24 * 29, 24), 20)
    by_weekday = _ratio(people, seats[0], range(168, 168 * 5, 168), 20)
    plain = (known + 5) * by_hour
    rule = plain * np.nan_to_num(_ratio(people, plain, range(latest, latest + 48), 50), nan=1)
    scale = np.sqrt(rule + 1)
    errors = (people - rule) / scale
    features = [
        np.full(len(people), lead),
        walls // 60 % 24,
        (walls // 1440 + 3) % 7,
        rule,
        (usual * _ratio(people, usual, range(latest, latest + 48), 50) - rule) / scale,
        by_weekday / by_hour,
        known / (_lag(seats[0], 168) + 20),
        *((np.roll(known, shift) - known) / (known + 50) for shift in (-1, 1)),
        *(_lag(errors, lag) for lag in (latest, latest + 1, latest + 2, 24, 168, 336)),
        _ratio(people, rule, range(168, 168 * 5, 168), 20),
        *(_ratio(people, one, range(latest, latest + span), 50) for one in (rule, usual) for span in (3, 8)),
    ]
    return np.column_stack(features), rule


def boosted_quantiles(files: Files, checkpoint: str, passed: Passed) -> Floats:
    """By span of `passed`, hours before its start, and quantile. Trained once, on the days to learn from."""
    hours = (wall_minutes(passed.starts, files.airport.zone) // 60).astype(int)
    places, length = hours - hours[0], hours[-1] - hours[0] + 1
    people = np.full(length, np.nan)
    people[places] = passed.people
    seats = seats_by_hour(files, checkpoint, hours[0], length)
    walls = 60.0 * (hours[0] + np.arange(length))
    parts = zip(*(_examples(people, seats, walls, lead) for lead in range(LEADS)), strict=True)
    features, rule = map(np.array, parts)
    scale = np.sqrt(rule + 1)
    errors = (people - rule) / scale
    learn = np.isfinite(errors) & (hours[0] + np.arange(length) < _first_test_hour(files))
    # The loss is in people, so an error that was scaled down counts for that much more.
    examples = lightgbm.Dataset(features[learn], errors[learn], weight=scale[learn], params={"verbose": -1})
    forecasts = []
    for level in QUANTILE_LEVELS:
        options = {"objective": "quantile", "alpha": level, "num_threads": 1, "seed": 0, "verbose": -1}
        booster = lightgbm.train(TREES | options, examples, ROUNDS)
        forecasts.append(
            rule + scale * booster.predict(features.reshape(-1, features.shape[2])).reshape(rule.shape)
        )
    return np.sort(np.array(forecasts).T[places], axis=2).clip(0)
