"""Untidy tables become hourly counts, and the notes say how."""

from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from lanecast.errors import InputError, UsageError
from lanecast.files.columns import TableOptions
from lanecast.outlook.count_files import Layout, read_counts
from lanecast.outlook.tidying import Tidier


@pytest.fixture
def read(tmp_path):
    """Gives the known counts by `day hour`, and the notes."""

    def run(text, before=date.max, zone="Europe/London", **layout):
        (path := tmp_path / "counts.csv").write_text(text.replace("|", "\n"))
        tidier, layout = Tidier(ZoneInfo(zone)), {"time_column": "t", "count_column": "n", **layout}
        counts = read_counts(path, Layout(**layout), TableOptions(timezone=zone), tidier, before=before)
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
    assert read("Date,Hour,n|2024-01-01,09:00,4", time_column="Hour")[0] == {"1 9": 4}
    assert read("t,uur,n|2024-01-01,9,4", hour_column="uur")[0] == {"1 9": 4}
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
    known, _ = read("t,cabin|" + "|".join(f"2024-01-01 {time},Y" for time in times), count_column=None)
    assert known == {"1 8": 3, "1 9": 0, "1 10": 1}


def test_later_rows_do_not_change_how_earlier_ones_are_read(read):
    early = "t,n,terminal|2024-06-01T22:00Z,4,A"
    late = "|2024-06-01T23:00Z,1,A|2024-06-01T23:00Z,2,A|2024-06-01T23:15Z,3,B"
    assert read(early + late, before=date(2024, 6, 2)) == read(early) == ({"1 23": 4}, "")
    with pytest.raises(InputError, match="starts on 2024-06-01"):
        read(early, before=date(2024, 6, 1))
