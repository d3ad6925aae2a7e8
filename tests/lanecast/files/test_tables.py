import gzip
import random
from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lanecast.errors import InputError, UsageError
from lanecast.files import cells
from lanecast.files.csv_writer import write_csv
from lanecast.files.tables import Column, TableOptions, read_header, read_table, write_table

COLUMNS = [
    Column("scan_time", "time", required=True),
    Column("origin"),
    Column("pax", "integer", required=True, minimum=0),
    Column("rate", "number"),
]
PLAIN = "scan_time,origin,pax,rate\n2026-03-14T10:00:00Z,Zürich,1200,1.25\n2026-03-15T11:30:00Z,Oslo,0,\n"
ROWS = [
    (datetime(2026, 3, 14, 10, tzinfo=UTC), "Zürich", 1200, 1.25),
    (datetime(2026, 3, 15, 11, 30, tzinfo=UTC), "Oslo", 0, None),
]


@pytest.fixture
def read(tmp_path):
    def read(content, columns=COLUMNS, **options):
        path = tmp_path / "table [1].csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns, TableOptions(**options))

    return read


@pytest.fixture
def read_column(read):
    def read_column(kind, *values, **options):
        text = "value;other\n" + "".join(f"{value};x\n" for value in values)
        return read(text, [Column("value", kind)], **options).rows["value"].to_list()

    return read_column


SAVED_OTHERWISE = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": PLAIN.encode("utf-16-le"),
    "windows-1252": PLAIN.encode("cp1252"),
    "decomposed accents": PLAIN.replace("ü", "u\u0308"),
    "gzip under another name": gzip.compress(PLAIN.encode("utf-16")),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "german": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "french": PLAIN.replace(",", ";").replace(".", ",").replace("1200", "1\u202f200"),
    "thousands commas": PLAIN.replace("1200", '"1,200"'),
    "whole numbers with a point": PLAIN.replace("1200", "1200.0"),
    "header case and spaces": PLAIN.replace("scan_time,origin,pax", " Scan Time ,ORIGIN,Pax "),
    "title": 'Export, "March", by desk, all terminals, final\n,,,\n\n' + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n,,,\n  \n"),
    "spaces and quotes": PLAIN.replace(",", ", ").replace("Oslo", '"Oslo"'),
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "offsets": PLAIN.replace("10:00:00Z", "15:30:00+05:30").replace("T11:30:00Z", " 06:30-0500"),
}


@pytest.mark.parametrize("form", SAVED_OTHERWISE)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    table = read(SAVED_OTHERWISE[form])
    assert table.rows.rows() == ROWS
    assert table.dropped == {}


def test_a_guessed_code_page_is_reported_and_can_be_named(read):
    content = PLAIN.replace("Zürich", "Сочи").encode("cp1251")
    assert "--encoding" in read(content).notes[0]
    assert read(content, encoding="cp1251").rows["origin"][0] == "Сочи"
    with pytest.raises(UsageError, match="not an encoding"):
        read(content, encoding="russian")


@pytest.mark.parametrize(
    "spelling",
    [
        "2026-03-14 15:05",
        "2026/3/14 15:05:00.000",
        "14/03/2026 15:05",
        "14.03.26 15:05",
        "3/14/2026 3:05 PM",
        "3/14/26 3:05:00\u202fpm",
        "14-Mar-2026 15:05",
        "14MAR26 1505",
        "Saturday, March 14, 2026 3:05 p.m.",
        "20260314T150500",
        "20260314150500",
        "202603141505",
        "2026-03-14 14:05:00 UTC",
        "2026-03-14T16:05:00+02",
        "46095.628472222",
        "1773497100",
        "1773497100000",
    ],
)
def test_spellings_of_one_time(read_column, spelling):
    expected = datetime(2026, 3, 14, 14, 5, tzinfo=UTC)
    assert read_column("time", spelling, timezone="Europe/Paris") == [expected]


def test_times_agree_with_the_standard_library(read_column):
    draw = random.Random(1)
    times = [datetime(2001, 1, 1, tzinfo=UTC) + timedelta(seconds=draw.randrange(10**9)) for _ in range(500)]
    for form in ("%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M:%S %p", "%Y%m%d %H%M%S", "%d %B %Y %H:%M:%S%z"):
        assert read_column("time", *(time.strftime(form) for time in times), timezone="UTC") == times


