"""Untidy tables become hourly counts, and the notes say how."""

from datetime import date, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from lanecast.counts.columns import CountColumns
from lanecast.errors import InputError, UsageError
from lanecast.files.columns import TableOptions
from lanecast.outlook.tidying import Tidier


@pytest.fixture
def read(tmp_path):
    """Gives the known counts by `day hour`, and the notes."""

    def run(text, before=date.max, zone="Europe/London", absent=None, **columns):
        (path := tmp_path / "counts.csv").write_text(text.replace("|", "\n"))
        tidier, columns = Tidier(ZoneInfo(zone)), CountColumns(**{"time": "t", "counts": ("n",), **columns})
        counts = tidier.read(path, columns, TableOptions(), before=before, absent=absent)
        known = {
            f"{date.fromordinal(counts.days[row]).day} {hour}": count
            for (row, hour), count in np.ndenumerate(counts.values)
            if not np.isnan(count)
        }
        return known, "\n".join(tidier.notes)

    return run


def test_repeats_count_once_and_neither_a_blank_nor_a_gap_is_zero(read):
    known, notes = read(
        "t,n|2024-01-01 08:00,5|2024-01-01 08:00,5|2024-01-01 09:00,|2024-01-01 10:00,0|"
        "2024-01-01 11:00,-3|2024-04-02 08:00,7"
    )
    assert known == {"1 8": 5, "1 10": 0, "2 8": 7}
    for told in ("counted once: 1", "unknown, not zero: 2", "n is below 0", "longest gap is 91 days"):
        assert told in notes


def test_rows_that_disagree_need_a_rule(read):
    text = "t,n,door|2024-01-01 08:00,4,A|2024-01-01 08:00,6,B"
    with pytest.raises(InputError, match="--repeats sum, mean or last"):
        read(text)
    assert [read(text, repeats=rule)[0]["1 8"] for rule in ("sum", "mean", "last")] == [10, 5, 6]
    assert read(text, where={"Door": "a"})[0] == {"1 8": 4}
    with pytest.raises(UsageError, match="It holds: A; B"):
        read(text, where={"door": "C"})


def test_terminals_are_added_only_where_all_are_known(read):
    text = "t,n,Terminal|2024-01-01 08:00,4,A|2024-01-01 08:00,4,B|2024-01-01 09:00,6,A"
    known, notes = read(text)
    assert known == {"1 8": 8}
    assert "added up A, B" in notes
    assert read(text, absent="zero")[0] == {"1 8": 8, "1 9": 6}


def test_date_and_hour_in_two_columns(read):
    assert read("t,Hour,n|2024-01-01,0900 - 1000,4")[0] == {"1 9": 4}
    assert read("t,Hour,n|2024-01-01,1,4|2024-01-01,24,5")[0] == {"1 0": 4, "1 23": 5}
    assert read("Date,Hour,n|2024-01-01,09:00,4", time="Hour")[0] == {"1 9": 4}
    assert read("t,uur,n|2024-01-01,9,4", hour="uur")[0] == {"1 9": 4}
    with pytest.raises(InputError, match="--hour-column"):
        read("t,uur,n|2024-01-01,9,4")


def test_days_of_23_and_25_hours(read):
    known, notes = read("t,n|2024-03-31 01:00,0|2024-03-31 02:00,9|2024-10-27 01:00,4|2024-10-27 01:00,6")
    assert known == {"31 2": 9, "27 1": 5}
    assert "clocks skip their hour: 1" in notes
    assert "clocks repeat" in notes
    assert read("t,n|2024-10-26T23:00Z,1|2024-10-27T00:00Z,4|2024-10-27T01:00Z,6")[0] == {
        "27 0": 1,
        "27 1": 5,
    }


def test_quarter_hours_add_up_only_when_all_four_are_there(read):
    times = ("08:00", "08:15", "08:30", "08:45", "09:00", "09:15")
    assert read("t,n|" + "|".join(f"2024-01-01 {time},2" for time in times))[0] == {"1 8": 8}


def test_cbp_export_has_zero_where_no_flight_came_but_not_on_a_missing_day(read):
    known, _ = read("t,Hour,n,Flights,Booths|2024-01-01,2200 - 2300,4,1,1|2024-01-03,0100 - 0200,5,1,1")
    assert known == {"1 22": 4, "1 23": 0, "3 0": 0, "3 1": 5}


def test_rows_without_a_count_column_are_passengers(read):
    times = ("07:59", "08:10", "08:10", "08:50", "10:05", "11:01")
    known, _ = read("t,cabin|" + "|".join(f"2024-01-01 {time},Y" for time in times), counts=())
    assert known == {"1 8": 3, "1 9": 0, "1 10": 1}


def test_later_rows_do_not_change_how_earlier_ones_are_read(read):
    early = "t,n,terminal|2024-06-01T22:00Z,4,A"
    late = "|2024-06-01T23:00Z,1,A|2024-06-01T23:00Z,2,A|2024-06-01T23:15Z,3,B"
    assert read(early + late, before=date(2024, 6, 2)) == read(early) == ({"1 23": 4}, "")
    with pytest.raises(InputError, match="starts on 2024-06-01"):
        read(early, before=date(2024, 6, 1))


