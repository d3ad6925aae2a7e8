"""A worker on a broker with an authorizer: exactly the listed rights, and losing one while it runs."""

import asyncio
import time

import pytest

from lanecast.runtime.kafka.client.checks import check_topics
from lanecast.runtime.kafka.client.errors import BrokerUnavailableError
from lanecast.runtime.kafka.client.rights import Right, require_rights, rights_by_role
from tests.lanecast.runtime.kafka.workers.toys import QUICK, feed, serve, totals
from tests.support.kafka import wait_for

pytestmark = pytest.mark.kafka

SIZING = set(rights_by_role()["sizing"])
GROUP, INPUT = Right("Read", "group", "sizing"), Right("Read", "topic", "flow")


@pytest.fixture
def site(bare_site):
    bare_site.configure(**QUICK | {"snapshot_seconds": 0.2})
    bare_site.create_topics()
    return bare_site


def start(site, account):
    return serve(site, *account.options, **account.environment)


def said(worker, event, words):
    assert worker.child.poll() is None, worker.log()
    return any(words in line["cause"] for line in worker.logged(event))


@pytest.mark.parametrize("service", ["ingest", "predictor", "sizing"])
def test_the_check_at_start_names_whichever_one_right_is_lacking(site, account, service):
    rights = rights_by_role()[service]

    async def complaint():
        try:
            await require_rights(account.cluster, rights)
        except BrokerUnavailableError as error:
            return str(error).split(". ")[0]
        described = [right.name for right in rights if right.operation == "DescribeConfigs"]
        return "".join(
            f"{one.what} {one.topic}" for one in await check_topics(account.cluster, site.settings, described)
        )

    account.hold(rights)
    assert asyncio.run(complaint()) == ""
    assert site.entries("raw") == site.entries("dead-letters") == []
    for right in rights:
        account.hold(set(rights) - {right})
        words = asyncio.run(complaint()).split()
        assert (right.operation in words, words[-1], len(words)) in [
            (True, right.resource(site.cluster), n) for n in (7, 9)
        ]


def test_a_worker_says_which_right_it_lacks_and_goes_on_once_it_is_granted(site, account):
    account.hold(SIZING - {GROUP})
    worker = start(site, account)
    feed(site, 1)
    wait_for(
        lambda: said(worker, "waiting_for_kafka", f"Read on the group {site.cluster.group('sizing')}"),
        "the cause",
    )
    assert "Read on the group" in worker.get("/readyz")[1]
    account.hold(SIZING)
    assert totals(site, 1) == [1]

    account.hold(SIZING - {INPUT})
    wait_for(lambda: said(worker, "waiting_for_kafka", "Read on the topic"), "the cause")
    assert worker.get("/readyz")[0] == 503
    account.hold(SIZING)
    feed(site, 2)
    assert totals(site, 2)[-1] == 3
    assert worker.end() == 0
    assert not worker.logged("topic_problem")


@pytest.mark.slow
@pytest.mark.parametrize(
    "right",
    [GROUP, *[INPUT] * 7, Right("Write", "topic", "lanes"), Right("Write", "topic", "sizing-state")],
    ids=str,
)
def test_a_right_that_is_taken_away_for_three_seconds_loses_nothing(site, account, right):
    account.hold(SIZING)
    worker = start(site, account)
    feed(site, 1)
    totals(site, 1)
    account.hold(SIZING - {right})
    feed(site, 2)
    wait_for(lambda: said(worker, "kafka_lost", "denies"), "the cause", 25)
    time.sleep(3)
    account.hold(SIZING)
    feed(site, 4)
    assert sorted(set(totals(site, 3))) == [1, 3, 7]
    assert worker.end() == 0


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0.2, 0.6, 1, 2])
def test_a_signal_ends_a_worker_whose_fetcher_has_crashed(site, account, seconds):
    account.hold(SIZING)
    worker = start(site, account).wait_until_ready()
    account.hold(SIZING - {INPUT})
    time.sleep(seconds)
    assert worker.end() == 0
