"""Scoring against counts: which spans there are, the four-week mean, and the forecasts of each span."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from sklearn.metrics import mean_pinball_loss

from lanecast.aviation.clock import to_minutes
from lanecast.evaluation.four_weeks import FourWeeks, four_week_mean
from lanecast.evaluation.issued import ForecastLog, Issued
from lanecast.evaluation.passed import Passed
from lanecast.evaluation.trials import Trial, by_lead
from lanecast.evaluation.truth import Truth
from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.records.events import CheckpointReport, Scan
from lanecast.records.forecasts import FlowForecast, FlowWindow
from lanecast.records.paths import Paths
from lanecast.settings import AirportSettings

NOON = datetime(2025, 6, 2, 12, tzinfo=UTC)
ZERO = to_minutes(NOON)
STAMP = {"airport": "OAK", "as_of": NOON, "received_at": NOON, "checkpoint": "main"}
AIRPORT = AirportSettings.of("OAK", checkpoints={"main": {"takes": [{"journey": ["departing", "transfer"]}]}})


def at(minutes):
    return NOON + timedelta(minutes=minutes)


def spans_of(events):
    truth = Truth(AIRPORT)
    for event in events:
        truth.take(event)
    return {
        against: list(zip(passed.starts - ZERO, passed.ends - ZERO, passed.people, strict=True))
        for against, passed in truth.passed().values()
    }


@pytest.mark.parametrize(
    ("counts", "spans"),
    [
        ([(0, 5, 1), (5, 10, 2), (10, 15, 3), (15, 20, 4)], [(0, 15, 6), (15, 20, 4)]),
        ([(0, 10, 1), (10, 20, 2), (20, 30, 3)], [(0, 30, 6)]),
        ([(0, 5, 1), (10, 15, 3)], [(0, 5, 1), (10, 15, 3)]),
        ([(7, 67, 1), (67, 127, 2)], [(7, 67, 1), (67, 127, 2)]),
        ([(60, 120, 2), (0, 60, 9), (0, 60, 1), (60, 120, 2)], [(0, 60, 1), (60, 120, 2)]),
        ([(0, 15, 1), (15, 30, 2), (60, 75, 3), (0, 60, 9)], [(0, 60, 9), (60, 75, 3)]),
    ],
)
def test_short_counts_add_up_to_windows_and_nobody_counts_twice(counts, spans):
    reports = (CheckpointReport(**STAMP, since=at(a), time=at(b), passengers=n) for a, b, n in counts)
    assert spans_of(reports) == {"counts": spans}


def test_scans_serve_only_if_they_are_of_everyone_and_not_across_an_outage():
    def scans(journeys):
        for place, minutes in enumerate(np.r_[0:20:0.1, 40:61:0.1].round(1)):
            journey = journeys[place % len(journeys)]
            scan = Scan(**STAMP, time=at(minutes), outbound_flight="", journey=journey, scan_id=str(place))
            yield from (scan, scan)

    assert spans_of(scans(["transfer"])) == {}
    assert spans_of(scans(["transfer", "departing"])) == {"scans": [(0, 15, 150), (45, 60, 150)]}


def hourly(first, people):
    starts = to_minutes(first) + 60.0 * np.arange(len(people))
    return Passed(starts, starts + 60, np.asarray(people, dtype=float))


def test_the_four_week_mean_keeps_to_the_local_clock_and_sees_nothing_later():
    zone, first = ZoneInfo("America/Los_Angeles"), datetime(2019, 10, 1, 7, tzinfo=UTC)
    local = [(first + timedelta(hours=hour)).astimezone(zone) for hour in range(24 * 40)]
    people = np.array([100 * time.hour + time.timetuple().tm_yday for time in local])
    usual = four_week_mean(hourly(first, people), zone)
    # After the clocks went back on 3 November. The four days were 7 to 28 days earlier.
    assert usual.mean[-3] == people[-3] - 17.5
    assert np.isnan(usual.mean[: 24 * 7]).all()
    assert usual.mean[24 * 7] == people[0]

    changed = four_week_mean(hourly(first, np.r_[people[:-23], np.zeros(23)]), zone)
    np.testing.assert_array_equal(changed.quantiles, usual.quantiles)


def test_its_band_holds_nine_in_ten_of_counts_that_repeat_weekly_with_noise():
    means = np.tile(np.random.default_rng(0).uniform(50, 900, 168), 20)
    people = np.random.default_rng(1).poisson(means)
    lowest, *_, highest = four_week_mean(hourly(NOON, people), ZoneInfo("UTC")).quantiles[-1344:].T
    assert np.mean((lowest <= people[-1344:]) & (people[-1344:] <= highest)) == pytest.approx(0.9, abs=0.02)


def test_a_count_longer_than_a_window_is_forecast_along_whole_paths():
    # The quarters of the hour always add up to 120, however much each of them varies.
    paths = np.full((40, 24), 10)
    paths[:, 3] += np.arange(40) % 10
    paths[:, 12] -= np.arange(40) % 10
    figures = {"quantiles": dict.fromkeys(QUANTILE_KEYS, 31), "mean": 31, "observed": 0, "imputed_share": 0}
    flow = FlowForecast.model_construct(
        as_of=at(5),
        window_minutes=15,
        windows=[FlowWindow(start=at(15 * place), **figures) for place in range(8)],
        paths=Paths.pack(paths, start=NOON, step_minutes=5),
    )
    edges = ZERO + np.array([0, 15, 75, 90, 97.5, 150])
    log = ForecastLog(Passed(edges[:-1], edges[1:], np.zeros(5)))
    log.take(flow)
    issued = log.issued()
    assert (issued.spans.tolist(), issued.ahead_minutes.tolist()) == ([1, 2, 3], [70, 85, 92.5])
    assert issued.quantiles.tolist() == [[120] * 5, [31] * 5, [15] * 5]


def test_scores_agree_with_scikit_learn_and_the_ratio_is_of_shared_forecasts():
    random = np.random.default_rng(0)
    people = np.r_[random.integers(31, 200, 48), 0, 30]
    ours, usual = np.sort(random.uniform(0, 200, (2, 50, 5)))
    usual[:10] = np.nan
    issued = Issued(np.arange(50), np.tile([60.0, 120], 25), ours[:, 2], ours)
    trial = Trial("main", "counts", hourly(NOON, people), issued, FourWeeks(usual[:, 2], usual))

    def loss(quantiles, rows):
        levels = enumerate(QUANTILE_LEVELS)
        return np.mean([mean_pinball_loss(people[rows], quantiles[rows, k], alpha=p) for k, p in levels])

    leads = by_lead([trial, trial])
    assert list(leads) == ["0 to 1 h", "1 to 2 h", "all"]
    whole = leads["all"]
    assert (whole.forecasts, whole.compared, whole.people) == (100, 80, 2 * people.sum())
    assert leads["1 to 2 h"].lanecast.pinball_loss == pytest.approx(loss(ours, slice(1, None, 2)))
    assert whole.loss_ratio == pytest.approx(loss(ours, slice(10, None)) / loss(usual, slice(10, None)))
    assert whole.lanecast.coverage_90 == np.mean(
        [q[0] <= n <= q[4] for n, q in zip(people[:48], ours, strict=False)]
    )