@pytest.mark.parametrize(
    "spelling", ["2026-02-30 10:00", "2026-03-14 25:00", "2026-03-14 10:61", "9999-12-31", "12", "soon"]
)
def test_impossible_times_are_unknown(read_column, spelling):
    assert read_column("time", spelling, timezone="UTC") == [None]


def test_an_ambiguous_date_names_its_option(read_column):
    with pytest.raises(InputError, match=r"01/07/2016.*--day-first"):
        read_column("date", "01/07/2016")
    assert read_column("date", "01/07/2016", day_first=True) == [date(2016, 7, 1)]
    assert read_column("date", "01/07/2016", day_first=False) == [date(2016, 1, 7)]
    assert read_column("date", "01/07/2016", "13/07/2016")[0] == date(2016, 7, 1)
    with pytest.raises(InputError, match="different orders"):
        read_column("date", "13/07/2016", "07/14/2016")


def test_dates_that_start_with_a_short_year_are_not_read_as_a_run_of_years(read_column):
    days = [f"24-10-{day:02}" for day in range(1, 15)]
    with pytest.raises(InputError, match="24-10-01 seems to start with its year"):
        read_column("date", *days)
    assert read_column("date", *days, day_first=True)[0] == date(2001, 10, 24)
    assert read_column("date", *(f"{day}-10-24" for day in range(1, 15)))[0] == date(2024, 10, 1)


@pytest.mark.parametrize("span", ["{:02}:00-{:02}:00", "{:02}00-{:02}00", "{:02}-{:02}"])
def test_the_end_of_a_span_of_hours_is_not_taken_for_an_offset(read_column, span):
    spans = [f"2024-10-01 {span.format(hour, (hour + 1) % 24)}" for hour in range(24)]
    starts = [datetime(2024, 10, 1, hour, tzinfo=UTC) for hour in range(24)]
    assert read_column("time", *spans, timezone="UTC") == starts
    offsets = [f"2024-10-01 09:00-{hours:02}:00" for hours in (5, 8, 10)]
    assert read_column("time", *offsets) == [starts[14], starts[17], starts[19]]


def test_local_times_need_a_zone_and_a_rule_for_the_repeated_hour(read_column):
    twice, london = "2026-10-25 01:30", {"timezone": "Europe/London"}
    with pytest.raises(InputError, match="--timezone"):
        read_column("time", twice)
    with pytest.raises(InputError, match=r"occurs twice.*--repeated-hour"):
        read_column("time", twice, **london)
    assert read_column("time", twice, repeated_hour="first", **london)[0].hour == 0
    assert read_column("time", twice, repeated_hour="second", **london)[0].hour == 1
    assert read_column("time", twice, "2026-03-29 01:30", repeated_hour="drop", **london) == [None, None]


def test_an_ambiguous_number_names_its_option(read_column):
    with pytest.raises(InputError, match=r"1\.234.*--decimal"):
        read_column("number", "1.234", "17")
    assert read_column("number", "1.234", decimal="comma") == [1234]
    assert read_column("number", "1.234", "0.5") == [1.234, 0.5]
    assert read_column("number", "1.234", "0,5") == [1234, 0.5]


def test_times_of_day(read_column):
    spellings = [
        "0",
        "9",
        "13",
        "9.0",
        "0930",
        "930",
        "09:30:00",
        "0900 - 1000",
        "12 AM",
        "1 PM - 2 PM",
        "24:00",
    ]
    hours = [0, 9, 13, 9, 9.5, 9.5, 9.5, 9, 0, 13, 24]
    assert read_column("time_of_day", *spellings) == [timedelta(hours=hour) for hour in hours]
    assert read_column("time_of_day", "25", "1-2 PM", "noon") == [None] * 3


