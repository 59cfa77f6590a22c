"""Densities and rates of moves at the moments where a law starts."""

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from support.processes import alternating

STEEP = sj.Weibull(shape=0.5, scale=100)
REPAIR = sj.Exponential(mean=10)


@pytest.mark.parametrize("shape", [0.5, 1, 1.1, 2.5])
def test_a_passage_of_one_stay_has_the_density_of_that_stay(backend, shape):
    t = np.array([0, 1e-12, 1e-9, 1e-3, 1])
    density = alternating(sj.Weibull(shape=shape, scale=100), REPAIR).first_passage("down").pdf(t)
    with np.errstate(divide="ignore"):
        exact = stats.weibull_min(shape, scale=100).pdf(t)
    assert density == pytest.approx(exact, rel=1e-7, abs=1e-8)


@pytest.mark.parametrize("laws", [(STEEP, sj.Deterministic(5)), (sj.Deterministic(5), STEEP)])
def test_a_fixed_stay_delays_an_infinite_density(laws):
    density = alternating(*laws).recurrence("up").pdf([0, 4, 5, 6])
    assert density == pytest.approx([0, 0, np.inf, STEEP.pdf(1)], abs=1e-9)


def test_a_fractional_power_after_a_fixed_stay_starts_from_zero():
    life = sj.Weibull(shape=1.1, scale=100)
    density = alternating(sj.Deterministic(5), life).recurrence("up").pdf([5, 5 + 1e-6])
    assert density == pytest.approx(life.pdf([0, 1e-6]), abs=1e-8)


@pytest.mark.parametrize(("shape", "expected"), [(0.25, np.inf), (0.5, 1 / 8), (0.75, 0)])
def test_the_powers_of_two_stays_add(backend, shape, expected):
    half = sj.Gamma(shape=shape, scale=8)
    assert alternating(half, half).recurrence("up").pdf(0) == pytest.approx(expected, rel=1e-12)


def test_a_stay_of_no_length_passes_a_density_on(backend):
    assert alternating(REPAIR, sj.Deterministic(0)).recurrence("up").pdf(0) == pytest.approx(0.1)


def test_an_aged_stay_starts_at_its_hazard_rate(backend):
    assert alternating(STEEP, REPAIR, age=4).first_passage("down").pdf(0) == pytest.approx(0.025)


def test_a_cost_on_an_infinite_density_is_minus_infinity(backend):
    net = sj.Reward(states={"up": 2}, transitions={("up", "down"): -1})
    assert alternating(STEEP, REPAIR, rewards={"net": net}).reward_rate("net", 0) == -np.inf
    assert alternating(REPAIR, STEEP, rewards={"net": net}).reward_rate("net", 0) == pytest.approx(
        1.9
    )
