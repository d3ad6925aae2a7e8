"""The plan's promises: the target, few lane-hours, and the rules that make it fit to staff."""

from itertools import pairwise, product

import numpy as np
import pytest

from lanecast.queueing.planning.arrivals import Arrivals
from lanecast.queueing.planning.ledger import Ledger
from lanecast.queueing.planning.planner import Planner
from lanecast.queueing.planning.search import NOT_PLANNED, LaneSearch, Rules
from lanecast.queueing.planning.simulation import QueueSimulation, Start
from lanecast.records.forecasts import ObservedWindow
from tests.lanecast_sizing.flows import airport, at, flow, planned, report, sized, waves
from tests.lanecast_sizing.queues import arrival_times, waits_one_by_one


def share_in_time(lanes, days):
    random, waits = np.random.default_rng(5), []
    for counts in days:
        times = arrival_times(counts, random)
        waits.append(waits_one_by_one(times.tolist(), random.exponential(1 / 1.2, len(times)), lanes))
    return (np.concatenate(waits) <= 5).mean()


def openings(lanes):
    return np.maximum(np.diff(lanes), 0).sum()


@pytest.mark.parametrize("size", [6, 60])
def test_the_plan_meets_the_target_on_fewer_lane_hours_than_mmc(size):
    records = sized(airport(), *(flow(m, waves(96, size=size), windows=16) for m in range(0, 360, 15)))
    lanes = [record.windows[0].planned_lanes for record in records]
    assert 0.95 <= share_in_time(lanes, waves(72, paths=60, size=size, seed=9)) <= 0.99
    assert sum(lanes) <= 0.95 * sum(record.windows[0].lanes for record in records)


def test_the_search_finds_the_cheapest_of_all_plans():
    simulation = QueueSimulation(Arrivals.of(waves(9, size=8), window_minutes=15), 1.2)
    nothing, price = np.array([], dtype=np.int64), 3
    search = LaneSearch(
        simulation,
        Start(np.zeros(200, dtype=np.float32)),
        Rules(wait_minutes=5),
        fixed=nothing,
        earlier=nothing,
        published=np.full(3, NOT_PLANNED),
    )
    each = map(np.array, product(range(1, 7), repeat=3))
    best = min(search.cheapest(price, lanes, fewest=lanes, most=lanes).cost for lanes in each)
    found = search.cheapest(price, np.full(3, 6), fewest=np.full(3, 1), most=np.full(3, 6))
    assert found.cost == pytest.approx(best)


