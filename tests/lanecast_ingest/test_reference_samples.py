"""Public samples against their stated meaning. They are not ours to redistribute, so this can be skipped."""

import json
from collections import Counter
from datetime import datetime

import pytest

from lanecast.settings.feeds import IngestSettings
from lanecast_ingest.aircraft import AIRCRAFT_TYPES
from lanecast_ingest.bcbp import read_legs
from lanecast_ingest.context import Context, Tables
from lanecast_ingest.reader import read_message
from lanecast_ingest.typeb.envelope import open_envelopes
from tests.lanecast_ingest.messages import at

STATUSES = {"OP": "scheduled", "DX": "cancelled", "NOP": "cancelled", "LAN": None, None: None}
MOVEMENT_TIMES = {
    "off_block": ("departure", "actual_chocks"),
    "airborne": ("departure", "actual_runway"),
    "est_off_block": ("departure", "estimated_chocks"),
    "est_takeoff": ("departure", "estimated_runway"),
    "touchdown": ("arrival", "actual_runway"),
    "on_block": ("arrival", "actual_chocks"),
    "est_touchdown": ("arrival", "estimated_runway"),
    "est_on_block": ("arrival", "estimated_chocks"),
}
TIMES = ("estimated_chocks", "actual_chocks", "estimated_runway", "actual_runway")


def number(flight):
    return f"{flight['airline']}{flight['number']}{flight['suffix'] or ''}"


def anywhere(received, *, known=True):
    return Context(Tables(IngestSettings(), None), received, receipt_known=known)


def check_ptm(body, meant):
    (event,) = read_message(body, anywhere(at("12:00", meant["day"], meant["month"])))
    assert (event.flight, event.origin) == (number(meant["flight"]), meant["origin"])
    assert (event.origin_date.day, event.origin_date.month) == (meant["day"], meant["month"])
    assert (event.airport, event.part, event.last_part) == (meant["transfer_station"], meant["part"], True)
    counts = Counter()
    for line in event.lines:
        counts[line.outbound_flight, line.outbound_day, line.destination, line.booking_class] += (
            line.passengers
        )
    assert counts == {
        (number(onward["flight"]), onward["day"], onward["destination"], letter): count
        for onward in meant["onward"]
        for letter, count in onward["pax_by_class"].items()
    }


def check_movement(body, meant):
    stated = {name: meant[name] for name in MOVEMENT_TIMES if name in meant}
    times = {name: at(f"{t['hhmm'][:2]}:{t['hhmm'][2:]}", t["day"]) for name, t in stated.items()}
    events = read_message(body, anywhere(min(times.values(), default=at("12:00", meant["day"]))))
    for event in events:
        assert (event.flight, event.origin_date.day) == (number(meant["flight"]), meant["day"])
        assert bool(event.correction) == meant["correction"]
    said = {
        (e.airport, e.direction, name): time for e in events for name in TIMES if (time := getattr(e, name))
    }
    if meant["type"] == "DIV":
        assert ([(e.airport, e.status) for e in events], said) == ([(meant["station"], "diverted")], {})
    elif meant.keys() & {"return_to_ramp", "return_touchdown"}:
        assert ({e.times_withdrawn for e in events}, said) == ({True}, {})
    else:
        places = {"departure": meant["station"], "arrival": meant.get("destination", meant["station"])}
        assert said == {(places[MOVEMENT_TIMES[n][0]], *MOVEMENT_TIMES[n]): t for n, t in times.items()}
        assert all(e.pax_total == (sum(meant["pax"]) if "pax" in meant else None) for e in events)


def check_ldm(body, meant):
    (event,) = read_message(body, anywhere(at("12:00", meant["day"])))
    (load,) = meant["destinations"]
    assert (event.flight, event.origin_date.day) == (number(meant["flight"]), meant["day"])
    assert (event.airport, event.pax_total) == (load["station"], load["seated_total"])
    assert event.capacity == (None if meant["seats"] is None else sum(meant["seats"].values()))


def check_aidx(body, meant):
    events = read_message(body, anywhere(at("12:00"), known=False))
    assert len(events) == 2 * len(meant["legs"])
    for leg, leaving, coming in zip(meant["legs"], events[::2], events[1::2], strict=True):
        assert (leaving.airport, coming.airport) == (leg["from"], leg["to"])
        times = {}
        for event, chocks, runway in ((leaving, "OFB", "TKO"), (coming, "ONB", "TDN")):
            keys = (f"{chocks}/SCT", f"{chocks}/EST", f"{chocks}/ACT", f"{runway}/EST", f"{runway}/ACT")
            times |= {
                k: t for k, n in zip(keys, ("scheduled", *TIMES), strict=True) if (t := getattr(event, n))
            }
        assert times == {key: datetime.fromisoformat(time) for key, time in leg["times"].items()}
        event = coming if "ONB/SCT" in times else leaving
        assert (event.flight, str(event.origin_date)) == (number(leg["flight"]), leg["origin_date"])
        assert (event.status, event.terminal) == (STATUSES[leg["status"]], leg["terminal"].lstrip("T"))
        assert (event.pax_total, event.pax_transfer) == (leg.get("total_pax"), leg.get("transfer_pax"))
        assert event.capacity == leg.get("seats")
        assert event.body == (leg["aircraft_type"] and AIRCRAFT_TYPES[leg["aircraft_type"]].body)
        assert list(event.codeshares or ()) == [number(each) for each in leg.get("codeshares", ())]


def check_barcode(body, meant):
    legs = read_legs(body.decode(), at("12:00"), anywhere(at("12:00")))
    for leg, stated in zip(legs, meant["legs"], strict=True):
        assert (leg.origin, leg.destination, leg.flight) == (
            stated["from"],
            stated["to"],
            number(stated["flight"]),
        )
        assert (leg.day.timetuple().tm_yday, leg.compartment) == (
            stated["day_of_year"],
            stated["compartment"],
        )
        assert (leg.sequence and int(leg.sequence)) == stated["sequence"]
    assert [scan.outbound_flight for scan in read_message(body, anywhere(at("12:00")))] == [
        leg.flight for leg in legs
    ]


def check_free_text(body, meant):
    envelope = meant["envelope"]
    context = anywhere(at("23:00", int(envelope["origin_time"][:2])))
    (telex,) = open_envelopes(body.decode(), context)
    assert (telex.sender, telex.addresses) == (envelope["origin"], envelope["addresses"])
    assert f"{telex.sent_at:%d%H%M}" == envelope["origin_time"]
    assert (read_message(body, context), context.counts) == ([], {("skipped", "other_type"): 1})


CHECKS = {
    "PTM": check_ptm,
    **dict.fromkeys(("MVT", "MVA", "DIV"), check_movement),
    "LDM": check_ldm,
    "AIDX": check_aidx,
    "BCBP": check_barcode,
    None: check_free_text,
}


@pytest.mark.parametrize("kind", CHECKS)
def test_every_sample_gives_its_stated_meaning(reference, kind):
    folder = reference / "messages"
    samples = json.loads((folder / "expected.json").read_text())["samples"]
    assert {meant["type"] for meant in samples.values()} == set(CHECKS)
    assert set(samples) == {str(path.relative_to(folder)) for path in folder.glob("*/*")}
    for name, meant in samples.items():
        if meant["type"] == kind:
            print(name)
            CHECKS[kind]((folder / name).read_bytes(), meant)
