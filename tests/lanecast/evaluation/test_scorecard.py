import numpy as np
import pytest
from sklearn.metrics import mean_pinball_loss

from lanecast.evaluation.scorecard import Lead, Scorecard, Tally
from lanecast.numerics.quantiles import QUANTILE_LEVELS
from lanecast.records.forecasts import CountedSpan
from lanecast.records.paths import Paths
from tests.support.monitored import at, flow


def test_one_forecast_worked_by_hand():
    card = Scorecard()
    card.issue(flow(0))
    tally = card.settle(at(30), 120).by_lead["15-90"]
    # Against 60, 90, 100, 110 and 140 the losses are 3, 7.5, 10, 7.5 and 1.
    assert tally.pinball_loss == pytest.approx(29 / 5)
    assert (tally.absolute_error, tally.bias, tally.coverage_50, tally.coverage_90) == (20, -20, 0, 1)
    assert card.totals["15-90"] == tally
    assert card.totals["0-15"].pinball_loss is None


def test_the_loss_agrees_with_scikit_learn():
    random, card = np.random.default_rng(0), Scorecard([Lead("all", -15, 240)])
    records = [flow(minute, random.integers(1, 200, 6).tolist()) for minute in range(0, 60, 7)]
    for record in records:
        card.issue(record)
    came = {start: int(random.integers(200)) for start in card.open_windows}
    for start, count in came.items():
        card.settle(start, count)
    windows = [window for record in records for window in record.windows]
    losses = [
        mean_pinball_loss([came[w.start] for w in windows], [w.quantiles[str(p)] for w in windows], alpha=p)
        for p in QUANTILE_LEVELS
    ]
    assert card.totals["all"].pinball_loss == pytest.approx(np.mean(losses))


def test_each_forecast_falls_in_one_lead_and_a_repeat_in_none():
    card = Scorecard()
    for minute in (0, 0, 29, 30, 119, 120, 194, 195, 209, 210, 30, 224):
        card.issue(flow(minute))
    counts = {name: tally.forecasts for name, tally in card.settle(at(210), 100).by_lead.items()}
    assert counts == {"180+": 2, "90-180": 2, "15-90": 2, "0-15": 2, "now": 2}


def test_an_empty_night_does_not_pad_the_coverage_but_a_surprise_counts():
    card = Scorecard()
    card.issue(flow(0, (0, 0, 0, 0)))
    assert card.settle(at(30), 0).by_lead["15-90"] == Tally()
    assert card.settle(at(45), 3).by_lead["15-90"].coverage_90 == 0


def test_a_window_is_scored_once_and_only_after_late_scans_have_had_time():
    card = Scorecard()
    assert card.observe(flow(0)) == card.observe(flow(24, came=80)) == []
    assert [(one.start, one.observed) for one in card.observe(flow(25, came=95))] == [(at(0), 95)]
    assert card.observe(flow(26)) == card.observe(flow(25)) == []


@pytest.mark.parametrize("gap", [{"complete": False}, {"scan_feed": "silent"}])
def test_windows_with_a_gap_in_the_scans_are_counted_and_forgotten_but_never_scored(gap):
    card = Scorecard()
    for minute in range(0, 601, 15):
        assert card.observe(flow(minute, came=0, **gap)) == []
    assert card.unscored_windows == 36
    assert card.open_windows[0] == at(540)


def counted(minute, *, span, late, length, **fields):
    """A record with two hours' counts, of 8 people a minute, each heard `late` minutes late."""
    ends = [end for end in range(span, minute - late + 1, span) if end > minute - 120]
    spans = [CountedSpan(start=at(end - span), minutes=span, passengers=8 * span) for end in ends]
    fields = {"complete": False, "scan_feed": "none", "counter": "live", **fields}
    return flow(minute, (100,) * (240 // length), length=length, counted=spans, **fields)


@pytest.mark.parametrize("length", [5, 15, 60])
@pytest.mark.parametrize(("tick", "late"), [(60, 0), (60, 45), (5, 100)])
def test_every_counted_window_is_scored_once_with_sparse_ticks_and_late_counts(length, tick, late):
    card = Scorecard()
    records = [counted(minute, span=length, late=late, length=length) for minute in range(0, 361, tick)]
    scored = [(one.start, one.observed) for record in records for one in card.observe(record)]
    assert scored[: 240 // length] == [(at(start), 8 * length) for start in range(0, 240, length)]
    assert card.unscored_windows == 0


@pytest.mark.parametrize("length", [15, 60])
def test_complete_scans_are_scored_with_hourly_ticks(length):
    card = Scorecard()
    scored = [one.start for minute in (0, 60, 120) for one in card.observe(flow(minute, length=length))]
    assert scored[: 60 // length] == [at(start) for start in range(0, 60, length)]
    assert card.unscored_windows == 0


def test_an_hourly_count_scores_the_paths_sum_and_not_the_sum_of_quantiles():
    # Each path swings between steps, but brings 12 times its number in any hour: 12, 24, ... 1200.
    paths = np.outer(np.arange(1, 101), np.tile([2, 0], 24))
    card, scored = Scorecard(), []
    for minute in range(0, 301, 60):
        packed = Paths.pack(paths, start=at(minute), step_minutes=5)
        scored += card.observe(counted(minute, span=60, late=0, length=15, paths=packed))
    assert [(one.start, one.windows) for one in scored] == [(at(start), 4) for start in (60, 120, 180)]
    tally = scored[1].by_lead["15-90"]
    assert (tally.forecasts, tally.absolute_error, tally.bias, tally.coverage_50) == (1, 120, -80, 1)
    assert card.unscored_windows == 4, "the hour before the first count told their length"


def test_a_count_that_comes_to_be_doubted_before_it_has_settled_is_not_scored():
    card = Scorecard()
    card.observe(flow(0))
    assert card.observe(flow(15, came=0, counter="live", scan_feed="none")) == []
    assert card.observe(flow(30, came=0, complete=False, counter="dead", scan_feed="none")) == []