@pytest.mark.parametrize(("notice", "tick"), [(30, 5), (20, 1), (0, 5), (30, 7)])
def test_a_window_is_fixed_from_the_notice_whatever_the_news(notice, tick):
    records = sized(
        airport(notice_minutes=notice, tick_seconds=60 * tick),
        *(flow(m, waves(size=20 + 40 * (m // tick % 2), paths=20), windows=5) for m in range(0, 46, tick)),
    )
    changes = 0
    for before, after in pairwise(records):
        earlier = {window.start: window for window in before.windows}
        for window in after.windows:
            was = earlier.get(window.start, window)
            within_notice = (window.start - after.as_of).total_seconds() < 60 * notice
            assert window.fixed or not within_notice
            assert was.planned_lanes == window.planned_lanes or not (was.fixed or within_notice)
            changes += was.planned_lanes != window.planned_lanes
    assert changes


def test_the_plan_does_not_flap_with_sampling_noise():
    records = sized(airport(tick_seconds=60), *(flow(m, waves(seed=m)) for m in range(1, 15)))
    assert len({tuple(planned(record)) for record in records}) == 1
    assert len({tuple(window.lanes for window in record.windows) for record in records}) > 1


def test_a_lane_stays_open_for_the_minimum_time():
    spikes = ([10] * 6 + [60] * 3) * 8

    def closes_too_soon(**settings):
        records = sized(airport(**settings), *(flow(m, spikes) for m in range(0, 180, 15)))
        lanes = [record.windows[0].planned_lanes for record in records]
        return any(lanes[now] < openings(lanes[max(now - 4, 0) : now]) for now in range(len(lanes)))

    assert closes_too_soon()
    assert not closes_too_soon(min_open_minutes=60)


def test_a_cost_for_opening_gives_fewer_openings():
    spikes = flow(0, ([30] * 3 + [60] * 3) * 8, windows=16)
    free, dear = (planned(*sized(airport(opening_cost_minutes=cost), spikes)) for cost in (0, 60))
    assert openings(dear) < openings(free) / 2


def test_limits_by_local_hour_hold_and_give_the_shortfall():
    (record,) = sized(airport(hours=[{"from_hour": 10, "to_hour": 11, "max_lanes": 6}]), flow(0, [60] * 24))
    assert [window.planned_lanes for window in record.windows[4:]] == [6] * 4
    assert [window.shortfall_lanes > 0 for window in record.windows] == [False] * 4 + [True] * 4
    assert record.windows[-1].with_plan.miss_probability > 0.9


SURGE = [0] * 12 + [50] * 9


def test_the_shortfall_does_not_count_a_backlog_again_in_each_fixed_window():
    capped, free = (
        sized(airport(max_lanes=most), *(flow(m, SURGE) for m in range(0, 61, 5)))[-1] for most in (3, 40)
    )
    asked = [window.planned_lanes + window.shortfall_lanes for window in capped.windows]
    assert asked[:3] == pytest.approx(planned(free)[:3], abs=1)
    assert share_in_time([1] * 4 + asked, [np.array(SURGE)] * 20) > 0.9
    # The lanes that may open must still clear the real backlog: 450 people at 54 a window.
    assert planned(capped) == [3] * 8


def debt_after(settings, by_minute, feed_at, *, held=range(0)):
    """Of two windows' scans. Those of the `held` minutes come together, when the last of them is over."""
    planner = Planner(settings)
    for minute in range(34):
        seen = np.array(
            [n * (m < minute and (m not in held or minute >= held.stop)) for m, n in enumerate(by_minute)]
        )
        counts = [*seen.reshape(-1, 15).sum(axis=1).tolist(), 0]
        recent = [
            ObservedWindow(start=at(15 * w), observed=counts[w], complete=False) for w in range(minute // 15)
        ]
        record = flow(
            minute,
            [[5] * 6],
            observed=counts[minute // 15],
            recent=recent,
            scan_feed=feed_at(minute),
            windows=4,
        )
        state = planner.plan(record).state
    return state.tracker.ledger.debt


def late_one_by_one(by_minute, lanes):
    random = np.random.default_rng(0)
    days = (arrival_times(by_minute, random, step_minutes=1).tolist() for _ in range(200))
    return np.mean(
        [(waits_one_by_one(day, random.exponential(1 / 1.2, len(day)), [lanes]) > 5).sum() for day in days]
    )


THREE_LANES = airport(min_lanes=3, max_lanes=3, tick_seconds=60)
# The account allows 5% to be late, less what it keeps in hand.
ALLOWED = 0.0485


@pytest.mark.parametrize("before", ["live", "silent", "partial"])
def test_a_bus_counts_in_full_though_it_ends_a_silence_and_the_lanes_are_at_their_limit(before):
    bus = [0] * 22 + [60] + [0] * 7
    debt = debt_after(THREE_LANES, bus, lambda minute: before if minute < 23 else "live")
    assert debt + ALLOWED * 60 == pytest.approx(late_one_by_one(bus, 3), abs=2)


def test_scans_that_an_outage_held_back_are_not_taken_for_a_crowd():
    steady, held = [2] * 30, range(3, 27)
    debt = debt_after(THREE_LANES, steady, lambda minute: "silent" if 5 < minute < 27 else "live", held=held)
    as_received = [2] * 3 + [0] * 11 + [24] + [0] * 11 + [24] + [2] * 3
    assert debt + ALLOWED * 60 < 0.7 * late_one_by_one(as_received, 3)


def test_a_window_with_nobody_to_come_gives_the_share_of_a_latecomer():
    (record,) = sized(airport(min_lanes=1, max_lanes=1), flow(0, [0], report=report(0, queue=30)))
    shares = [window.with_plan.share_within_target for window in record.windows]
    assert shares[0] < shares[1] < shares[-1] == 1


def test_checkpoints_never_plan_more_people_than_they_share():
    settings = airport({"people": 30}, {"immigration": {"staff_per_lane": 1}}, staff_per_lane=2)
    records = sized(
        settings,
        *(
            flow(minute, waves(size=size + minute, paths=20), checkpoint=name)
            for minute in range(0, 60, 5)
            for name, size in (("security", 25), ("immigration", 20))
        ),
    )
    people = [
        first.planned_people + second.planned_people
        for security, immigration in zip(records[::2], records[1::2], strict=True)
        for first, second in zip(security.windows, immigration.windows, strict=True)
    ]
    assert max(people) == 30
    assert any(window.shortfall_lanes for window in records[-1].windows)


def test_the_plan_starts_from_the_reported_queue():
    calm, crowded = (sized(airport(), flow(0, [30] * 24, report=report(0, queue=n)))[0] for n in (0, 200))
    assert (calm.queue_now, crowded.queue_now) == (0, 200)
    assert planned(crowded)[0] >= planned(calm)[0] + 8


def test_the_lanes_really_open_are_judged_while_their_report_is_recent():
    told = report(0, lanes=3)
    first, _, last = sized(airport(), *(flow(m, [30] * 48, report=told) for m in (0, 45, 90)))
    with_open = first.windows[3].with_open_lanes
    # Each window brings 90 people and three lanes serve 54.
    assert (with_open.lanes, with_open.miss_probability) == (3, 1)
    assert with_open.queue_quantiles["0.5"] == pytest.approx(4 * 36, abs=6)
    assert first.windows[3].with_plan.share_within_target > 0.85
    assert last.windows[0].with_open_lanes is None


@pytest.mark.parametrize(
    ("lanes", "later", "simulated"),
    [(20, 60, (0, 0, 0, 3, 3, 3, 3, 3, 8)), (6, 10, (0, 0, 0, 3, 3, 3, 6, 6, 6))],
    ids=["no queue", "a queue clears"],
)
def test_waits_are_simulated_again_on_news_and_every_five_minutes(lanes, later, simulated):
    flows = (flow(m, [n] * 24) for m, n in enumerate([30, 31, 30, *[later] * 6]))
    records = sized(airport(min_lanes=lanes, max_lanes=lanes, tick_seconds=60), *flows)
    assert [record.outcomes_as_of for record in records] == [at(m) for m in simulated]


@pytest.mark.parametrize("open_lanes", [4, 14])
def test_near_waits_are_those_of_a_whole_simulation_and_later_ones_are_under_15_minutes_old(open_lanes):
    planner, whole = Planner(airport(tick_seconds=60)), {}
    for minute in range(21):
        record = flow(
            minute, waves(seed=minute), windows=8 + (minute % 15 > 0), report=report(0, lanes=open_lanes)
        )
        plan = planner.plan(record)
        for kind, prospects in enumerate(plan.prospects()):
            starts, lanes = plan.situation.starts, [outcome.lanes for outcome in prospects.outcomes]
            assert lanes == ([open_lanes] * len(starts) if kind else [slot.lanes for slot in plan.slots])
            whole[kind, minute] = dict(zip(starts, plan.situation.outcomes(lanes), strict=True))
            for start, outcome in zip(starts, prospects.outcomes, strict=True):
                is_near = start < at(minute + 15)
                fresh = [
                    whole[kind, then].get(start)
                    for then in range(max(minute - (4 if is_near else 14), 0), minute + 1)
                ]
                assert (outcome.queue_quantiles, outcome.share_within_target) in [
                    (one.queue_quantiles, one.share_within_target) for one in fresh if one
                ]


def test_a_change_too_small_to_be_news_reaches_the_far_windows_within_half_an_hour():
    flows = (
        flow(m, [60 if m < 5 else 70] * 60, windows=12 + (m % 15 > 0)) for m in (0, 1, 5, 15, 16, 30, 31)
    )
    first, *_, last = sized(airport(tick_seconds=60), *flows)
    assert np.mean(planned(last)[7:9]) >= np.mean(planned(first)[9:11]) + 1


def test_scans_beyond_the_forecast_become_backlog_and_tighten_the_plan():
    def records(scanned):
        for minute in range(0, 121, 15):
            last = ObservedWindow(start=at(minute - 15), observed=scanned, complete=True)
            yield flow(minute, waves(60, size=30), scan_feed="live", recent=[last])

    quiet, busy = (sized(airport(), *records(scanned)) for scanned in (20, 160))
    assert max(record.queue_now for record in quiet) < 10
    assert max(record.queue_now for record in busy) > 100
    assert sum(planned(busy[-1])[4:]) > sum(planned(quiet[-1])[4:])


def ledger_after(*, late_share, price=2):
    """After a day of plans that each expected this share to be late at this price."""
    ledger = Ledger(people_a_day=10_000)
    ledger.expect(passengers=10_000, late=late_share * 10_000, price=price)
    return ledger


def test_the_price_rises_with_the_lateness_expected_and_with_the_target():
    usual = ledger_after(late_share=0.04).price(0.95)
    assert ledger_after(late_share=0.02).price(0.95) == pytest.approx(usual / 2, rel=0.02)
    assert ledger_after(late_share=0.04).price(0.99) == pytest.approx(5 * usual, rel=0.02)


def judged(*days):
    ledger = ledger_after(late_share=0.04)
    for late_share in days:
        ledger.judge(passengers=10_000, late=late_share * 10_000, target_share=0.95)
    return ledger


def price_after(*days):
    return judged(*days).price(0.95)


def test_debt_spreads_the_paths_further_up_to_a_limit_and_credit_less():
    days = (0.5,), (0.12,), (0.05,), (0.04,), (0.02,), (0, 0, 0)
    most, bad_day, *others = (judged(*each).widening(0.95) for each in days)
    assert most == bad_day > judged().widening(0.95)
    assert all(more > less > 1 for more, less in pairwise([bad_day, *others]))


def test_real_lateness_moves_the_price_and_a_good_week_is_not_saved_up():
    assert price_after(0.03) < price_after() < price_after(0.05)
    assert price_after(*[0] * 7, 0.11) == price_after(0, 0, 0.11) > price_after()


def test_a_bad_day_is_repaid_in_full_at_a_bounded_price():
    assert price_after(0.12) == price_after(0.12, 0.02) == pytest.approx(3.5 * price_after())
    assert price_after(0.12, 0.02, 0.0055) == pytest.approx(price_after())


@pytest.mark.parametrize("surprise", [0.8, 1.5, 3])
def test_the_share_comes_to_the_target_however_wrong_the_forecasts_are(surprise):
    ledger, late = Ledger(), []
    for _ in range(7 * 24):
        price = ledger.price(0.95)
        ledger.expect(passengers=400, late=400 * 0.2 / price, price=price)
        ledger.age(minutes=60, expected_per_minute=400 / 60)
        late.append(surprise * 0.2 / price)
        ledger.judge(passengers=400, late=400 * late[-1], target_share=0.95)
    assert np.mean(late) == pytest.approx(0.05, abs=0.005)


def prices(records):
    planner = Planner(airport())
    return [planner.plan(record).state.tracker.ledger.price(0.95) for record in records]


def test_one_price_holds_through_quiet_hours_and_busy_ones():
    day = np.hstack([waves(48), waves(48, size=4), waves(60)])
    later = prices(flow(minute, day) for minute in range(0, 600, 15))[12:]
    assert max(later) < 1.5 * min(later)


def test_a_queue_that_no_plan_could_have_prevented_does_not_raise_the_price():
    calm, crowded = (
        prices(flow(m, waves(), report=report(m, lanes=1, queue=n)) for m in range(0, 120, 15))[-1]
        for n in (0, 2000)
    )
    assert crowded < 2 * calm


def test_without_scans_a_cold_start_meets_the_target_on_uncertain_flow():
    def days(paths, seed):
        """Each path is up to 20 minutes early or late."""
        random = np.random.default_rng(seed)
        steps = np.arange(120) + random.uniform(-4, 4, (paths, 1))
        return random.poisson(30 * (1.1 + np.sin(steps * np.pi / 10)))

    records = sized(airport(), *(flow(m, days(200, 0)) for m in range(0, 480, 15)))
    lanes = [record.windows[0].planned_lanes for record in records]
    assert 0.95 <= share_in_time(lanes, days(60, 1)[:, :96]) <= 0.995


def test_widened_paths_keep_their_mean_and_spread_further():
    arrivals = Arrivals.of(waves(12, size=200, paths=200) + 50, window_minutes=15)
    usual, wide = (np.diff(each.cumulative, axis=0) for each in (arrivals, arrivals.widened(1.5)))
    assert wide.mean(axis=1) == pytest.approx(usual.mean(axis=1), abs=1)
    assert wide.std(axis=1) == pytest.approx(1.5 * usual.std(axis=1), rel=0.02)
