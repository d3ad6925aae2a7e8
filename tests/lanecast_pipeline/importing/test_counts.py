from datetime import date, timedelta

import pytest

from lanecast.errors import InputError, UsageError
from lanecast_pipeline.importing.messages import Notice

LONG = """date,hour,checkpoint,count
2019-07-01,04:00,TERM1,40
2019-07-01,04:00,TERM2,100
2019-07-01,05:00,TERM1,0
2019-07-01,05:00,TERM2,
2019-07-01,07:00,TERM1,7
2019-07-01,07:00,TERM2,70
2019-07-01,08:00,TERM1,8"""
WIDE = """Date,Hour,OAK Term 1,OAK Term 2
2019-07-01,04:00:00,40.0,100.0
2019-07-01,05:00:00,0.0,
2019-07-01,07:00:00,7.0,70.0
2019-07-01,08:00:00,8.0,"""


def by_hour(result):
    return {(name, int(since[11:13]) - 7): people for name, since, people in counts_of(result)}


def counts_of(result):
    return result.having("passengers", "checkpoint", "since")


@pytest.mark.parametrize("table", [LONG, WIDE])
def test_a_count_comes_once_its_hour_has_ended_and_a_blank_is_no_zero(imported, table):
    result = imported(counts=table, names=("term_1", "term_2"))
    first = {("term_1", 4): 40, ("term_1", 5): 0, ("term_1", 7): 7, ("term_1", 8): 8}
    assert by_hour(result) == first | {("term_2", 4): 100, ("term_2", 7): 70}
    assert all(one["at"] == one["time"] > one["since"] for one in result.messages)


def test_absent_hours_may_be_zero_but_blanks_stay_unknown(imported):
    counts = by_hour(imported(counts=LONG, names=("TERM1", "TERM2"), absent_is_zero=True))
    assert (counts["TERM1", 6], counts["TERM2", 6], counts.get(("TERM2", 5))) == (0, 0, None)


def test_names_are_mapped_added_or_left_out(imported):
    assert by_hour(imported(counts=LONG)) == {
        ("security", h): n for h, n in {4: 140, 5: 0, 7: 77, 8: 8}.items()
    }
    mapped = imported(counts=LONG, names=("a", "b"), checkpoints={"term 2": "", "T*": "B"})
    assert by_hour(mapped) == {("b", 4): 40, ("b", 5): 0, ("b", 7): 7, ("b", 8): 8}
    assert "no checkpoint in the settings: TERM2" in mapped.notes
    assert "the counts of a are not in the table" in mapped.notes


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ({}, 'as in --checkpoint "TERM1=a"'),
        ({"TERM3": "a"}, "have TERM1, TERM2"),
        ({"TERM1": "c"}, "have a, b"),
    ],
)
def test_names_that_do_not_match_are_refused(imported, mapping, cause):
    with pytest.raises(UsageError, match=cause):
        imported(counts=LONG, names=("a", "b"), checkpoints=mapping)


def test_a_total_is_not_added_to_its_parts(imported):
    table = "time,North,South,Total\n2019-07-01 04:00,1,2,3\n2019-07-01 05:00,10,20,30"
    assert by_hour(imported(counts=table)) == {("security", 4): 3, ("security", 5): 30}


def test_a_sum_is_unknown_when_a_busy_part_is_missing_but_not_when_it_is_shut(imported):
    days = [date(2019, 7, 1) + timedelta(days=at) for at in range(5)]
    rows = [f"{day} {hour}:00,A,{100 + hour % 2}" for day in days for hour in (11, 12, 13, 14)]
    rows += [f"{day} {hour}:00,B,50" for day in days for hour in (11, 12) if (day, hour) != (days[-1], 12)]
    result = imported(counts="time,checkpoint,count\n" + "\n".join(rows))
    assert [people for _, since, people in counts_of(result) if since > "2019-07-05"] == [151, 101, 100]
    assert "usually busy has no count: 1 (first: B at 2019-07-05 12:00)" in result.notes


def test_counts_on_days_whose_flights_are_not_listed_are_left_out(imported):
    times = [f"2019-07-02 {hour}:00" for hour in range(10, 20)] + ["2019-07-03 00:10"]
    flights = "flight,scheduled\n" + "\n".join(f"WN{at + 1},{time}" for at, time in enumerate(times))
    counts = "time,count\n" + "\n".join(f"2019-07-0{day} 0{hour}:00,{day}" for day in "123" for hour in "89")
    assert [people for *_, people in counts_of(imported(flights=flights, counts=counts))] == [2, 2]


def test_files_that_overlap_count_once_and_short_counts_stay_short(imported):
    first = "time,count\n2019-07-01 04:00,1\n2019-07-01 04:15,2\n2019-07-01 04:30,3"
    second = "time,count\n2019-07-01 04:30,5\n2019-07-01 04:45,4"
    result = imported(counts=[first, second], notice=Notice(count_delay_minutes=5))
    assert [(at[11:16], people) for at, people in result.having("passengers", "at")] == [
        ("11:20", 1),
        ("11:35", 2),
        ("11:50", 5),
        ("12:05", 4),
    ]


def test_counts_longer_than_an_hour_are_refused(imported):
    with pytest.raises(InputError, match="2 hours each"):
        imported(
            counts="time,count\n" + "\n".join(f"2019-07-01 {hour}:00,{hour % 3}" for hour in range(0, 24, 2))
        )
