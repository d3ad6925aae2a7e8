"""Reading histories as people keep them."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from lanecast.connection.history import write_history
from lanecast.files.columns import TableOptions
from lanecast.history.reader import read_histories
from tests.support.histories import make_history


@pytest.mark.parametrize("name", ["history.csv", "history.csv.gz", "history.parquet"])
def test_written_history_reads_back_the_same(tmp_path, name):
    write_history(make_history(days=1), tmp_path / name)
    assert_frame_equal(read_histories([tmp_path / name], TableOptions()).rows, make_history(days=1))


def test_labels_are_spelt_as_the_live_feeds_spell_them(tmp_path):
    (tmp_path / "history.csv").write_text(
        "Scan Time,inbound_chocks,inbound_flight,outbound_scheduled,"
        "airport,inbound_terminal,inbound_origin,cabin,inbound_stand_type\n"
        "2026-07-01 10:30,2026-07-01 10:00,baw 0005,2026-07-01 12:00,egll,T\uff15,KJFK,Business,Bus\n"
        "2026-07-01 10:31,2026-07-01 10:00,BA5,2026-07-01 12:00,LHR,TBA,jfk,steerage,\n"
    )
    read = read_histories([tmp_path / "history.csv"], TableOptions(timezone="Europe/London"), {"BAW": "BA"})
    labels = "airport", "inbound_flight", "inbound_terminal", "inbound_origin", "cabin", "inbound_stand_type"
    assert read.rows.select(labels).rows() == [
        ("LHR", "BA5", "5", "JFK", "premium", "remote"),
        ("LHR", "BA5", None, "JFK", None, None),
    ]
    assert read.rows["scan_time"][0].isoformat() == "2026-07-01T09:30:00+00:00"
    assert "steerage" in read.notes[-1]


def test_overlapping_files_count_a_passenger_once_and_a_couple_twice(tmp_path):
    rows = make_history(days=1)
    write_history(pl.concat([rows[:1], rows[:300]]), tmp_path / "a.csv")
    write_history(rows[200:], tmp_path / "b.parquet")
    assert (
        len(read_histories([tmp_path / "a.csv", tmp_path / "b.parquet"], TableOptions()).rows)
        == len(rows) + 1
    )
