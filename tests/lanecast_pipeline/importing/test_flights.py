"""Schedules in the layouts that people have. Oakland is 7 hours behind UTC in summer, and 8 in winter."""

from datetime import date

import pytest

from lanecast.errors import InputError, UsageError
from lanecast.files.columns import TableOptions
from lanecast_ingest.aircraft import AIRCRAFT_TYPES
from lanecast_pipeline.importing.aircraft import Fleet
from lanecast_pipeline.importing.messages import Notice

LEGS = "year,month,day,sched_dep_time,dep_time,sched_arr_time,arr_time,carrier,flight,tailnum,origin,dest\n"


@pytest.mark.parametrize(
    "table",
    [
        LEGS + "2019,7,13,2355,21,730,746,WN,247,N1,OAK,DTW\n2019,7,13,900,900,1000,1000,WN,9,N2,LAX,LAS",
        "year,month,dayOfMonth,depTime,crsDepTime,uniqueCarrier,flightNum,depDelay,origin,destination,cancelled\n"
        "2019,7,13,21,2355,WN,247,26,OAK,DTW,\\N",
        "FL_DATE,OP_UNIQUE_CARRIER,OP_CARRIER_FL_NUM,ORIGIN,DEST,CRS_DEP_TIME,DEP_TIME,DEP_DELAY,CANCELLED,\n"
        '7/13/2019 12:00:00 AM,WN,247,OAK,DTW,"2355","0021",26.00,0.00,',
        "FlightDate,Reporting_Airline,Flight_Number_Reporting_Airline,Origin,Dest,CRSDepTime,DepTime,Cancelled\n"
        "2019-07-13,WN,247.0,OAK,DTW,2355.0,21.0,0.0",
        "Detailed Statistics Departures\n\nCarrier Code,Date (MM/DD/YYYY),Flight Number,Destination Airport,"
        "Scheduled departure time,Actual departure time\nWN,07/13/2019,0247,DTW,23:55,00:21\n\n SOURCE: BTS",
        "date,airline,flight_number,journey,scheduled_timestamp,actual_timestamp\n"
        "2019-07-14,WN,WN247,OAK-DTW,1563087300,1563088860",
        "Date;Flight No.;To;STD;ATD\n13.07.2019;wn 0247;Detroit (DTW);11:55 PM;12:21 AM",
        "flight,direction,scheduled,actual,other_airport\nWN247,D,2019-07-13 23:55,2019-07-14T07:21Z,KDTW",
        "airline,flight,a/d,date,time,actual,from/to\nWN,\uff12\uff14\uff17,Dep.,2019-07-13,2\u00a0355,21,DTW",
        "Flight,Date,Departure time,Dep delay,Destination\nWN247,13 Jul 2019,23:55,26,DTW",
    ],
)
def test_every_layout_gives_the_same_messages(imported, table):
    flight = {"type": "flight", "airport": "OAK", "direction": "departure", "flight": "WN247"}
    flight["scheduled"] = "2019-07-14T06:55:00Z"
    assert imported(flights=table).messages == [
        {"at": "2019-07-13T18:55:00Z", **flight, "other_airport": "DTW"},
        {"at": "2019-07-14T07:21:00Z", **flight, "actual_chocks": "2019-07-14T07:21:00Z"},
    ]


@pytest.mark.parametrize(
    ("row", "scheduled", "actual"),
    [
        ("7,1,5,2358,300,300,WN,1,,OAK,DEN", "07-01T07:05", "07-01T06:58"),
        ("7,1,2350,2400,300,300,WN,1,,OAK,DEN", "07-02T06:50", "07-02T07:00"),
        ("7,1,2400,2400,300,300,WN,1,,OAK,DEN", "07-02T07:00", "07-02T07:00"),
        ("7,1,600,2100,900,2359,WN,1,,OAK,DEN", "07-01T13:00", "07-02T04:00"),
        ("3,10,230,330,600,600,WN,1,,OAK,DEN", "03-10T10:30", "03-10T10:30"),
        ("11,3,130,210,600,600,WN,1,,OAK,DEN", "11-03T08:30", "11-03T10:10"),
        # Arrivals are dated by their departure: overnight, and earlier on the clock than they left.
        ("7,1,2200,2200,620,615,HA,1,,HNL,OAK", "07-02T13:20", "07-02T13:15"),
        ("7,1,1000,1000,955,2400,WN,1,,SLC,OAK", "07-01T16:55", "07-02T07:00"),
    ],
)
def test_times_around_midnight_and_changes_of_the_clocks(imported, row, scheduled, actual):
    (flight,) = imported(flights=f"{LEGS}2019,{row}").flights
    assert (flight["scheduled"], flight["actual_chocks"]) == (f"2019-{scheduled}:00Z", f"2019-{actual}:00Z")


