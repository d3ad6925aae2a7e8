"""A history from flights, bags and scans."""

from datetime import date

import polars as pl
import pytest

import lanecast_simulator as simulator
from lanecast.connection.history import as_history
from lanecast.files.columns import TableOptions
from lanecast.files.tables import write_table
from lanecast.history.reader import read_histories
from tests.support.histories import cli, cli_json, config_in

# Local times at Amsterdam. ZZ1 is scheduled just after local midnight, which is the day before in UTC.
FLIGHTS = """flight,direction,scheduled,actual_chocks,terminal,status,codeshares
ZZ 001,A,2026-07-02 00:10,2026-07-02 00:15,T2,,"XX 91; YY92"
XX91,A,2026-07-02 00:10,2026-07-02 00:15,T2,,
ZZ2,arrival,2026-07-02 00:00,,1,,
ZZ3,arrival,2026-07-02 00:00,2026-07-02 00:00,1,,
ZZ3,arrival,2026-07-02 09:00,2026-07-02 09:00,1,,
ZZ4,arrival,2026-07-02 00:00,,1,Cancelled,
ZZ4,arrival,2026-07-02 00:20,2026-07-02 00:25,1,,
ZZ7,D,2026-07-01 06:00,,9,,
ZZ7,D,2026-07-02 06:00,,9,,
ZZ7,D,2026-07-02 06:00,,1,,XX97
"""
BAGS = """inbound_flight,inbound_date,outbound_flight,outbound_date,seat,cabin
ZZ1,2026-07-02,ZZ7,2026-07-02,1A,J
ZZ1,2026-07-02,ZZ7,2026-07-02,1A,J
XX91,2026-07-02,XX97,2026-07-02,02b,Y
ZZ4,2026-07-02,ZZ7,2026-07-02,3A,Y
ZZ2,2026-07-02,ZZ7,2026-07-02,4A,Y
ZZ3,2026-07-02,ZZ7,2026-07-02,5A,Y
ZZ9,2026-07-02,ZZ7,2026-07-02,6A,Y
ZZ1,2026-07-02,ZZ7,2026-07-02,7A,Y
ZZ4,2026-07-02,ZZ7,2026-07-02,7A,Y
ZZ1,2026-07-02,ZZ7,2026-07-02,30A,Y
"""
SEATS = ["XX97,1A", "ZZ7,2B", *(f"ZZ7,{row}A" for row in (3, 4, 5, 6, 7, 8, 1)), "ZZ8,1A", "ZZ7,"]
SCANS = "scan_time,outbound_flight,seat\n" + "".join(
    f"2026-07-02 00:{40 + n},{s}\n" for n, s in enumerate(SEATS)
)


def arguments(folder, **texts):
    options = ["history", *config_in(folder), "--out", folder / "history.csv"]
    for name, text in ({"flights": FLIGHTS, "bags": BAGS, "scans": SCANS} | texts).items():
        (folder / f"{name}.csv").write_text(text)
        options += [f"--{name}", folder / f"{name}.csv"]
    return options


def rows_in(path):
    return read_histories([path], TableOptions()).rows


def test_every_scan_is_joined_or_counted_under_its_reason(tmp_path):
    account = cli_json(*arguments(tmp_path))
    assert (account["scans"], account["joined"]) == (11, 3)
    assert {reason: one["scans"] for reason, one in account["failed"].items()} == dict.fromkeys(
        [
            "arrival has no on-chock time",
            "flight number flies twice that day",
            "arrival is not among the flights",
            "seat has bags from two arrivals",
            "no bag for that seat",
            "seat was scanned before",
            "onward flight is not among the flights",
            "no onward flight or seat",
        ],
        1,
    )
    assert (
        account["failed"]["arrival is not among the flights"]["example"]
        == "ZZ9 to ZZ7 at 2026-07-01T22:45:00Z"
    )
    assert "1 seats have bags but no scan" in account["notes"]
    minutes = (pl.col("scan_time") - pl.col("inbound_chocks")).dt.total_minutes()
    columns = "inbound_flight", "inbound_terminal", "outbound_flight", "outbound_terminal", "cabin", minutes
    assert rows_in(tmp_path / "history.csv").select(columns).rows() == [
        ("ZZ1", "2", "ZZ7", "1", "premium", 25),
        ("ZZ1", "2", "ZZ7", "1", "economy", 26),
        ("ZZ4", "1", "ZZ7", "1", "economy", 17),
    ]


def test_bags_may_give_the_on_chock_time(tmp_path):
    bags = f"{BAGS.splitlines()[0]},inbound_chocks\nZZ2,2026-07-02,ZZ7,2026-07-02,4A,Y,2026-07-02 00:03\n"
    cli(*arguments(tmp_path, bags=bags))
    assert rows_in(tmp_path / "history.csv")["inbound_chocks"].dt.minute().to_list() == [3]


def test_exports_that_share_nothing_fail_and_leave_the_old_history(tmp_path):
    (tmp_path / "history.csv").write_text("old")
    result = cli(*arguments(tmp_path, bags=BAGS.replace("07-02", "08-02")), status=1)
    assert "no bag for that seat" in result.stdout
    assert (tmp_path / "history.csv").read_text() == "old"


@pytest.mark.parametrize(
    ("extra", "complaint"),
    [(["--from-topic"], "one source"), (["--days", 2], "--from-topic"), (["--out", "a.xlsx"], "ends in")],
)
def test_bad_usage_exits_2(tmp_path, extra, complaint):
    assert complaint in cli(*arguments(tmp_path), *extra, status=2).stderr


def test_simulated_daily_exports_give_the_true_rows_of_those_with_bags(tmp_path):
    hub, first = simulator.Hub(scale=0.2), date(2025, 10, 25)
    (tmp_path / "settings.toml").write_text(simulator.settings_toml(hub))
    for day in (first, first.replace(day=26)):
        for name, table in simulator.exports(hub, day)._asdict().items():
            write_table(table, tmp_path / name / f"{day}.csv")
    folders = [word for name in ("flights", "bags", "scans") for word in (f"--{name}", tmp_path / name)]
    account = cli_json(
        "history", *folders, "--config", tmp_path / "settings.toml", "--out", tmp_path / "h.csv"
    )

    truth = as_history(simulator.history(hub, first, 2))
    assert (account["scans"], list(account["failed"])) == (len(truth), ["no bag for that seat"])
    assert account["joined"] == pytest.approx(0.85 * len(truth), rel=0.03)
    assert set(rows_in(tmp_path / "h.csv").rows()) <= set(truth.rows())
