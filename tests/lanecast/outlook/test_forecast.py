"""The default method and its bands."""

from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from lanecast.counts.columns import CountColumns
from lanecast.errors import InputError, UsageError
from lanecast.files.columns import TableOptions
from lanecast.outlook.backtest import cv_rmse
from lanecast.outlook.boosted import boosted_mean
from lanecast.outlook.calendar import Calendar, country_of
from lanecast.outlook.classical import Decomposition
from lanecast.outlook.counts import Counts
from lanecast.outlook.forecast import cautions, forecast
from lanecast.outlook.tidying import Tidier
from tests.lanecast.outlook.series import simulate, span, true_mean

JUNE = span("2024-06-03", "2024-06-30")


def held(outlook, counts, hours=slice(None)):
    actual = counts.on(outlook.days)
    inside = (outlook.quantiles[0.05] <= actual) & (actual <= outlook.quantiles[0.95])
    return inside[:, hours][~np.isnan(actual[:, hours])].mean()


def test_band_holds_nine_in_ten_open_hours_and_closed_ones_stay_empty():
    counts = simulate(span("2024-02-01", "2024-06-30"))
    outlook = forecast(counts, JUNE, more_levels=[0.6])
    assert cv_rmse(true_mean(JUNE), outlook.mean) < 0.06
    assert 0.85 < held(outlook, counts, slice(4, None)) < 0.95
    assert not outlook.mean[:, :4].any()
    assert not outlook.quantiles[0.95][:, :4].any()
    assert list(outlook.quantiles) == [0.05, 0.25, 0.5, 0.6, 0.75, 0.95]
    assert (np.diff(list(outlook.quantiles.values()), axis=0) >= 0).all()


def test_three_weeks_of_history_give_a_fair_mean_and_a_band_that_widens():
    counts = simulate(span("2024-05-13", "2024-06-30"))
    outlook = forecast(counts, JUNE)
    width = (outlook.quantiles[0.95] - outlook.quantiles[0.05]).reshape(4, -1).sum(axis=1)
    assert cv_rmse(true_mean(JUNE), outlook.mean) < 0.12
    assert held(outlook, counts, slice(4, None)) > 0.85
    assert width[-1] > 1.05 * width[0]
    assert "under a year of history" in cautions(outlook)[0]


@pytest.mark.parametrize(("days_since", "level"), [(6, 0.1), (14, 0.1), (60, 0.1), (10, 3)])
def test_forecast_follows_a_break(days_since, level):
    days = span("2023-03-01", "2024-06-02")
    counts = simulate(days, np.where(days > days[-1] - days_since, level, 1))
    assert boosted_mean(counts, JUNE, Calendar()).sum() / true_mean(JUNE).sum() == pytest.approx(
        level, rel=0.15
    )


def test_last_years_collapse_is_not_taken_for_a_season():
    days = span("2022-06-01", "2024-06-02")
    counts = simulate(days, np.where(np.isin(days, span("2023-06-10", "2023-12-31")), 0.1, 1))
    assert cv_rmse(true_mean(JUNE), boosted_mean(counts, JUNE, Calendar())) < 0.08


def test_easter_is_found_on_a_date_where_it_never_fell_before():
    days, ahead = span("2021-01-01", "2024-03-10"), span("2024-03-11", "2024-04-20")
    mondays = [date(*day).toordinal() for day in ((2021, 4, 5), (2022, 4, 18), (2023, 4, 10))]
    counts = simulate(days, np.where(np.isin(days, mondays), 0.4, 1))
    share = boosted_mean(counts, ahead, Calendar("US")).sum(axis=1) / true_mean(ahead).sum(axis=1)
    assert date.fromordinal(ahead[share.argmin()]) == date(2024, 4, 1)
    assert share.min() < 0.6
    assert np.sort(share)[1] > 0.85


def test_a_days_mean_does_not_depend_on_which_others_are_asked_for():
    counts = simulate(span("2024-04-01", "2024-06-02"))
    assert boosted_mean(counts, JUNE[7:9], Calendar()) == pytest.approx(
        boosted_mean(counts, JUNE, Calendar())[7:9]
    )


@pytest.mark.parametrize("method", ["lightgbm", "classical"])
@pytest.mark.parametrize("kind", ["empty", "constant", "rare", "weekends", "closed", "opened", "ragged"])
def test_odd_series_give_finite_figures_near_their_level(kind, method):
    days, rng = span("2024-05-13", "2024-06-02"), np.random.default_rng(1)
    usual, number = simulate(days).values, np.arange(len(days))[:, None]
    values = {
        "empty": usual * 0,
        "constant": usual * 0 + 7,
        "rare": rng.poisson(0.02, usual.shape) * 1.0,
        "weekends": usual * (number % 7 >= 5),
        "closed": usual * (number < 12),
        "opened": usual * (number >= 15),
        "ragged": np.where(rng.random(usual.shape) < 0.7, np.nan, usual),
    }[kind]
    outlook = forecast(Counts(days, values), JUNE[:7], method=method)
    assert all(
        np.isfinite(each).all() and each.min() >= 0 for each in (outlook.mean, *outlook.quantiles.values())
    )
    if method == "lightgbm":
        assert outlook.mean.mean() == pytest.approx(np.nanmean(values[-7:]), rel=0.3, abs=0.03)


def test_too_little_or_too_old_a_history_is_refused():
    with pytest.raises(InputError, match=r"312 hours on 13 days\. An outlook needs at least 14 days"):
        forecast(simulate(span("2024-05-21", "2024-06-30")), JUNE)
    with pytest.raises(UsageError, match="The last count is on 2020-03-01"):
        forecast(simulate(span("2020-01-01", "2020-03-01")), JUNE)


def test_calendar_knows_regions_and_refuses_an_unknown_country():
    diada = span("2024-09-11", "2024-09-11")
    assert [Calendar(code).days_off(diada)[0] for code in ("es-ct", "ES", None)] == [1, 0, 0]
    assert Calendar("GB").days_off(span("2024-04-01", "2024-04-01"))[0] == 1
    assert [country_of(zone) for zone in ("America/Chicago", "UTC")] == ["US", None]
    with pytest.raises(UsageError, match="'XX'"):
        Calendar("XX")


@pytest.mark.parametrize(
    ("file", "columns", "zone", "years", "classical", "default"),
    [
        ("Metro_Interstate*", ("date_time", "traffic_volume"), "America/Chicago", (2012, 2017), 0.153, 0.119),
        ("TsaThroughput*", ("Date", "JFK Terminal 8"), "America/New_York", (2022, 2024), 0.683, 0.193),
    ],
)
def test_real_series_match_the_baselines(reference, file, columns, zone, years, classical, default):
    path, named = next(reference.glob(f"data/*/{file}")), CountColumns(time=columns[0], counts=columns[1:])
    counts = Tidier(ZoneInfo(zone)).read(path, named, TableOptions())
    days = span(f"{years[1]}-10-01", f"{years[1]}-12-31")
    history = counts.between(date(years[0], 1, 1).toordinal(), days[0])
    outlook = forecast(history, days, calendar=Calendar("US"))
    assert cv_rmse(counts.on(days), outlook.mean) <= default
    assert 0.85 <= held(outlook, counts) <= 0.95
    assert cv_rmse(counts.on(days), Decomposition.fit(history).predict(days)) <= classical + 0.02