def test_a_repeated_hour_is_reported_and_can_be_chosen(imported):
    table = "flight,scheduled\nWN1,2019-11-03 01:30"
    assert "clocks repeat, taken as the first: 1" in imported(flights=table).notes
    second = imported(flights=table, options=TableOptions(repeated_hour="second"))
    assert second.flights[0]["scheduled"] == "2019-11-03T09:30:00Z"


def test_no_actual_departure_is_a_cancellation_only_where_nothing_else_could_say_so(imported):
    rows = "2019,7,1,900,NA,1,NA,WN,1,,OAK,DEN\n2019,7,1,1000,1000,1,1,WN,2,,OAK,DEN\n"
    to_come = "2019,7,2,900,,1,,WN,3,,OAK,DEN"
    assert imported(flights=LEGS + rows + to_come).having("status", "flight", "at") == [
        ("WN1", "2019-07-01T12:00:00Z", "cancelled")
    ]
    plain = "flight,scheduled,actual\nWN1,2019-07-01 09:00,\nWN2,2019-07-01 10:00,2019-07-01 10:00"
    assert imported(flights=plain).having("status") == []


def test_when_cancellations_and_diversions_are_known(imported):
    result = imported(
        flights=f"""{LEGS.strip()},cancelled,cancellation_code,diverted
        2019,7,1,900,,1200,,WN,1,,OAK,DEN,,B,
        2019,7,1,900,930,1200,,WN,2,,OAK,LAS,1,,0
        2019,7,1,900,900,1200,,WN,3,,OAK,LAX,0,,1
        2019,7,1,900,900,1100,,WN,4,,SEA,OAK,0,,
        2019,7,1,900,900,1100,1100,WN,5,,PDX,OAK,0,,0"""
    )
    assert result.having("status", "flight", "at") == [
        ("WN1", "2019-07-01T12:00:00Z", "cancelled"),
        ("WN2", "2019-07-01T16:30:00Z", "cancelled"),
        ("WN4", "2019-07-01T18:00:00Z", "diverted"),
    ]


def test_false_actual_times_and_estimates_are_left_out(imported):
    result = imported(
        flights="""flight,scheduled_timestamp,estimated_timestamp,actual_timestamp
        UA1,1579187220,1579187820,1579219200
        UA2,1650351300,1650351300,1650322800"""
    )
    assert [set(one) - {"at", "type", "airport", "direction"} for one in result.messages] == [
        {"flight", "scheduled"}
    ] * 2
    assert all(words in result.notes for words in ("00:00 UTC", "hours before the schedule", "estimates"))


def test_repeats_and_codeshares_count_once(imported):
    result = imported(
        flights="""date,airline,flight_number,to,gate,scheduled,codeshares
        2020-01-13,F9,662,DEN,A4,2020-01-14 00:59,
        2020-01-14,F9,F9662,DEN,A05,2020-01-14 00:59,
        2020-01-14,KL,KL7,CDG,,2020-01-14 15:15,
        2020-01-14,AF,83,CDG,A1,2020-01-14 15:15,KL 7
        2020-01-14,DL,8552,CDG,A1,2020-01-14 15:15,
        2020-01-14,UA,990,CDG,G1,2020-01-14 15:15,"""
    )
    assert [(one["flight"], one["gate"], one.get("codeshares")) for one in result.flights] == [
        ("F9662", "A5", None),
        ("AF83", "A1", ["KL7", "DL8552"]),
        ("UA990", "G1", None),
    ]


def test_flights_with_no_number_or_a_shared_code_stay_apart_and_keep_their_airline(imported):
    rows = [
        f"2019,7,{day},830,830,1,1,AA,,N{at},OAK,{to}" for day in (1, 2) for at, to in enumerate(["DFW"] * 2)
    ]
    rows += ["2019,7,1,900,900,1,1,WN,1,N7,OAK,LAX", "2019,7,1,900,900,1,1,WN,1,N8,OAK,SAN"]
    numbers = [one["flight"] for one in imported(flights=LEGS + "\n".join(rows * 2)).flights]
    assert numbers == ["AA40600", "AA40601", "WN1", "WN42400", "AA40600", "AA40601"]


def test_a_flight_with_two_stops_is_one_and_rows_with_nothing_to_compare_are_two(imported):
    stops = "flight,time,to\nQF1,2019-07-01 09:00,SIN\nQF1,2019-07-01 09:00,LHR"
    assert len(imported(flights=stops).flights) == 1
    assert len(imported(flights="time,seats" + "\n2019-07-01 09:00,150" * 2).flights) == 2


def test_one_code_on_two_flights_an_hour_apart_is_not_left_to_become_one_flight(imported):
    rows = ("09:00,LAX", "10:00,SAN", "10:30,LAX", "15:00,SAN")
    result = imported(flights="flight,time,to" + "".join(f"\nWN1,2019-07-01 {row}" for row in rows))
    assert [one["flight"] for one in result.flights] == ["WN1", "WN46000", "WN1", "WN1"]
    assert "new time: 1 (first: WN1 at 2019-07-01 10:30)" in result.notes


