"""Faults in the counts are set aside and named. What really happened is followed."""

from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from lanecast.counts.columns import CountColumns
from lanecast.errors import InputError
from lanecast.files.columns import TableOptions
from lanecast.outlook.calendar import Calendar
from lanecast.outlook.counts import Counts, weekdays
from lanecast.outlook.forecast import cautions, forecast
from lanecast.outlook.screening import screen
from lanecast.outlook.tidying import Tidier
from tests.lanecast.outlook.series import simulate, span, table_text, true_mean

DAYS, AHEAD = span("2024-04-08", "2024-06-02"), span("2024-06-03", "2024-06-09")
NIGHT, ALL, BLANK = slice(0, 4), slice(None), np.nan
SUNDAYS, FRIDAYS = slice(6, None, 7), slice(4, None, 7)


def changed(*changes, days=DAYS):
    """Each change is the days, the hours, and a new value or a function of the old."""
    values = simulate(days, seed=5).values
    for rows, hours, new in changes:
        values[rows, hours] = new(values[rows, hours]) if callable(new) else new
    return Counts.from_day(date.fromordinal(days[0]), values)


def shut(days, hours):
    mask = np.zeros((7, 24), bool)
    mask[days, hours] = True
    return mask


OPEN = shut([], ALL)
FAULTS = {
    "an extra digit": ([(-2, 9, lambda n: 10 * n)], OPEN, "at 2024-06-01 09:00"),
    "slips in the last hour and at night": ([(-1, 23, 150150), (-9, 2, 4000)], OPEN, "150150 at 2024-06-02"),
    "two slips running": ([(-4, slice(7, 9), 60000)], OPEN, "typing slip"),
    "slips a week apart": ([([-2, -9, -16], 9, 90000)], OPEN, "90000 at 2024-05-25 09:00"),
    "a lost digit": ([(-3, 7, 6)], OPEN, "6 at 2024-05-31 07:00"),
    "a day in the wrong unit": ([(-2, ALL, lambda n: 100 * n)], OPEN, "earlier"),
    "a dead last day": ([(-1, ALL, 0)], OPEN, "counter stopped"),
    "six dead days": ([(slice(-6, None), ALL, 0)], OPEN, "2024-05-28 03:00 to 2024-06-02 23:00"),
    "dead since a morning": ([(-3, slice(9, None), 0), (slice(-2, None), ALL, 0)], OPEN, "05-31 08:00"),
    "ten dead days, now mended": ([(slice(-12, -2), ALL, 0)], OPEN, "counter stopped"),
    "a trickle": ([(slice(-4, None), ALL, lambda n: n // 300)], OPEN, "counter stopped"),
    "a stuck counter": ([(slice(-3, None), ALL, 412)], OPEN, "stuck"),
    "blank nights but the last": ([(ALL, NIGHT, BLANK), (-1, NIGHT, 300)], shut(ALL, NIGHT), "0, 1, 2, 3"),
    "zeros at night but one": ([(-3, NIGHT, 300)], OPEN, ""),
    "Sundays shut": ([(slice(-22, None, 7), ALL, 0)], shut(6, ALL), "on Sundays"),
    "Fridays absent": ([(slice(-31, None, 7), ALL, BLANK)], shut(4, ALL), "on Fridays"),
    "Fridays shut, and a dead counter": (
        [(slice(-38, None, 7), ALL, 0), (slice(-4, None), ALL, 0)],
        shut(4, ALL),
        "counter stopped",
    ),
    "Sunday evenings blank": ([(SUNDAYS, slice(18, None), BLANK)], shut(6, slice(18, None)), "23 on Sundays"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_does_not_bend_the_outlook_and_is_named(name):
    changes, closed, told = FAULTS[name]
    outlook = forecast(changed(*changes), AHEAD)
    expected = true_mean(AHEAD) * ~closed
    assert outlook.mean.sum(axis=1) == pytest.approx(expected.sum(axis=1), rel=0.08)
    assert (np.abs(outlook.mean - expected) <= 0.15 * expected + 15).all()
    assert not outlook.quantiles[0.95][closed].any()
    assert told in "\n".join(cautions(outlook))


@pytest.mark.parametrize("method", ["classical", "recent-mean"])
def test_the_other_methods_are_spared_too(method):
    counts = changed((-9, 12, 30030), *FAULTS["Fridays shut, and a dead counter"][0])
    days = forecast(counts, AHEAD, method=method).mean.sum(axis=1)
    assert days == pytest.approx(true_mean(AHEAD).sum(axis=1) * (weekdays(AHEAD) != 4), rel=0.12)


REAL = {
    "nothing": [],
    "a step up": [(slice(-3, None), ALL, lambda n: 5 * n)],
    "a collapse": [(slice(-5, None), ALL, lambda n: n // 20)],
    "a holiday peak": [(-4, ALL, lambda n: 3 * n)],
    "a morning rush": [(-4, slice(5, 10), lambda n: n * np.array([2, 4, 7, 4, 2]))],
    "a new weekly flight": [(slice(-10, None, 7), 2, 280)],
    "a new daily flight": [(slice(-3, None), 2, 280)],
    "earlier closing": [(slice(-6, None), slice(19, None), 0)],
    "closed for a week": [(slice(-8, None), ALL, 0)],
    "closed on a public holiday": [(-7, ALL, 0)],
}


@pytest.mark.parametrize("name", REAL)
def test_what_really_happened_is_kept(name):
    counts = changed(*REAL[name])
    screened = screen(counts, Calendar("US"))
    assert np.array_equal(screened.counts.values, counts.values)
    assert not screened.shut.any()


def test_nights_that_open_weekly_or_have_just_opened_stay_open():
    weekly = screen(changed((ALL, NIGHT, BLANK), (FRIDAYS, NIGHT, 90)), Calendar())
    assert np.array_equal(weekly.shut, shut([0, 1, 2, 3, 5, 6], NIGHT))
    assert not screen(changed((ALL, NIGHT, BLANK), (slice(-5, None), NIGHT, 90)), Calendar()).shut.any()


def test_a_weekday_that_has_opened_again_is_open():
    outlook = forecast(changed((slice(-50, -20, 7), ALL, 0)), AHEAD)
    assert outlook.mean[6].sum() == pytest.approx(true_mean(AHEAD)[6].sum(), rel=0.15)


def test_a_day_that_is_empty_every_year_is_no_outage():
    days = span("2022-03-01", "2024-06-02")
    yearly = np.isin(days, [date(year, 5, 9).toordinal() for year in (2022, 2023, 2024)])
    assert screen(changed((yearly, ALL, 0), days=days), Calendar()).notes == ()


def read(tmp_path, text):
    (tmp_path / "counts.csv").write_text(text)
    tidier = Tidier(ZoneInfo("UTC"))
    counts = tidier.read(
        tmp_path / "counts.csv", CountColumns(time="time", counts=("people",)), TableOptions()
    )
    return counts, "\n".join(tidier.notes)


def test_one_terminals_dead_counter_is_not_taken_for_a_quiet_day(tmp_path):
    parts = {"North": changed(), "South": changed((slice(-5, None), ALL, 0))}
    rows = (f"{row},{name}" for name, counts in parts.items() for row in table_text(counts).splitlines()[1:])
    counts, notes = read(tmp_path, "\n".join(["time,people,terminal", *rows]))
    assert np.isnan(counts.on(DAYS[-5:])[:, 4:]).all()
    assert "South: left out outages" in notes


def test_counts_of_hours_are_shared_among_them_unless_they_are_too_long(tmp_path):
    header, *rows = table_text(changed()).splitlines()
    counts, notes = read(tmp_path, "\n".join([header, *rows[::3]]))
    assert counts.values == pytest.approx(np.repeat(changed().values[:, ::3] / 3, 3, axis=1))
    assert "shared evenly" in notes
    with pytest.raises(InputError, match="last 8 hours"):
        read(tmp_path, "\n".join([header, *rows[::8]]))