@pytest.mark.parametrize("quote", ["", '"'])
def test_dropped_rows_are_counted_by_reason_with_their_lines(read, monkeypatch, quote):
    monkeypatch.setattr(cells, "_BATCH_LINES", 3)
    time = "2026-03-16T10:00:00Z"
    table = read(
        PLAIN + f"never,A,1,1\n{time},B,,1\n{time},{quote}C{quote},-1,1\n{time},D,1.5,1\n{time},E,1,2,5\n"
        f"scan_time,origin,pax,rate\n{time},F,7,fast\nTotal,,1207,\n" + f"{time},G,1,1\n" * 2
    )
    assert table.rows.rows()[:3] == [*ROWS, (datetime(2026, 3, 16, 10, tzinfo=UTC), "F", 7, None)]
    assert table.lines.to_list() == [2, 3, 10, 12, 13]
    assert table.dropped == {
        "scan_time is not a date or time": 1,
        "pax is blank": 1,
        "pax is below 0": 1,
        "pax is not a whole number": 1,
        "more fields than the header": 1,
        "the header again": 1,
        "a totals row": 1,
    }
    assert "rate is not a number (first at line 10)" in table.notes[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("scan_time,pax\n", "no usable rows"),
        ("scan_time,pax\nnever,1\n", "no usable rows.*scan_time is not a date"),
        (PLAIN.replace("scan_time", "scantyme"), "no column 'scan_time'.*nearest is 'scantyme'"),
        (PLAIN.replace("rate", "pax"), "2 columns named 'pax'"),
        (PLAIN.replace("Zü", '"Zü'), "line 2: a quote"),
        (gzip.compress(PLAIN.encode())[:-20], "cut short"),
        (b"PK\x03\x04rest", "Excel"),
        (b"PAR1\x15\x00rest", "damaged Parquet"),
    ],
)
def test_a_file_that_cannot_be_read_names_the_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_absent_columns_are_null_and_aliases_are_found(read):
    table = read(PLAIN, [Column("from", aliases=("Origin",)), Column("gate", "integer")])
    assert table.rows.rows() == [("Zürich", None), ("Oslo", None)]
    assert table.present == {"from"}


@pytest.mark.parametrize("name", ["table.csv", "table.csv.gz", "table.parquet"])
def test_what_is_written_reads_back(tmp_path, name):
    rows = [*ROWS, (ROWS[0][0], "=1+1", 1, -2.5), (ROWS[0][0], "6E203", 2, 0), (ROWS[0][0], 'a,"b"\nc', 3, 1)]
    names = [column.name for column in COLUMNS]
    write_table(pl.DataFrame(rows, schema=names, orient="row", strict=False), tmp_path / name)
    assert read_table(tmp_path / name, COLUMNS).rows.rows() == rows
    assert read_header(tmp_path / name) == names


def test_parquet_types_are_converted(tmp_path):
    local = pl.Series(["2026-07-01 10:00"]).str.to_datetime(time_unit="ns")
    pl.DataFrame({"SCAN_TIME": local, "origin": [5.0], "pax": [3.0], "rate": [float("nan")]}).write_parquet(
        tmp_path / "table"
    )
    table = read_table(tmp_path / "table", COLUMNS, TableOptions(timezone="Europe/London"))
    assert table.rows.rows() == [(datetime(2026, 7, 1, 9, tzinfo=UTC), "5", 3, None)]


def test_both_writers_keep_text_from_being_run_as_a_formula(tmp_path):
    texts = ["=cmd()", "+1", "-1", "@A1", "\t=1", "6E203", "'=1", "BA5"]
    expected = "text,number\n" + "".join(f"'{text},-1.5\n" for text in texts[:-1]) + "BA5,-1.5\n"
    write_csv(tmp_path / "small.csv", ["text", "number"], [(text, -1.5) for text in texts])
    write_table(pl.DataFrame({"text": texts, "number": -1.5}), tmp_path / "large.csv")
    assert (tmp_path / "small.csv").read_text() == (tmp_path / "large.csv").read_text() == expected


@settings(max_examples=60)
@given(st.binary(max_size=60) | st.text('0123456789,;"\n-:TZ. /', max_size=60).map(str.encode))
def test_arbitrary_rows_are_read_or_refused(tmp_path_factory, tail):
    path = tmp_path_factory.getbasetemp() / "arbitrary.csv"
    path.write_bytes(PLAIN.encode() + tail)
    try:
        rows = read_table(path, COLUMNS).rows.rows()
    except InputError:
        return
    assert rows[:2] == ROWS


def test_no_table_is_made_of_the_few_rows_that_are_left(read):
    with pytest.raises(InputError, match=r"Most of .* is unreadable.*3 rows: scan_time is blank"):
        read(PLAIN + ",A,1,1\n" * 3)
