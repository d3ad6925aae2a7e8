import json
from datetime import date, time

from xlsxwriter import Workbook

from lanecast.recordings.files import read_recordings

TOML = '[airports.{0}.checkpoints.security]\ntakes = [{{ journey = "departing" }}]'


def test_one_workbook_may_hold_the_flights_and_the_counts(lanecast, tmp_path):
    day = date(2019, 7, 1)
    sheets = {
        "Flights": [
            ["Departures"],
            ["Date", "Airline", "Flight", "STD", "Gate"],
            [day, "WN", 7, time(6, 5), 12],
        ],
        "Counts": [["Date", "Hour", "North", "South"], [day, time(4), 10, 20], [day, time(5), 1, 2]],
    }
    with Workbook(tmp_path / "july.xlsx", {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
    (tmp_path / "OAK.toml").write_text(TOML.format("OAK"))
    words = "import", "--config", "OAK.toml", "--flights", "july.xlsx", "--counts", "july.xlsx"
    printed = json.loads(lanecast(*words, "--out", "july.jsonl.gz", "--json", cwd=tmp_path).stdout)
    assert [(one["what"], one["rows"], one["people"]) for one in printed["totals"]] == [
        ("departures", 1, None),
        ("counts at security", 2, 33),
    ]
    flight = json.loads(next(read_recordings([tmp_path / "july.jsonl.gz"])).body)
    assert (flight["flight"], flight["scheduled"], flight["gate"]) == ("WN7", "2019-07-01T13:05:00Z", "12")


def test_phoenix_has_the_flights_that_its_source_lists(lanecast, reference, tmp_path):
    (tmp_path / "PHX.toml").write_text(TOML.format("PHX"))
    data = reference / "data/us_departures/phx"
    tables = "--flights", data / "flights.csv.gz", "--flights", data / "arrivals.csv.gz"
    printed = lanecast("import", "--config", "PHX.toml", *tables, "--out", "a.jsonl", "--json", cwd=tmp_path)
    totals = [(one["rows"], one["cancelled"]) for one in json.loads(printed.stdout)["totals"]]
    assert totals == [(15_400, 72), (15_396, 94)]
