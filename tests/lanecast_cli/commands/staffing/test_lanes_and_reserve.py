import json
import math

import pytest

BANK = ("--gaps", "0:0.1,1:0.15,2:0.1,3:0.35,4:0.25,5:0.05", "--people", 150, "--days", 1000)
BANK_TARGET = ("--target-mean-wait-minutes", 2, "--target-mean-queue", 2)


def lanes(lanecast, arrivals, *options, **expected):
    return lanecast(
        "lanes", "--arrivals-per-minute", arrivals, "--service-per-minute", 2, *options, **expected
    )


def test_lanes_answers_with_the_fields_of_a_lanes_window(lanecast):
    target = ("--target-wait-minutes", 5, "--target-share", 0.95)
    answer = json.loads(lanes(lanecast, 606 / 15, *target, "--shrinkage", 0.3, "--json").stdout)
    assert (answer["lanes"], answer["people"], answer["feasible"]) == (21, 30, True)
    assert answer["utilisation"] == pytest.approx(20.2 / 21)
    assert answer["mean_wait_minutes"] == pytest.approx(answer["delay_probability"] / (42 - 40.4))
    assert answer["share_within_target"] > 0.95


def test_another_target_replaces_the_usual_one_and_combines_with_a_given_one(lanecast):
    alone = ("--target-mean-wait-minutes", 30, "--json")
    assert json.loads(lanes(lanecast, 19.9, *alone).stdout)["lanes"] == 10
    assert json.loads(lanes(lanecast, 19.9, *alone, "--target-share", 0.95).stdout)["lanes"] == 11


def test_too_few_lanes_are_flagged_with_the_count_needed(lanecast):
    table = lanes(lanecast, 20, "--lanes", 8).stdout
    assert "backlog grows by 4 people a minute" in table
    assert "Lanes needed to meet the target: 11." in table
    answer = json.loads(lanes(lanecast, 20, "--max-lanes", 8, "--json").stdout)
    assert (answer["lanes"], answer["feasible"], answer["mean_wait_minutes"]) == (8, False, None)


def test_a_share_given_as_a_percentage_is_bad_usage(lanecast):
    assert "share is 95" in lanes(lanecast, 20, "--target-share", 95, status=2).stderr


def test_reserve_finds_the_banks_smallest_change_from_a_table_in_a_file(lanecast, tmp_path):
    services = tmp_path / "services.csv"
    services.write_text("Minutes,Probability\n1,0.25\n2,0.20\n3,0.40\n4,0.15\n")
    answer = json.loads(lanecast("reserve", *BANK, "--services", services, *BANK_TARGET, "--json").stdout)
    assert answer["exact_one_lane"]["mean_wait_minutes"] == pytest.approx(4.91980, abs=5e-6)
    assert not answer["present"]["meets_target"]
    staffing = answer["recommended"]["staffing"]
    assert (staffing["lanes"], staffing["reserves"], staffing["call_at"]) == (1, 1, 3)
    assert not answer["sensitivity"]["service time +20%"]["meets_target"]


def test_reserve_leaves_alone_a_staffing_that_meets_the_target(lanecast):
    options = ("--services", "1:0.25,2:0.2,3:0.4,4:0.15", "--reserves", 1, "--call-at", 2)
    table = lanecast("reserve", *BANK, *options, *BANK_TARGET).stdout
    assert "No change is needed: 1 lane and 1 reserve called at 2 waiting." in table


@pytest.mark.parametrize(
    ("services", "cause"), [("1:0.5,2:0.4", "--services: the probabilities add up to 0.9"), ("1:x", "'1:x'")]
)
def test_reserve_names_the_table_that_is_wrong(lanecast, services, cause):
    assert cause in lanecast("reserve", *BANK, "--services", services, status=2).stderr


def test_one_lane_has_the_textbook_distributions(lanecast):
    answer = json.loads(lanes(lanecast, 1, "--lanes", 1, "--distributions", "--json").stdout)
    waits, queues = answer["wait_distribution"], answer["queue_distribution"]
    assert [row["at_most"] for row in waits] == pytest.approx(
        [1 - math.exp(-row["minutes"]) / 2 for row in waits]
    )
    assert [row["at_most"] for row in queues] == pytest.approx([1 - 0.5 ** (n + 2) for n in range(9)])
    assert waits[-1]["at_most"] >= 0.999
