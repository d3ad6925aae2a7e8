import random

import pytest

from lanecast_predictor.board.counts import Count, resolve


def resolved(*counts):
    return [one[:3] for one in resolve(Count(*one, seq) for seq, one in enumerate(counts))]


@pytest.mark.parametrize(
    ("counts", "pieces"),
    [
        ([(0, 15, 50), (0, 30, 120)], [(0, 15, 50), (15, 30, 70)]),
        ([(0, 60, 400), (15, 30, 130)], [(0, 15, 90), (15, 30, 130), (30, 60, 180)]),
        ([(0, 30, 100), (30, 60, 300), (0, 60, 200)], [(0, 30, 50), (30, 60, 150)]),
        ([(0, 60, 200), (0, 30, 100), (30, 60, 300)], [(0, 30, 100), (30, 60, 300)]),
        ([(0, 30, 0), (30, 60, 0), (0, 60, 80)], [(0, 30, 40), (30, 60, 40)]),
        ([(0, 20, 100), (10, 30, 120)], [(0, 10, 50), (10, 20, 50), (20, 30, 70)]),
    ],
)
def test_overlapping_counts_give_each_person_once(counts, pieces):
    assert resolved(*counts) == pieces


@pytest.mark.parametrize("seed", range(20))
def test_true_counts_at_several_scales_add_up_in_any_order(seed):
    chance = random.Random(seed)
    by_minute = [chance.randint(0, 30) for _ in range(120)]
    spans = [(start, start + 60) for start in (0, 60)]
    spans += [(at, at + size) for size in (1, 5, 15) for at in range(0, 120, size) if chance.random() < 0.5]
    chance.shuffle(spans)
    pieces = resolved(*((start, end, sum(by_minute[start:end])) for start, end in spans))
    for start, end in spans:
        inside = sum(people for first, last, people in pieces if start <= first and last <= end)
        assert inside == pytest.approx(sum(by_minute[start:end]))
