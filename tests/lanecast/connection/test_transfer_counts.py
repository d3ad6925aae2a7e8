"""How many transfer passengers to expect from an arrival that has no PTM yet."""

from dataclasses import replace

import numpy as np
import pytest

from lanecast.connection.history import facts_of
from lanecast.connection.training.counts import arrivals_of, fit_counts
from lanecast.model.published import published_model
from lanecast.records.journeys import FlightFacts
from tests.support.histories import HUB, make_history, trained, usual_transfers


def count(model=None, **facts):
    return (model or trained().model).transfer_count(FlightFacts(**facts), HUB)


def test_declared_zero_is_zero_and_an_absent_count_is_the_usual_one():
    assert (count(flight="ZZ108", pax_transfer=0).mean, count(flight="ZZ108", pax_transfer=0).sd) == (0, 0)
    assert count(flight="ZZ108").mean == pytest.approx(usual_transfers(8), rel=0.2)


def test_without_a_history_a_third_of_those_on_board_transfer():
    assert count(published_model(), flight="ZZ1", pax_total=150).mean == pytest.approx(50)
    assert count(published_model(), flight="ZZ1", pax_total=0).mean == 0
    assert count(published_model(), flight="ZZ1").mean == 48


def test_guess_never_exceeds_those_on_board():
    assert count(flight="ZZ108", pax_total=3).mean <= 3


def test_fuller_flight_brings_more():
    empty, full = (count(flight="ZZ108", capacity=180, pax_total=people).mean for people in (115, 178))
    assert full / empty == pytest.approx(178 / 115, rel=0.15)


def test_new_flight_number_is_less_certain_than_a_known_one():
    known, new = count(flight="ZZ108"), count(flight="QQ1")
    assert new.sd / new.mean > 1.5 * known.sd / known.mean


def test_learnt_counts_beat_the_typical_share_on_later_days_with_an_honest_spread():
    arrivals = arrivals_of(make_history(days=3, first_day=10, seed=1), HUB)
    flights = [replace(facts_of(row, "inbound"), pax_transfer=None) for row in arrivals.iter_rows(named=True)]
    actual = arrivals["transfers"].to_numpy()
    learnt, typical = (
        np.array([(one.mean, one.sd) for one in (model.transfer_count(flight, HUB) for flight in flights)])
        for model in (trained().model, published_model())
    )
    errors = learnt[:, 0] - actual
    assert np.abs(errors).mean() < 0.25 * np.abs(typical[:, 0] - actual).mean()
    assert np.square(errors).sum() / np.square(learnt[:, 1]).sum() == pytest.approx(1, abs=0.4)
    assert count(flight="ZZ108").domestic_share == pytest.approx(0.25, abs=0.06)


def test_too_few_arrivals_teach_no_counts():
    assert fit_counts(make_history(days=1, flights=10), HUB) is None
