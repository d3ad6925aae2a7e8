import json

import pytest

from lanecast.errors import InputError, UsageError
from lanecast.queueing.roster.cbp_exports import read_cbp_exports
from lanecast.queueing.roster.curve_files import read_cost_curves

# One made-up hour in each layout: 100 arrivals, 90 cleared within the hour, 4 booths, a mean wait of 21.
LAYOUTS = {
    "current": (
        "AirportCode,Average_0_15_PassengerCount,Average_121_PassengerCount,Average_16_30_PassengerCount,"
        "Average_31_45_PassengerCount,Average_46_60_PassengerCount,AverageWait,BoothsUsed,"
        "ExcludedPassengerCount,FlightDate,HourRange,NonUsaPassengerAverageWait,TerminalName,"
        "TotalPassengerCount\nXXH,40,10,30,15,5,21,4,3,2026-03-02,2300 - 0000,35,North,103\n"
    ),
    "short": (
        "Airport,Terminal,Date,Hour,Average,Max,p015,p1630,p3145,p4660,p6190,Excluded,Total,Flights,Booths\n"
        "XXH,North,3/2/2026,2300 - 0000,21,80,40,30,15,5,10,3,103,1,4\n"
    ),
    "web page": (
        "<table><tr>"
        + "".join(f"<th rowspan=3>{name}</th>" for name in ("Airport", "Terminal", "Date", "Hour"))
        + "<th rowspan=2>U.S. Citizen</th><th colspan=8>All</th></tr>"
        "<tr><th>Wait Times</th><th colspan=4>Number Of Passengers Time Interval</th><th colspan=3></th></tr>"
        "<tr>"
        + "<th>Average Wait<br>Time</th>" * 2
        + "".join(f"<th>{name}</th>" for name in ("0-15", "16-30", "31-45", "46-60", "Excluded", "Total"))
        + "<th>Booths</th></tr><tr>"
        + "".join(f"<td>{cell}</td>" for cell in ("XXH", "North", "3/2/2026", "2300 - 0000", 9, 21))
        + "".join(f"<td>{cell}</td>" for cell in (40, 30, 15, 5, 3, 103, 4))
        + "</tr></table>"
    ),
}


def files(folder, *texts):
    paths = [folder / f"export{number}" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return paths


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_record(layout, tmp_path):
    records = read_cbp_exports(files(tmp_path, LAYOUTS[layout])).records
    assert [column.tolist() for column in vars(records).values()] == [[23], [4], [100], [90], [21]]


def test_an_hour_in_several_exports_counts_once(tmp_path):
    read = read_cbp_exports(files(tmp_path, *LAYOUTS.values()))
    assert (len(read.records), read.notes) == (1, ["left out 2 terminal-hours that a later row repeats"])


def test_a_terminal_is_chosen_by_a_part_of_its_name_that_no_other_has(tmp_path):
    paths = files(tmp_path, LAYOUTS["short"], LAYOUTS["short"].replace("North", "South"))
    assert read_cbp_exports(paths, terminal="sou").terminals == ["South"]
    with pytest.raises(UsageError, match="North; South"):
        read_cbp_exports(paths, terminal="th")


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ([LAYOUTS["short"], LAYOUTS["short"].replace("XXH", "XXA")], "mix the airports XXA, XXH"),
        ([LAYOUTS["web page"][:-20]], "cut short"),
        ([LAYOUTS["web page"].replace("Booths", "Desks")], "export0 has no column 'booths'"),
        ([LAYOUTS["short"].replace(",1,4", ",1,0")], "open booth"),
    ],
)
def test_exports_that_cannot_give_a_roster_are_refused(texts, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read_cbp_exports(files(tmp_path, *texts))


@pytest.mark.parametrize(
    ("row", "cause"), [("24,9,1,5", "hour 24"), ("0,9,1,5", "once"), ("1,x,1,5", "line 3")]
)
def test_a_bad_row_of_curves_is_not_taken_for_a_closed_hour(row, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read_cost_curves(*files(tmp_path, f"hour,a1,a2,max_booths\n0,9,1,5\n{row}\n"))


def test_li_and_yangs_recipe_on_jfk_in_2018(lanecast, reference):
    answer = json.loads(lanecast("roster", reference / "data/cbp_awt/JFK-2018.csv.gz", "--json").stdout)
    records = answer["records"]
    assert records["congested_hours"] == 8366
    assert (round(records["service_per_hour"], 2), round(records["arrivals_per_hour"], 1)) == (45.02, 781.4)
    assert [round(records[f"r_squared_{kind}"], 3) for kind in ("uncentred", "centred")] == [0.950, 0.196]
    assert answer["hours"][12]["overloaded"]


def test_the_mmc_cost_overloads_only_hours_at_their_maximum(lanecast, reference):
    export = reference / "data/cbp_awt/jfk_2023.csv.gz"
    answer = json.loads(lanecast("roster", export, "--cost", "mmc", "--json").stdout)
    overloaded = [hour for hour in answer["hours"] if hour["overloaded"]]
    assert overloaded
    assert all(hour["booths"] == hour["max_booths"] and hour["cost"] is None for hour in overloaded)


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("JFK_2015.csv.gz", 28_277),
        ("jfk_2022.csv.gz", 5_142),
        ("ORD-2019.csv.gz", 6_933),
        ("DEN-2018.html.gz", 2_888),
        ("Awt.cbp.gov_ATL_2024-14-05-2025-20-05.csv.gz", 9_313),
    ],
)
def test_real_exports_are_read_whole(name, rows, reference):
    read = read_cbp_exports([reference / "data/cbp_awt" / name])
    assert (len(read.records), read.notes) == (rows, [])


def test_an_export_pivoted_to_hours_1_to_24_keeps_its_hours_and_terminal(tmp_path):
    header = "terminal,date,hour,Average,p0-15,p16-30,p31-45,p46-60,excluded,total,booths"
    rows = (f"{'A,2024-05-13' if n == 1 else ','},{n},9,1,1,1,1,0,{100 + n},2" for n in range(1, 25))
    (tmp_path / "pivot.csv").write_text("\n".join([header, *rows]))
    records = read_cbp_exports([tmp_path / "pivot.csv"], terminal="A").records
    assert (records.hour.tolist(), records.arrivals.tolist()) == (list(range(24)), list(range(101, 125)))
