import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

import sojourn as sj
from support.totals import two_state_chain


def pump(failure=1e-3, repair=0.5, **more):
    return sj.MarkovChain({("up", "down"): failure, ("down", "up"): repair}, up=["up"], **more)


def earning(rates, **states):
    return sj.MarkovChain(rates, rewards={"r": sj.Reward(states=states)})


@pytest.mark.parametrize(
    ("failure", "repair", "t", "levels"),
    [
        (1e-3, 0.5, 8760, [0, 1e-6, 10, 40, 5000]),
        (1, 2, 3, [0, 0.1, 1, 2.9, 2.999]),
        (1e-4, 3600, 1e5, [0, 1e-3, 3e-3, 1e-2]),
        (0.5, 1e-3, 8760, [8700, 8740, 8759.9]),
        (1e-3 / 3600, 0.5 / 3600, 8760 * 3600, [0, 36_000, 144_000]),
    ],
)
def test_downtime_follows_the_bessel_series(backend, failure, repair, t, levels):
    expected = two_state_chain(failure, repair, t, levels)
    model = pump(failure, repair)
    assert model.reward_law("downtime", t).cdf(levels) == pytest.approx(expected, abs=1e-8)
    uptime = model.reward_law("uptime", t).sf(t - np.array(levels[1:]))
    assert uptime == pytest.approx(expected[1:], abs=1e-8)


def test_a_steep_front_after_many_cycles_is_resolved():
    levels = [49_500, 50_000, 50_300]
    found = pump(1, 1).reward_law("downtime", 1e5).cdf(levels)
    assert found == pytest.approx(two_state_chain(1, 1, 1e5, levels), abs=1e-8)


def test_a_tight_tolerance_is_met(backend):
    law = pump(0.01, 0.5).reward_law("downtime", 2000, tol=1e-12)
    assert law.cdf([20, 50]) == pytest.approx(two_state_chain(0.01, 0.5, 2000, [20, 50]), abs=1e-12)


def test_the_life_of_an_unrepaired_unit_has_an_atom_at_the_end(backend):
    law = sj.MarkovChain({("up", "down"): 0.1}, up=["up"]).reward_law("uptime", 10)
    expected = [0, 0, 1 - math.exp(-0.5), 1 - math.exp(-1), 1]
    assert law.cdf([-1, 0, 5, 10 - 1e-9, 10]) == pytest.approx(expected, abs=1e-8)
    assert law.ppf([0.5, 0.7]) == pytest.approx([10 * math.log(2), 10], abs=1e-6)


def test_a_middle_rate_leaves_an_atom_inside_the_range(backend):
    law = earning({("a", "b"): 0.1, ("a", "c"): 0.2}, a=0.1, b=-1, c=2).reward_law("r", 3)
    assert law.cdf(0.3) - law.cdf(0.3 - 1e-10) == pytest.approx(math.exp(-0.9), abs=1e-8)
    assert law.ppf(0.4) == 0.3


@settings(max_examples=8)
@given(seed=st.integers(0, 10**6), size=st.integers(2, 5))
def test_the_laplace_transform_is_a_matrix_exponential(backend, seed, size):
    rng = np.random.default_rng(seed)
    rates, earned = rng.exponential(size=(size, size)), rng.permutation(size) % 3 - 1.0
    generator = rates - np.diag(rates.sum(axis=1))
    chain = sj.MarkovChain.from_generator(generator, rewards={"r": sj.Reward(states=earned)})
    x, weights = np.polynomial.legendre.leggauss(30)
    x, weights = np.append(x - 1, x + 1), np.append(weights, weights)
    found = math.exp(-2) + weights @ (np.exp(-x) * chain.reward_law("r", 2).cdf(x))
    assert found == pytest.approx(linalg.expm(2 * (generator - np.diag(earned)))[0].sum(), abs=1e-9)


