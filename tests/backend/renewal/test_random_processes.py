"""Seeded random processes against exact answers. The stated error must cover the true one."""

import numpy as np
import pytest

from support.exact_processes import random_phases, random_shifted_gammas


def some_times(rng, horizon):
    return np.r_[rng.uniform(0, horizon, 20), horizon * 10 ** rng.uniform(-9, 0, 8), 0, horizon]


@pytest.mark.parametrize("seed", range(40))
def test_racing_clocks_nine_orders_apart(seed):
    rng = np.random.default_rng(seed)
    process, horizon = random_phases(rng)
    t, tol = some_times(rng, horizon), [1e-5, 1e-8, 1e-11][seed % 3]
    solution = process.model().solve(t, tol=tol)
    assert np.abs(solution.probabilities - process.probabilities(t)).max() <= solution.error <= tol


# 30 and 54 have an infinite density after a fixed time, and 150 is asked at such a point.
@pytest.mark.parametrize("seed", [*range(5, 25), 30, 54, 150])
def test_fixed_singular_and_narrow_stays_in_any_unit(seed):
    rng = np.random.default_rng(seed)
    process, horizon = random_shifted_gammas(rng)
    t, unit = some_times(rng, horizon), [1, 3600, 1 / 8760][seed % 3]
    solution = process.model(unit).solve(t * unit)
    assert np.abs(solution.probabilities - process.probabilities(t)).max() <= solution.error


@pytest.mark.parametrize("seed", range(25))
def test_measures_equal_those_of_the_chain_of_phases(seed):
    rng = np.random.default_rng(seed)
    process, horizon = random_phases(rng, orders=4)
    model, chain, t = (
        process.model(up=["s0", "s1"]),
        process.chain(("s0", "s1")),
        some_times(rng, horizon),
    )
    start = rng.uniform(0, horizon)
    for ask in [
        lambda m: m.reliability(t),
        lambda m: m.mean_availability(t),
        lambda m: m.mission_reliability(t, start=start),
        lambda m: m.mission_reliability(t[20:], start=np.inf),
    ]:
        np.testing.assert_allclose(ask(model), ask(chain), rtol=0, atol=1e-8)
