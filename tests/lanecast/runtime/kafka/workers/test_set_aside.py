"""A hub that is unknown, or whose stage fails, waits on the real broker while the others go on."""

import asyncio
import json
import signal

import pytest

from lanecast.aviation.clock import from_minutes
from lanecast.runtime.kafka.on_call.rewinding import Rewind
from tests.lanecast.runtime.kafka import toy
from tests.lanecast.runtime.kafka.workers.toys import QUICK, feed, serve, stored, totals
from tests.support.administration import alter_topic
from tests.support.kafka import wait_for

pytestmark = pytest.mark.kafka

BOTH = "[airports.LHR]\n[airports.ZRH]\n"


def set_aside(worker, **labels):
    return worker.metric("lanecast_hub_set_aside", **labels)


def test_an_unknown_hub_waits_through_a_kill_and_catches_up_amid_live_records(bare_site, lanecast):
    site = bare_site
    site.configure(**QUICK | {"snapshot_seconds": 0.2})
    site.create_topics()
    feed(site, *[1] * 300, hub="ZRH")
    feed(site, 1)
    worker = serve(site)
    assert totals(site, 1) == [1]
    assert set_aside(worker, airport="ZRH", cause="unknown") == 1
    assert worker.metric("lanecast_set_aside_records_total", airport="ZRH") == 300
    assert [line["airport"] for line in worker.logged("hub_set_aside")] == ["ZRH"]
    wait_for(lambda: site.committed("sizing") == {0: 301}, "a snapshot")
    worker.end(signal.SIGKILL)
    status = json.loads(lanecast("status", "--json", *site.options).stdout)
    assert status["set_aside"] == [{"airport": "ZRH", "service": "sizing", "cause": "unknown"}]

    site.configure(BOTH, **QUICK)
    worker, sent = serve(site), 300
    while not worker.logged("hub_caught_up"):
        assert worker.child.poll() is None, worker.log()
        feed(site, 1, hub="ZRH")
        sent += 1
    feed(site, 1, hub="ZRH")
    feed(site, 2)
    assert totals(site, sent + 1, "ZRH") == list(range(1, sent + 2))
    assert totals(site, 2) == [1, 3]
    assert set_aside(worker) is None
    assert worker.end() == 0
    assert stored(site).aside == {}


def test_a_failing_hub_goes_on_from_its_last_snapshot_once_it_is_mended(bare_site):
    site = bare_site
    site.configure(f"{BOTH}[airports.HKG]\n", **QUICK)
    site.create_topics()
    alter_topic(site, "lanes", {"max.message.bytes": "10000"})
    feed(site, 1, 2, "fail-if BUG", 4)
    feed(site, "overflow-if BUG", 1, hub="HKG")
    feed(site, 5, hub="ZRH")
    worker = serve(site, BUG="1")
    assert (totals(site, 1, "ZRH"), totals(site, 2)) == ([5], [1, 3])
    bug, overflow = worker.logged("stage_failed")
    assert (bug["airport"], bug["topic"], bug["offset"]) == ("LHR", site.cluster.topic("flow"), 2)
    assert "a bug in the stage" in bug["cause"]
    assert "max.message.bytes" in overflow["cause"]
    assert (set_aside(worker, cause="failed"), worker.get("/readyz")[0]) == (2, 200)
    assert worker.end() == 0

    serve(site)
    assert totals(site, 4) == [1, 3, 3, 1003, 1007]
    assert totals(site, 2, "HKG") == [0, 1]
    assert totals(site, 1, "ZRH") == [5]


def test_a_rewind_of_one_hub_alone_gets_it_past_a_record_and_costs_its_neighbour_nothing(bare_site):
    site = bare_site
    site.configure(BOTH, **QUICK)
    site.create_topics()
    stamped = json.dumps(
        {"id": "", "airport": "LHR", "as_of": from_minutes(60).isoformat()}, separators=(",", ":")
    )
    feed(site, 5, hub="ZRH")
    feed(site, 1, "fail-if BUG", stamped, 2)
    feed(site, 5, hub="ZRH")
    worker = serve(site, BUG="1")
    totals(site, 2, "ZRH")
    assert worker.end() == 0

    rewind = Rewind(
        site.cluster, toy.SERVICE, ["LHR", "ZRH"], from_minutes(60), fresh=True, only="LHR", alone=True
    )
    (move,) = asyncio.run(rewind.plan())
    assert (move.airports, move.offset, move.forgets) == (("LHR",), 3, True)
    asyncio.run(rewind.carry_out([move]))
    serve(site, BUG="1")
    feed(site, 5, hub="ZRH")
    assert (totals(site, 2), totals(site, 3, "ZRH")) == ([1, 0, 2], [5, 10, 15])
