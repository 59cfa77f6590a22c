"""Processes with many jumps: empirical laws, lattices, and jumps too light to follow."""

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from support.processes import alternating


def by_recursion(ups, downs, count):
    """A(k) for stays of whole steps, by the discrete renewal equation."""
    up, down = (np.bincount(x, minlength=count)[:count] / len(x) for x in (ups, downs))
    cycle, values = np.convolve(up, down)[:count], 1 - np.cumsum(up)
    for k in range(count):
        values[k] = (values[k] + cycle[1 : k + 1] @ values[:k][::-1]) / (1 - cycle[0])
    return values


@pytest.mark.parametrize("step", [1, 0.1, 1 / 60, np.pi])
@pytest.mark.parametrize("size", [4, 300])
def test_empirical_laws_on_a_common_step(step, size):
    rng = np.random.default_rng(size)
    ups, downs = rng.integers(0, 400, size), rng.integers(0, 40, size)
    model = alternating(sj.Empirical(ups * step), sj.Empirical(downs * step))
    found = model.availability(np.arange(4000) * step)
    np.testing.assert_allclose(found, by_recursion(ups, downs, 4000), rtol=0, atol=1e-10)


def test_two_repairs_with_no_common_multiple_over_a_thousand_cycles():
    short, long, t = 2**0.5 / 10, 3**0.5, np.random.default_rng(1).uniform(0, 2000, 12)
    transitions = [
        sj.Transition("up", "short", sj.Deterministic(1), probability=0.7),
        sj.Transition("up", "long", sj.Deterministic(1), probability=0.3),
        sj.Transition("short", "up", sj.Deterministic(short)),
        sj.Transition("long", "up", sj.Deterministic(long)),
    ]
    n, k = np.tril_indices(1800)
    starts, masses = n * (1 + short) + k * (long - short), stats.binom.pmf(k, n, 0.3)
    exact = [masses[(starts <= x) & (x < starts + 1)].sum() for x in t]
    solution = sj.SemiMarkov(transitions).solve(t)
    assert np.abs(solution.probabilities[:, 0] - exact).max() <= solution.error


def test_a_hundred_thousand_decimal_steps_do_not_drift():
    model = alternating(sj.Deterministic(0.1), sj.Deterministic(0.2))
    assert model.availability([29_999.99, 30_000, 30_000.1]).tolist() == [0, 1, 0]


def test_jumps_past_the_memory_limit_are_refused_with_a_remedy(monkeypatch):
    monkeypatch.setenv("SOJOURN_MEMORY_LIMIT", "20MB")
    rng = np.random.default_rng(2)
    model = alternating(sj.Empirical(rng.random(900)), sj.Empirical(rng.random(900)))
    with pytest.raises(sj.LimitError, match="common step"):
        model.availability(50)
