"""The same counts, however a report lays them out, give the same spans."""

from datetime import UTC, date, datetime, time, timedelta
from itertools import accumulate, groupby

import numpy as np
import pytest
import xlsxwriter

from lanecast.counts.columns import CountColumns
from lanecast.counts.reader import read_count_table
from lanecast.errors import InputError
from lanecast.files.columns import TableOptions

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
FIRST = datetime.fromisoformat("2025-05-13")
USUAL = [
    8,
    3,
    2,
    15,
    90,
    240,
    300,
    180,
    120,
    150,
    210,
    160,
    110,
    140,
    220,
    280,
    190,
    130,
    170,
    90,
    60,
    70,
    30,
    12,
]
HOURS = [
    (FIRST + n * HOUR, 1 + int(people))
    for n, people in enumerate(np.random.default_rng(3).poisson(USUAL * 6))
]
DAYS = [list(day) for _, day in groupby(HOURS, lambda hour: hour[0].date())]
OPEN = [(at, n) for at, n in HOURS if at.hour >= 5]


def total(day):
    return sum(people for _, people in day)


@pytest.fixture(params=["csv", "xlsx"])
def read_saved(request, read, tmp_path):
    def from_workbook(header, rows, **columns):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate([header.split(","), *rows]):
                sheet.write_row(number, 0, row)
        return read(None, None, path=tmp_path / "book.xlsx", **columns)

    return read if request.param == "csv" else from_workbook


@pytest.fixture
def read(tmp_path):
    def run(header, rows, path=None, zone="UTC", **columns):
        if path is None:
            path = tmp_path / "counts.csv"
            path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        notes = []
        table = read_count_table(path, CountColumns(**columns), TableOptions(timezone=zone), notes)
        return table.rows, "\n".join(notes)

    return run


def as_hours(rows):
    assert (rows["end"] - rows["start"] == HOUR).all()
    return rows.select("local_start", "people").rows()


def shift(at):
    """An operating day that starts at 04:00."""
    return (at - 4 * HOUR).date()