def test_a_stiff_chain_with_three_rates_is_its_slow_twin(backend):
    slow = {("a", "b"): 0.02, ("b", "a"): 0.03, ("b", "c"): 0.01, ("c", "a"): 0.1}
    fast = slow | {("a", "a2"): 1e4, ("a2", "a"): 1e4, ("a2", "b"): 0.02}
    levels = [-50, 40, 120, 190]
    expected = earning(slow, a=1, b=0.4, c=-1).reward_law("r", 200).cdf(levels)
    found = earning(fast, a=1, a2=1, b=0.4, c=-1).reward_law("r", 200).cdf(levels)
    assert found == pytest.approx(expected, abs=1e-8)


def test_a_count_of_loops_is_poisson(backend):
    model = sj.MarkovChain({("a", "a"): 2}, rewards={"n": sj.Reward(transitions={("a", "a"): 1})})
    law, counts = model.reward_law("n", 10), np.arange(-1, 45, 0.5)
    assert law.cdf(counts) == pytest.approx(stats.poisson.cdf(counts, 20), abs=1e-8)
    assert law.ppf([0, 0.1, 0.9, 1]).tolist() == [0, *stats.poisson.ppf([0.1, 0.9], 20), np.inf]


def test_gains_and_costs_on_transitions_give_skellam(backend):
    moves = {("a", "b"): 5, ("b", "a"): 5, ("a", "a"): -5, ("b", "b"): -5}
    rates = {edge: 2 if amount > 0 else 3 for edge, amount in moves.items()}
    law = sj.MarkovChain(rates, rewards={"n": sj.Reward(transitions=moves)}).reward_law("n", 4)
    counts = np.arange(-20, 12)
    assert law.cdf(5 * counts) == pytest.approx(stats.skellam.cdf(counts, 8, 12), abs=1e-8)
    assert law.median() == 5 * stats.skellam.median(8, 12)


def test_quantiles_invert_the_cdf(backend):
    levels = np.array([0.01, 0.5, 0.999])
    law = pump().reward_law("downtime", 8760)
    assert two_state_chain(1e-3, 0.5, 8760, law.ppf(levels)) == pytest.approx(levels, abs=2e-8)
    assert law.ppf([0, 1e-4, 1]).tolist() == [0, 0, 8760]


def test_shapes_and_trivial_laws(backend):
    law = pump().reward_law("downtime", 100)
    assert type(law.cdf(1)) is float
    assert law.sf(np.ones((2, 3))).shape == (2, 3)
    assert law.cdf([]).shape == (0,)
    assert law.cdf([-np.inf, np.inf]).tolist() == [0, 1]
    assert pump().reward_law("downtime", 0).cdf([-1, 0]).tolist() == [0, 1]
    assert earning({("a", "b"): 1}, a=2, b=2).reward_law("r", 5).ppf(0.3) == 10


def test_bad_questions_are_refused(backend):
    law = pump().reward_law("downtime", 100)
    with pytest.raises(sj.ModelError, match="nan"):
        law.cdf(np.nan)
    with pytest.raises(sj.ModelError, match=r"1\.5"):
        law.ppf(1.5)
    with pytest.raises(sj.ModelError, match="-1"):
        pump().reward_law("downtime", -1)
    both = sj.Reward(states={"up": 1}, transitions={("up", "down"): -1, ("down", "up"): 1})
    with pytest.raises(sj.ModelError, match="one sign"):
        pump(rewards={"r": both}).reward_law("r", 10).cdf(3)


@pytest.mark.parametrize(("failure", "repair"), [(2.0, 1.0), (1e-3, 3e4)])
def test_downtime_over_half_a_million_failures(failure, repair):
    t, levels = 5e5 * (1 / failure + 1 / repair), (5e5 + np.array([-3000, 0, 400])) / repair
    expected = two_state_chain(failure, repair, t, levels)
    law = pump(failure, repair).reward_law("downtime", t)
    np.testing.assert_allclose(law.cdf(levels), expected, rtol=0, atol=1e-8)
