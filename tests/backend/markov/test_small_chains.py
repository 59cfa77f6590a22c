import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, stats

import sojourn as sj
from sojourn._backend import kernels

from .chains import birth_death, chain, independent, independent_at, limit, transient

STIFF = [1e-9, 1e-3, 2.0, 1e-12], [1e3, 1e-4, 1e6, 1e-10]


def random_rates(seed, spread):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 12)
    rates = 10 ** rng.uniform(-spread, spread, (size, size)) * (rng.random((size, size)) < 0.25)
    np.fill_diagonal(rates, 0)
    return rates


def test_a_stiff_chain_keeps_its_digits_at_any_time(backend):
    times = [1e300, 0, 1e-30, 1e-7, 0.3, 777.7, 1e9, 3e10, 1e13]
    expected = [independent_at(*STIFF, t) for t in times]
    assert_allclose(transient(independent(*STIFF), times).values, expected, rtol=1e-11)


@pytest.mark.parametrize("t", [0.01, 1, 40, 600])
def test_far_and_dying_entries_keep_their_digits(backend, t):
    values = transient(birth_death(60, 1, 0), [t]).values[0]
    assert_allclose(values[:-1], stats.poisson.pmf(np.arange(59), t), rtol=1e-10)


def test_total_time_in_a_state(backend):
    times = np.array([0, 0.5, 3, 1e4, 1e18, 1e300])
    down = 0.2 * (times + np.expm1(-2.5 * times) / 2.5)
    answer = transient([[0, 0.5], [2, 0]], times, weights=[[0, 1], [1, 1]], total=True)
    assert_allclose(answer.values, np.column_stack([down, times]), rtol=1e-12)


def test_total_time_before_absorption_stays_finite(backend):
    values = transient([[0, 1e-3], [0, 0]], [1e300], total=True).values
    assert_allclose(values, [[1e3, 1e300]], rtol=1e-12)


def test_a_chain_that_never_moves(backend):
    assert_allclose(transient(np.zeros((2, 2)), [0, 5, 1e300]).values, [[1, 0]] * 3)
    assert_allclose(transient(np.zeros((1, 1)), [0, 1e300], total=True).values, [[0], [1e300]])
    assert transient(np.zeros((2, 2)), []).values.shape == (0, 2)


@given(st.integers(0, 10**6))
def test_transition_matrices_are_the_exponential(backend, seed):
    rates, times = random_rates(seed, 1), np.array([0, 0.1, 7.3])
    expected = [linalg.expm((rates - np.diag(rates.sum(axis=1))) * t) for t in times]
    assert_allclose(
        kernels("markov").transition_matrices(chain(rates), times), expected, atol=1e-12
    )


@given(st.integers(0, 10**6))
def test_the_limit_is_where_a_very_long_time_leads(backend, seed):
    rates = random_rates(seed, 6)
    found = limit(rates)
    assert_allclose(found.shares, transient(rates, [1e200]).values[0], rtol=1e-10)
    spent = transient(rates, [1e200], total=True).values[0]
    assert_allclose(found.sojourn, np.where(found.classes < 0, spent, 0), rtol=1e-10)
    values = kernels("markov").values_until_absorbed(chain(rates), np.ones(len(rates)))
    assert values[0] == pytest.approx(found.sojourn.sum(), rel=1e-12, abs=0)


@given(st.integers(0, 10**6), st.booleans())
def test_the_back_ends_agree_in_every_entry(seed, total):
    rates, times = random_rates(seed, 6), 10.0 ** np.arange(-8, 16, 1.7)
    with sj.backend("scipy"):
        expected = transient(rates, times, total=total).values
    assert_allclose(transient(rates, times, total=total).values, expected, rtol=1e-10, atol=1e-290)


@pytest.mark.parametrize("order", [1, -1])
def test_shares_that_span_more_than_a_double(backend, order):
    shares = limit(birth_death(100, *[1e-5, 1][::order])).shares[::order]
    assert_allclose(shares, (1 - 1e-5) * 1e-5 ** np.arange(100), rtol=1e-11, atol=1e-300)