LAYOUTS = {
    "hours 1 to 24": ("date,hour,pax", [(at.date(), at.hour + 1, n) for at, n in HOURS], "run to 24"),
    "0100 to 2400": ("time,pax", [(f"{at:%d.%m.%Y} {at.hour + 1:02}00", n) for at, n in HOURS], "run to 24"),
    "ends that roll over": ("time,pax", [(at + HOUR, n) for at, n in HOURS], "stop at another"),
    "24 shown as 00:00": (
        "date,hour,pax",
        [(at.date(), (at + HOUR).time(), n) for at, n in HOURS],
        "next day's",
    ),
    "last minutes": ("time,pax", [(at + timedelta(minutes=59), n) for at, n in HOURS], "last minutes"),
    "last seconds": ("time,pax", [(at + timedelta(seconds=3599), n) for at, n in HOURS], "end of its span"),
    "hours to 27": ("date,hour,pax", [(shift(at), (at.hour - 4) % 24 + 4, n) for at, n in HOURS], "past 24"),
    "times to 27:00": (
        "time,pax",
        [(f"{shift(at)} {(at.hour - 4) % 24 + 4}:00", n) for at, n in HOURS],
        "past 24",
    ),
    "a shift's date": ("date,hour,pax", [(shift(at), at.time(), n) for at, n in HOURS[4:]], "next day's"),
    "drift both ways": (
        "time,pax",
        [(at + timedelta(seconds=0.6 * (n % 3 - 1)), n) for at, n in HOURS],
        "within a second",
    ),
    "drift that adds up": (
        "time,pax",
        [(at - timedelta(seconds=place / 10), n) for place, (at, n) in enumerate(HOURS)],
        "within 30 seconds",
    ),
    "day numbers to four places": (
        "time,pax",
        [(f"{45790 + place / 24:.4f}", n) for place, (_, n) in enumerate(HOURS)],
        "within 30 seconds",
    ),
    "a week's total": ("time,pax", [*HOURS, (HOURS[-1][0].date(), total(HOURS))], "far more than its day: 1"),
    "totals of days and of a week": (
        "time,pax",
        [
            (FIRST.date(), total(HOURS)),
            *(row for day in DAYS for row in (*day, (day[0][0].date(), total(day)))),
        ],
        "sum of its day: 6",
    ),
    "parts of a day": ("date,time,pax", [(at.date(), round(at.hour / 24, 6), n) for at, n in HOURS], ""),
    "a date once": (
        "date,hour,pax",
        [("" if at.hour else at.date(), at.time(), n) for at, n in HOURS],
        "the value above",
    ),
    "totals under the date": (
        "time,pax",
        [row for day in DAYS for row in (*day, (day[0][0].date(), total(day)))],
        "totals rows left out, as each is the sum of its day: 6",
    ),
    "totals first, with no hour": (
        "date,hour,pax",
        [
            row
            for day in DAYS
            for row in ((day[0][0].date(), "", total(day)), *(("", at.time(), n) for at, n in day))
        ],
        "no hour: 6",
    ),
    "totals at 23:59": (
        "time,pax",
        [row for day in DAYS for row in (*day, (day[0][0].replace(hour=23, minute=59), total(day)))],
        "totals rows",
    ),
    "newest first": ("time,pax", HOURS[::-1], ""),
    "a start and an end": ("start,end,pax", [(at, at + HOUR, n) for at, n in HOURS], ""),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_the_same_hours_and_says_how(read_saved, name):
    header, rows, told = LAYOUTS[name]
    table, notes = read_saved(header, rows)
    assert as_hours(table) == (HOURS[4:] if name == "a shift's date" else HOURS)
    assert told in notes


def test_ends_are_known_by_the_heading_or_the_users_word(read):
    ends = [(at + HOUR, n) for at, n in OPEN]
    assert as_hours(read("Period Ending,pax", ends)[0]) == OPEN
    assert as_hours(read("time,pax", ends, labels="end")[0]) == OPEN
    assert as_hours(read("Weekend,pax", ends, time="Weekend")[0]) == ends


def test_a_stray_hour_25_does_not_turn_ends_into_starts(read):
    table, notes = read("date,hour,pax", [*LAYOUTS["hours 1 to 24"][1], (FIRST.date(), 25, 9)])
    assert as_hours(table) == HOURS
    assert "no day has their hour: 1" in notes


def test_a_bare_date_that_is_no_total_is_midnight(read):
    assert as_hours(read("time,pax", [(at if at.hour else at.date(), n) for at, n in HOURS])[0]) == HOURS


def test_a_total_goes_though_its_day_was_corrected_since(read_saved):
    days = [day[5:] for day in DAYS]
    rows = [
        row for n, day in enumerate(days) for row in (*day, (day[0][0].date(), total(day) + 70 * (n == 2)))
    ]
    assert as_hours(read_saved("time,pax", rows)[0]) == OPEN


@pytest.mark.parametrize("resets", [datetime.date, shift, lambda _: None], ids=["midnight", "04:00", "never"])
def test_running_totals_are_refused_until_the_user_says_so(read, resets):
    periods = (list(hours) for _, hours in groupby(HOURS, lambda hour: resets(hour[0])))
    rows = [
        row
        for one in periods
        for row in zip((at for at, _ in one), accumulate(n for _, n in one), strict=True)
    ]
    with pytest.raises(InputError, match="--running-totals"):
        read("time,pax", rows)
    assert as_hours(read("time,pax", rows, running_totals=True)[0])[1:] == HOURS[1:]
    assert as_hours(read("time,pax", rows, running_totals=False)[0]) == rows


@pytest.mark.parametrize("minutes", [1, 5, 15, 120, 180, 360])
def test_spans_keep_their_length_and_a_blank_is_not_zero(read, minutes):
    step, people = timedelta(minutes=minutes), [7, 0, "", 3, 9, 4, 8, 2, 6, 1] * 6
    rows, _ = read("time,pax", [(FIRST + n * step, count) for n, count in enumerate(people)])
    assert set(rows["end"] - rows["start"]) == {step}
    assert rows["people"].to_list() == [None if count == "" else count for count in people]


def test_two_hours_may_stand_in_the_first_of_two_rows_or_start_one_day(read):
    rows, _ = read("time,pax", [(at, "" if at.hour % 2 else n) for at, n in HOURS])
    assert (set(rows["end"] - rows["start"]), rows.height) == ({2 * HOUR}, 72)
    rows, _ = read("time,pax", HOURS[:72] + [(at, 2 * n) for at, n in HOURS[72::2]])
    assert (rows["end"] - rows["start"]).to_list() == [HOUR] * 72 + [2 * HOUR] * 36


def test_days_that_have_lost_every_other_row_are_still_hours(read):
    assert as_hours(read("time,pax", HOURS[:72] + HOURS[72::2])[0]) == HOURS[:72] + HOURS[72::2]


def test_wide_long_and_pivoted_tables_agree(read):
    wide = [(at.date(), at.time(), n, "" if at.hour < 5 else 2 * n) for at, n in HOURS]
    long = [(day, hour, name, row[place]) for day, hour, *row in wide for place, name in enumerate("AB")]
    pivot = [
        (name if at == FIRST else "", "" if at.hour else at.date(), hour, row[place])
        for place, name in enumerate("AB")
        for (at, _), (_, hour, *row) in zip(HOURS, wide, strict=True)
    ]
    expected = read("Date,Hour,A,B", wide)[0]
    assert expected["people"].null_count() == 30
    assert read("Date,Hour,Checkpoint,Count", long)[0].equals(expected)
    assert read("Checkpoint,Date,Hour,Count", pivot)[0].equals(expected)


def test_the_hour_that_the_clocks_repeat_is_two_hours(read):
    rows = [(date(2025, 10, 26), time(hour), n) for n, hour in enumerate([0, 1, 1, 2])]
    table, _ = read("date,hour,pax", rows, zone="Europe/London")
    first = datetime(2025, 10, 25, 23, tzinfo=UTC)
    assert table.select("start", "people").rows() == [(first + n * HOUR, n) for n in range(4)]


@pytest.mark.parametrize(
    "rows",
    [
        [(at.date(), at.time() if at.hour < 3 else "day", n) for at, n in HOURS],
        [(at.date(), at.time(), n if at.hour < 3 else f"{n} pax") for at, n in HOURS],
        [(at.date() if at.hour < 3 else "ditto", at.time(), n) for at, n in HOURS],
    ],
)
def test_nothing_is_made_of_a_table_that_is_mostly_unreadable(read, rows):
    with pytest.raises(InputError, match=r"Most of .* is unreadable"):
        read("date,hour,pax", rows)


def test_a_counter_that_begins_again_with_each_shift_is_a_running_total(read):
    shifts = [list(hours) for _, hours in groupby(HOURS, lambda hour: hour[0].hour // 8)]
    rows = [(at, total(one[: place + 1])) for one in shifts for place, (at, _) in enumerate(one)]
    with pytest.raises(InputError, match="running totals"):
        read("time,pax", rows)
    assert as_hours(read("time,pax", rows, running_totals=True)[0]) == HOURS


@pytest.mark.parametrize("hours", [2, 3])
def test_zeros_between_longer_counts_are_padding(read, hours):
    rows = [(at, 0 if at.hour % hours else total(HOURS[n : n + hours])) for n, (at, _) in enumerate(HOURS)]
    spans, _ = read("time,pax", rows)
    assert spans.select("local_start", "people").rows() == rows[::hours]
    assert (spans["end"] - spans["start"] == hours * HOUR).all()