def table(header, cells, days=42):
    """From 1 January 2024. `cells(day, hour)` gives each row after its time; days count from 0."""
    times = ((day, hour) for day in range(days) for hour in range(24))
    first = date(2024, 1, 1)
    rows = (f"{first + timedelta(d)} {h:02}:00,{row}" for d, h in times for row in cells(d, h))
    return "|".join([header, *rows])


def with_b(is_counted, days=31, otherwise=()):
    return table(
        "t,terminal,n", lambda d, h: ["A,100", *(["B,300"] if is_counted(d, h) else otherwise)], days
    )


@pytest.mark.parametrize("absent", [None, "zero"])
@pytest.mark.parametrize("otherwise", [(), ("B,",)])
@pytest.mark.parametrize(("start", "end"), [(23, 31), (5, 31), (10, 20)])
def test_days_on_which_a_part_is_missing_are_unknown(read, absent, otherwise, start, end):
    known, notes = read(with_b(lambda d, _: not start <= d < end, otherwise=otherwise), absent=absent)
    assert list(known.values()) == [400] * 24 * (31 - end + start)
    assert f"B has no count on 2024-01-{start + 1:02} to 2024-01-{end}: those days are unknown" in notes


@pytest.mark.parametrize("days_open", [range(3), range(28, 31), range(5, 31, 7), (0, 9, 11, 20, 30)])
def test_a_part_may_close_open_late_or_open_on_few_days(read, days_open):
    known, notes = read(with_b(lambda d, _: d in days_open))
    assert [known[f"{day + 1} 9"] for day in range(31)] == [400 if d in days_open else 100 for d in range(31)]
    assert "taken as closed" in notes


@pytest.mark.parametrize("otherwise", [(), ("B,",)])
def test_a_part_closed_at_night_leaves_the_others_but_a_stray_blank_is_unknown(read, otherwise):
    known, notes = read(with_b(lambda d, h: h > 1 and (d, h) != (9, 12), otherwise=otherwise))
    assert (known["10 1"], known["10 11"], known.get("10 12")) == (100, 400, None)
    assert "B has no count week after week in hours 0, 1 " in notes


def test_a_part_may_be_empty_on_a_day_when_the_others_nearly_are(read):
    known, _ = read(table("t,terminal,n", lambda d, _: ["A,5"] if d == 3 else ["A,100", "B,300"], 7))
    assert known["4 9"] == 5


@pytest.mark.parametrize(
    "totals", [["All,,9"], ["Grand Total,,9"], [",,9"], ["A,,4"], ["A,All,4", "All,All,9"]]
)
def test_totals_are_not_added_to_their_parts(read, totals):
    known, notes = read(table("t,terminal,lane,n", lambda *_: ["A,1,1", "A,2,3", "B,1,5", *totals], 2))
    assert set(known.values()) == {9}
    assert "the total of other rows" in notes


@pytest.mark.parametrize(
    ("column", "total", "repeats"),
    [("terminal", "All,9", None), ("terminal", "Hub,4", None), ("door", "All,4", "sum")],
)
def test_doubtful_totals_are_refused(read, column, total, repeats):
    text = table(f"t,{column},n", lambda *_: ["A,1", "B,3", total], 2)
    with pytest.raises(InputError, match=r"total.*--where"):
        read(text, repeats=repeats)
    name, count = total.split(",")
    assert read(text, where={column: name})[0]["1 9"] == int(count)


def test_airports_are_never_added(read):
    text = "t,Airport,terminal,n|2024-01-01 08:00,EGLL,5,1|2024-01-01 08:00,JFK,4,3"
    assert read(text, airport="LHR")[0] == {"1 8": 1}
    assert read(text, airport="LHR", where={"Airport": "jfk"})[0] == {"1 8": 3}
    for layout in ({}, {"airport": "AMS"}, {"airport": "LHR", "where": {"terminal": "4"}}):
        with pytest.raises(UsageError, match=r"JFK.*--where"):
            read(text, **layout)


def test_hours_that_reach_24_name_their_ends(read):
    assert read("t,Hour,n|2024-01-01,5,4|2024-01-01,24,5")[0] == {"1 4": 4, "1 23": 5}
    assert read("t,Hour,n|2024-01-01,23:30,4|2024-01-01,24:00,5")[0] == {"1 23": 9}
    assert read("t,Hour,n,lane|2024-01-01,9,4,A|2024-01-01,24,5,B", where={"lane": "A"})[0] == {"1 8": 4}


@pytest.mark.parametrize(
    "cells", [lambda *_: ["A,200"], lambda _, hour: ["A,1", "B,2", "C,3"][: 1 + hour % 3]]
)
def test_counts_are_not_taken_for_passengers(read, cells):
    with pytest.raises(UsageError, match="--count-column"):
        read(table("t,door,n", cells, 2), counts=())