def test_seats_follow_from_the_model_and_not_from_the_register(imported):
    flights = "flight,scheduled,tail,seats,aircraft\n" + "\n".join(
        f"AA{at},2019-07-01 0{at}:30,{rest}"
        for at, rest in enumerate(["N1,,", "248NV,,", "N3,,", "N1,150,Boeing 737-800", "N9,,77F"], start=1)
    )
    register = (
        "tailnum,model,seats\nN1,A321-231,379\nN1,A321-231,379\nN1,717-200,1\nN248NV,A320-214,1\nN3,DA 40,4"
    )
    result = imported(flights=flights, aircraft=register)
    assert [(one.get("aircraft_type"), one.get("capacity")) for one in result.flights] == [
        ("A321", None),
        ("A320", None),
        (None, None),
        ("B738", 150),
        ("77F", None),
    ]
    assert imported(flights=flights, aircraft="reg,seats\nN-1,190").flights[0]["capacity"] == 190


MODELS = """737-7H4=B737;737-8H4=B738;737-8=B38M;737 MAX 9=B39M;737-932ER=B739;757-33N=B753;777-323ER=B773;
787-10=B78X;A321-271NX=A21N;Airbus A320neo=A20N;A330-941=A339;A350-1000=A35K;BD-500-1A10=BCS1;
CL-600-2B19=CRJ2;CL600-2D24=CRJ9;CRJ-1000=CRJX;ERJ 170-200 LR=E175;ERJ 170-100 SE=E170;ERJ 190-100 IGW=E190;
EMB-145XR=E145;DC-9-82(MD-82)=MD88;ATR 72-212=AT75;DHC-8-402=DH8D;73h=73H;Boeing 747-400F=76F;172M="""


@pytest.mark.parametrize("pair", MODELS.replace("\n", "").split(";"))
def test_model_names(pair):
    name, code = pair.split("=")
    assert Fleet(AIRCRAFT_TYPES).type_of(name) == (code or None)


def test_passengers_who_flew_are_known_only_afterwards(imported):
    table = "flight,scheduled,actual,pax\nWN1,2019-07-01 09:00,09:10,0"
    assert imported(flights=table).having("pax_total", "at") == [("2019-07-01T04:00:00Z", 0)]
    flown = imported(flights=table, notice=Notice(flown_passengers=True))
    assert flown.having("pax_total", "at") == [("2019-07-01T16:10:00Z", 0)]


def test_a_span_holds_what_was_known_by_its_end(imported):
    times = ["07-01 23:00", "07-02 06:00", "07-02 23:50", "07-03 06:00", "07-03 13:00"]
    table = "flight,scheduled,dep_delay\n" + "\n".join(
        f"WN{at + 1},2019-{one},20" for at, one in enumerate(times)
    )
    result = imported(flights=table, span=(date(2019, 7, 2), date(2019, 7, 2)))
    assert [(one["flight"], one["at"][8:16], "actual_chocks" in one) for one in result.messages] == [
        ("WN2", "02T07:00", False),
        ("WN2", "02T13:20", True),
        ("WN3", "02T18:50", False),
        ("WN4", "03T01:00", False),
    ]


def test_a_column_can_be_named_and_bad_rows_are_reported(imported):
    table = "Vol,Heure,time\nWN1,2019-07-01 09:00,x\nWN2,2019-07-01 10:00,x\nWN3,soon,x"
    result = imported(flights=table, headers={"flight": "Vol", "scheduled": "Heure"})
    assert [one["flight"] for one in result.flights] == ["WN1", "WN2"]
    assert "scheduled time is blank or unreadable: 1 (first: line 4)" in result.notes
    with pytest.raises(UsageError, match="Did you mean scheduled"):
        imported(flights=table, headers={"schedule": "Heure"})


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("flight,when\nWN1,09:00", "no column of scheduled times"),
        ("flight,std\nWN1,09:00", "have no date"),
        ("flight,std\nWN1,2019-07-01\nWN2,2019-07-02", "bare dates or hours"),
        ("flight,date,std\nWN1,01/07/2019,09:00", "--day-first or --month-first"),
        (LEGS + "2019,7,1,900,900,1,1,WN,9,N2,LAX,LAS", "no flight at OAK. Its airports are LAX"),
        ("flight,time,from,to\nWN1,2019-07-01 09:00,Oakland,Denver", "which flights leave OAK"),
        ("flight,std\nWN1,2019-07-01 09:00\nWN2,x\nWN3,y", "2 of its 3 rows"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(imported, table, cause):
    with pytest.raises(InputError, match=cause):
        imported(flights=table)
