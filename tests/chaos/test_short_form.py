"""One fault of each kind. `make chaos` runs the full form."""

import random

import pytest

from lanecast_simulator import settings_toml
from tests.chaos.feed import hubs_over, simulated_messages, with_flood
from tests.chaos.judge import compare
from tests.chaos.trial import KAFKA_SETTINGS, SHORT_PLAN, run_trial


@pytest.mark.kafka
def test_outputs_amid_faults_equal_an_undisturbed_run(bare_site, broker):
    rng = random.Random(1)
    hubs = hubs_over(2, count=3, scale=0.05)
    messages, until = simulated_messages(hubs, hours=1.5)
    bare_site.configure(settings_toml(hubs), **{**KAFKA_SETTINGS, "partitions": 2})
    bare_site.create_topics()
    verdict, done = run_trial(bare_site, broker, with_flood(messages, 500, rng), until, SHORT_PLAN, rng)
    assert verdict.faults == []
    assert min(verdict.records.values()) > 0
    assert done["kills"] == 4


def line(seq, content="a"):
    return b'{"id":"LHR-%d","airport":"LHR","seq":%d,"content":"%b"}' % (seq, seq, content.encode())


@pytest.mark.parametrize(
    ("published", "complaint"),
    [
        ([line(1), line(2), line(1), line(2)], None),
        ([line(1)], "lacks 1"),
        ([line(1), line(2), line(3)], "1 too many"),
        ([line(2), line(1)], "out of order"),
        ([line(1), line(2), line(1, "b")], "differs"),
    ],
)
def test_judge_allows_identical_repeats_and_nothing_else(published, complaint):
    faults = compare([(b"LHR", value) for value in published], [line(1), line(2)])
    assert [complaint in fault for fault in faults] == ([True] if complaint else [])
