import pytest

from tests.lanecast_ingest.messages import HEAD, INBOUND_LEG, aidx, at, flight, one, refusal, scan, skipped

GATE = '<AirportResources><Resource DepartureOrArrival="Arrival"><PassengerGate>{}</PassengerGate></Resource></AirportResources>'  # noqa: E501


def count(since="2031-03-14T11:45:00Z", **fields):
    known = {"checkpoint": "Security", "since": since, "time": "2031-03-14T12:00:00Z", "passengers": 0}
    return scan(type="checkpoint", **known | fields)


@pytest.mark.parametrize(
    ("written", "gate"), [("b 07", "B7"), ("Gate 12", "12"), ("TBA", None), ("?!", None)]
)
def test_a_gate_has_one_spelling(written, gate):
    assert one(flight(gate=written)).gate == one(aidx(GATE.format(written))).gate == gate


@pytest.mark.parametrize(("code", "seats"), [("73h", 170), ("B738", 170), ("77X", None), ("Q9Z", None)])
def test_an_aircraft_type_is_kept_and_gives_usual_seats(code, seats):
    event = one(flight(aircraft_type=code, service_type="j"))
    assert (event.aircraft_type, event.usual_capacity, event.service_type) == (code.upper(), seats, "J")


def test_a_service_type_is_one_letter():
    assert "service_type" in refusal(flight(service_type="freight")).cause


@pytest.mark.parametrize("fields", [{"journey": "arriving"}, {"checkpoint": "security"}])
def test_a_scan_with_a_journey_or_a_checkpoint_needs_no_flight(fields):
    event = one(scan(**fields))
    assert event.outbound_flight == ""
    assert (event.journey, event.checkpoint) == (fields.get("journey"), fields.get("checkpoint"))
    assert one(scan(barcode=f"M1{HEAD}{INBOUND_LEG}00", **fields)).inbound_flight == "ZZ101"


def test_a_count_of_nobody_is_a_count():
    event = one(count())
    assert (event.checkpoint, event.since, event.passengers) == ("security", at("11:45"), 0)


@pytest.mark.parametrize(
    ("message", "code"),
    [
        (count("2031-03-14T11:59:01Z"), "implausible_time"),
        (count("2031-03-14T10:59:59Z"), "implausible_time"),
        (count("2031-03-14T12:15:00Z"), "implausible_time"),
        (count(None), "incomplete"),
        (count(passengers=None), "incomplete"),
        (count(passengers=-1), "malformed"),
        (scan(journey="crew"), "malformed"),
    ],
)
def test_a_count_or_scan_that_cannot_be_used_is_refused(message, code):
    assert refusal(message).code == code


def test_a_scan_at_another_checkpoint_is_skipped():
    assert skipped(scan(checkpoint="staff")) == ["other_checkpoint"]
