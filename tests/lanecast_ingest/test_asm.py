import pytest

from tests.lanecast_ingest.messages import ASM, at, facts, one, read, refusal

LEAVING = {"direction": "departure", "other_airport": "BBB", "scheduled": at("14:30"), "rescheduled": True}
A320 = {"service_type": "J", "aircraft_type": "320", "body": "narrow", "capacity": 162, "usual_capacity": 170}
ANYWHERE = {"only_if_known": True}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("CNL WEAT|ZZ202/14MAR31", {**ANYWHERE, "status": "cancelled"}),
        ("CNL|ZZ202/14MAR AAA/HUB", {"direction": "arrival", "other_airport": "AAA", "status": "cancelled"}),
        ("RIN|ZZ202/14", {**ANYWHERE, "status": "scheduled"}),
        ("TIM|ZZ202/14MAR31 6/ZZ203/15|HUB1430/1420 BBB141655", LEAVING),
        ("EQT|ZZ202/14MAR31|J 320 .C12Y150 XXABC", {**ANYWHERE, **A320}),
        ("NEW|ZZ202/14MAR31|J 320 C12Y150|HUB141430 BBB141655", {**LEAVING, **A320, "status": "scheduled"}),
        ("FLT|ZZ202/14MAR31 ZZ4202/14MAR31", {**ANYWHERE, "renamed_to": "ZZ4202"}),
        ("CNL|ZZ202/14MAR31|SI NOT|RIN|ZZ202/14MAR31", {**ANYWHERE, "status": "cancelled"}),
    ],
)
def test_each_action(text, said):
    event = one("ASM|UTC|" + text)
    assert (event.flight, event.origin_date, facts(event)) == ("ZZ202", at("00:00").date(), said)


def test_sub_messages_and_a_replacement_that_drops_a_call():
    assert [(event.flight, event.direction, event.status) for event in read(ASM)] == [
        ("ZZ202", "departure", "scheduled"),
        ("ZZ202", "arrival", "cancelled"),
        ("ZZ204", None, "cancelled"),
    ]


def test_a_flight_through_the_hub_arrives_and_leaves_on_the_next_day():
    events = read("ASM|TIM|ZZ7/14MAR31|AAA2200 HUB0130|HUB0300 BBB0600")
    assert [(e.direction, e.scheduled) for e in events] == [
        ("arrival", at("01:30", 15)),
        ("departure", at("03:00", 15)),
    ]


@pytest.mark.parametrize(
    ("mode", "text", "meant"),
    [
        ("LT", "15JUL31|HUB0030 BBB0300", at("23:30", 14, 7)),
        ("LT", "15JUL31|HUB150030 BBB150300", at("23:30", 14, 7)),
        ("UTC", "15JUL31|HUB0030 BBB0300", at("00:30", 15, 7)),
        ("LT", "15MAR31|HUB0030 BBB0300", at("00:30", 15)),
        ("LT", "29MAR31|JFK1900 HUB0700", at("06:00", 30)),
        ("LT", "15JUL31|SYD1600 HUB0620", at("05:20", 16, 7)),
    ],
)
def test_local_times_follow_the_hubs_clock(mode, text, meant):
    assert one(f"ASM|{mode}|TIM|ZZ202/{text}").scheduled == meant


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("LT|TIM|ZZ202/26OCT31|HUB0130 BBB0400", "occurs twice"),
        ("LT|TIM|ZZ202/30MAR31|HUB0130 BBB0400", "does not occur"),
        ("GMT+1|CNL|ZZ202/14MAR31", "time mode"),
        ("TIM|ZZ202/14MAR31", "lacks a leg"),
        ("EQT|ZZ202/14MAR31", "lacks an equipment line"),
        ("CNL", "lacks its flight line"),
        ("CNL|ZZ202/31APR31", "not in the calendar"),
        ("CNL|ZZ202/14MAR31|//|CXX|ZZ204/14MAR31", "not an ASM action"),
    ],
)
def test_a_change_that_is_unclear_is_refused(text, cause):
    assert cause in refusal("ASM|" + text).cause


def test_a_change_that_was_turned_down_changes_nothing():
    assert read("ASM|NAC|CNL|ZZ202/14MAR31") == []
