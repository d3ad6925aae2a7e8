import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from lanecast.connection.distributions import FAMILIES, Distribution
from lanecast.flow.batch import count_quantiles, simulate_windows
from lanecast.flow.copulas import Copula, factor_form
from lanecast.flow.counting import Routing, count_steps, count_stops
from lanecast.flow.draws import seeds_for
from lanecast.flow.exact import exact_window_distribution
from lanecast.flow.flight import Travellers, draw_flight, draw_minutes
from lanecast.flow.rolling import RollingFlow
from lanecast.flow.tables import ScoreTables, law_of, noise_exceeded_with
from lanecast.layout.layout import Stop

QUICK = Distribution("gamma", 18.8, 8.0)
SLOW = Distribution("gamma", 47.6, 15.4)
NOON = 29_000_160.0
FLIGHTS = [(NOON + 3.5, [QUICK] * 30 + [SLOW] * 10), (NOON - 20, [SLOW] * 55), (NOON + 11, [QUICK] * 7)]


def simulate(correlation, draws):
    return simulate_windows(
        [number for number, (_, people) in enumerate(FLIGHTS) for _ in people],
        [chocks for chocks, people in FLIGHTS for _ in people],
        [person for _, people in FLIGHTS for person in people],
        Copula(parameter=correlation),
        start_minutes=NOON,
        window_minutes=15,
        windows=5,
        draws=draws,
    )


def exact(correlation, window):
    start = NOON + 15 * window
    return exact_window_distribution(
        FLIGHTS, correlation=correlation, start_minutes=start, end_minutes=start + 15
    )


def largest_cdf_gap(counts, chances):
    simulated = np.bincount(counts, minlength=len(chances)).cumsum() / len(counts)
    return np.abs(simulated - chances.cumsum()).max()


@pytest.mark.parametrize("draws", [1000, 20_000])
@pytest.mark.parametrize("correlation", [0.0, 0.5, 0.85])
def test_simulation_agrees_with_the_exact_distribution(correlation, draws):
    # By the Dvoretzky-Kiefer-Wolfowitz inequality, chance alone passes this gap once in 1,000 tries.
    allowed = (np.log(2 / 0.001) / (2 * draws)) ** 0.5
    for window, counts in enumerate(simulate(correlation, draws)):
        assert largest_cdf_gap(counts, exact(correlation, window)) < allowed


def test_the_comparison_notices_a_wrong_correlation():
    assert largest_cdf_gap(simulate(0.4, 20_000)[2], exact(0.5, 2)) > 0.02


def test_exact_distribution_of_independent_passengers_is_binomial():
    inside = np.diff(stats.gamma((18.8 / 8) ** 2, scale=64 / 18.8).cdf([15, 30]))[0]
    chances = exact_window_distribution([(0, [QUICK] * 12)], correlation=0, start_minutes=15, end_minutes=30)
    assert chances == pytest.approx(stats.binom.pmf(range(13), 12, inside), abs=1e-12)


def test_exact_distribution_of_a_pair_matches_the_bivariate_normal():
    median = float(QUICK.quantile(0.5))
    chances = exact_window_distribution(
        [(0, [QUICK] * 2)], correlation=0.5, start_minutes=0, end_minutes=median
    )
    assert chances[2] == pytest.approx(1 / 4 + np.arcsin(0.5) / (2 * np.pi))


COPULAS = [
    (Copula(family="gaussian", parameter=0.5), 1 / 3),
    (Copula(family="gumbel", parameter=1.0), 0.0),
    (Copula(family="gumbel", parameter=1.1), 1 - 1 / 1.1),
    (Copula(family="gumbel", parameter=2.5), 1 - 1 / 2.5),
    (Copula(family="clayton", parameter=0.2), 0.2 / 2.2),
    (Copula(family="clayton", parameter=8.0), 8 / 10),
]


@pytest.mark.parametrize(("copula", "kendall_tau"), COPULAS)
def test_copulas_keep_the_margins_and_have_their_textbook_rank_correlation(copula, kendall_tau):
    first, second = draw_minutes("ZZ1", Travellers.of([QUICK, SLOW], seeds_for("x", 2)), copula, 20_000)
    assert stats.kstest(first, QUICK.cdf).statistic < 0.014
    assert stats.kstest(second, SLOW.cdf).statistic < 0.014
    assert stats.kendalltau(first, second).statistic == pytest.approx(kendall_tau, abs=0.015)


