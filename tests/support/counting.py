"""A small made-up airport whose people are drawn one by one, with no code of Lanecast's forecast."""

from datetime import timedelta

import numpy as np

from lanecast.records.events import CheckpointReport
from lanecast.settings import AirportSettings
from tests.support.board_events import _event, at, outbound
from tests.support.predicting import in_order, ticks

DEPARTING = {"takes": [{"journey": "departing"}]}
START = at("03 00:00")


def airport(checkpoints=None, **settings):
    return AirportSettings.of("LHR", checkpoints=checkpoints or {"security": DEPARTING}, **settings)


def count(since, time, passengers, heard=None, checkpoint="security", **facts):
    known = {"checkpoint": checkpoint, "since": at(since), "time": at(time), "passengers": passengers}
    return _event(CheckpointReport, heard or time, known | facts)


def made_up_days(days, *, loads, median_minutes=70, seed=0, dead=()):
    """Hourly ticks and counts. Each airline in `loads` flies eight times a day, at times that vary."""
    random, events, came = np.random.default_rng(seed), [], []
    for day in range(days):
        for airline, load in loads.items():
            for number, minute in enumerate(random.integers(7 * 60, 22 * 60, 8).tolist(), 1):
                time = START + timedelta(days=day, minutes=minute)
                events.append(outbound(f"{airline}{number}", time, time - timedelta(hours=7), capacity=200))
                before = random.lognormal(np.log(median_minutes), 0.4, random.binomial(200, load))
                came += (day * 1440 + minute - before).tolist()
    hourly = np.histogram(came, 60 * np.arange(24 * days + 1))[0].tolist()
    for hour, people in enumerate(hourly):
        start = START + timedelta(hours=hour)
        events.append(count(start, start + timedelta(hours=1), 0 if hour in dead else people))
    return in_order(*events, *ticks(START, START + timedelta(days=days), 60)), hourly
