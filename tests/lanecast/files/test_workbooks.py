"""A workbook reads as the same table would in CSV."""

import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import pytest
import xlsxwriter

from lanecast.errors import InputError, UsageError
from lanecast.files.tables import Column, TableOptions, read_header, read_table

COLUMNS = [Column("when", "local_time", required=True), Column("n", "number", required=True)]
MAY, JUNE = datetime.fromisoformat("2024-05-01 09:30"), datetime.fromisoformat("2024-06-02 00:00")


@pytest.fixture
def book(tmp_path):
    def write(hidden=(), **sheets):
        with xlsxwriter.Workbook(tmp_path / "book", {"default_date_format": "dd/mm/yyyy hh:mm"}) as workbook:
            for name, rows in sheets.items():
                sheet = workbook.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 1, row)
                if name in hidden:
                    sheet.hide()
        return tmp_path / "book"

    return write


@pytest.mark.parametrize("decimal", [None, "comma"])
def test_the_table_is_found_behind_a_cover_and_under_a_title(book, decimal):
    rows = [["Report"], [], ["When", "N\n"], [MAY, 1.234], [JUNE, 7], ["Total", 8.234]]
    path = book(Cover=[["Made for planning"]], Data=rows, Old=rows, hidden=["Old"])
    table = read_table(path, COLUMNS, TableOptions(decimal=decimal))
    assert table.rows.rows() == [(MAY, 1.234), (JUNE, 7)]
    assert table.lines.to_list() == [4, 5]
    assert "Cover" in table.notes[-1]
    assert read_header(path) == ["", "When", "N"]


def test_dates_times_of_day_and_labels_keep_their_meaning(book):
    path = book(
        Data=[["day", "at", "door"], [date(2024, 5, 1), time(9), 5], [JUNE, timedelta(hours=24), "B"]]
    )
    table = read_table(path, [Column("day", "date"), Column("at", "time_of_day"), Column("door")])
    assert table.rows.rows() == [(MAY.date(), timedelta(hours=9), "5"), (JUNE.date(), timedelta(1), "B")]


def test_sheets_are_joined_only_if_each_has_its_own_time(book):
    may, june = [["when", "n"], [MAY, 1]], [["n", "when"], [2, JUNE]]
    assert read_table(book(June=june, May=may), COLUMNS).rows["n"].to_list() == [1, 2]
    path = book(North=may, South=[["when", "n"], [MAY, 3]])
    with pytest.raises(InputError, match=r"North, South.*--sheet"):
        read_table(path, COLUMNS)
    assert read_table(path, COLUMNS, TableOptions(sheet="south")).rows["n"].to_list() == [3]
    with pytest.raises(UsageError, match="North, South"):
        read_table(path, COLUMNS, TableOptions(sheet="East"))


def test_what_cannot_be_read_is_named(book, tmp_path):
    path = book(Data=[["when", "count"], [MAY, 1]])
    with pytest.raises(InputError, match=r"no column 'n'.*sheet 'Data'"):
        read_table(path, COLUMNS)
    path.write_bytes(path.read_bytes()[:900])
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
        archive.writestr("table.csv", "when,n\n")
    for bad in (path, tmp_path / "packed.zip"):
        with pytest.raises(InputError, match="damaged Excel workbook, or a zip archive"):
            read_table(bad, COLUMNS)


@pytest.mark.parametrize("name", ["report.xls", "report.ods", "report-1904.xls", "report-1904.xlsx"])
def test_other_kinds_of_workbook_keep_their_dates_and_their_hours_past_24(name):
    columns = [Column("day", "date"), Column("hour", "written_clock"), *COLUMNS]
    rows = read_table(Path(__file__).with_name("workbooks") / name, columns).rows
    assert rows["day"].to_list() == [date(2024, 5, day) for day in (1, 2, 2, 3)]
    assert rows["hour"].to_list() == [timedelta(hours=hour) for hour in (9, 24, 26, 0)]
    assert rows["when"].dt.to_string("%d %H:%M").to_list() == ["01 09:30", "02 00:00", "03 02:00", "03 23:00"]
    assert rows["n"].to_list() == [1.234, 7, 0, 1200]