@pytest.mark.parametrize(
    ("copula", "both_below"),
    [
        (Copula(family="gumbel", parameter=2), lambda u: u ** (2**0.5)),
        (Copula(family="clayton", parameter=2), lambda u: (2 * u**-2 - 1) ** -0.5),
    ],
)
@pytest.mark.parametrize("level", [0.05, 0.5, 0.95])
def test_archimedean_copulas_follow_their_formulas_in_both_tails(copula, both_below, level):
    minutes = draw_minutes("ZZ1", Travellers.of([QUICK] * 2, seeds_for("x", 2)), copula, 50_000)
    assert (minutes <= QUICK.quantile(level)).all(axis=0).mean() == pytest.approx(
        both_below(level), abs=0.005
    )


def test_a_parameter_outside_its_range_is_refused():
    with pytest.raises(ValueError, match="gumbel copula's parameter is from 1"):
        Copula(family="gumbel", parameter=0.5)


@pytest.mark.parametrize("family", FAMILIES)
def test_tables_match_each_family(family):
    distribution = Distribution(family, 30.0, 9.0)
    (minutes,) = draw_minutes("ZZ1", Travellers.of([distribution], [7]), Copula(), 20_000)
    assert minutes.mean() == pytest.approx(
        integrate.quad(lambda t: 1 - distribution.cdf(t), 0, 300)[0], abs=0.2
    )
    levels = np.array([0.1, 0.5, 0.999])
    scores = ScoreTables([law_of(QUICK), law_of(distribution)]).scores(
        np.array(1), distribution.quantile(levels)
    )
    assert scores == pytest.approx(stats.norm.ppf(levels), abs=0.005)


def test_quantiles_are_those_of_the_inverted_cdf():
    counts = simulate(0.5, 1000)
    expected = np.quantile(counts, [0.05, 0.25, 0.5, 0.75, 0.95], axis=1, method="inverted_cdf").T
    assert (count_quantiles(counts) == expected).all()


def drawn(name, people, chocks, draws=50):
    travellers = Travellers.of([QUICK] * people, seeds_for(name, people))
    return draw_flight(name, travellers, Copula(), chocks_minutes=chocks, draws=draws)


def flight_flow(name, people, chocks):
    return count_steps(drawn(name, people, chocks).minutes, chocks)


@pytest.mark.parametrize("people", [1, 255, 256, 700])
def test_every_passenger_is_counted_once_in_every_draw(people):
    assert (flight_flow("ZZ1", people, NOON + 0.3).counts.sum(axis=0) == people).all()


def test_people_take_one_route_each_by_its_share_and_reach_a_later_stop_a_walk_later():
    desks, gates, pier = Stop("desks", None, 0), Stop("gates", None, 0), Stop("pier", "desks", 10)
    routing = Routing([(((desks, pier), 0.3), ((gates,), 0.6), ((), 0.1))])
    counted = count_stops(drawn("ZZ1", 200, NOON, draws=2000), routing)
    totals = {stop: part.counts.sum(axis=0) for stop, part in counted.items()}
    assert (totals[desks].mean(), totals[gates].mean()) == pytest.approx((60, 120), rel=0.01)
    assert (totals[desks] + totals[gates]).var() == pytest.approx(200 * 0.9 * 0.1, rel=0.1)
    assert counted[pier].first_step == counted[desks].first_step + 2
    assert (counted[pier].counts == counted[desks].counts).all()


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.sampled_from("ABCD"), st.integers(0, 9), st.integers(-90, 200), st.integers(0, 20)))
)
def test_any_sequence_of_updates_equals_a_rebuild(updates):
    rolling, latest, first_step = RollingFlow(first_step=0, steps=24, draws=50), {}, 0
    for name, people, chocks, first_step in updates:
        latest[name] = flight_flow(name, people, chocks) if people else None
        rolling.put(name, latest[name])
        rolling.move_to(first_step)
    rebuilt = RollingFlow(first_step=first_step, steps=24, draws=50)
    for name in sorted(latest):
        rebuilt.put(name, latest[name])
    assert (rolling.counts() == rebuilt.counts()).all()


@pytest.mark.parametrize("copula", [Copula(parameter=0.5), Copula(family="clayton", parameter=2)])
def test_tabulated_noise_has_the_chance_that_was_asked_for(copula):
    form, chances = factor_form(copula), np.geomspace(1e-12, 0.999, 500, dtype=np.float32)
    assert form.noise_above(noise_exceeded_with(form, chances).astype(float)) == pytest.approx(
        chances, rel=1e-3
    )
