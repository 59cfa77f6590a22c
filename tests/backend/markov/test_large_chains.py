"""Chains past the dense methods, held against closed forms. Errors are relative throughout."""

import math

import numpy as np
import pytest
from scipy import sparse, stats

import sojourn as sj

from .chains import birth_death, generator, independent, independent_at, limit, start, transient

FAILURES = np.arange(1, 12) / 1e4
REPAIRS = 1 / np.arange(2.0, 24, 2)


def down_count(machines):
    return np.array([state.bit_count() for state in range(2**machines)])


def close(expected, rel=1e-8):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("least_down", [1, 11])
def test_the_chance_of_many_failures_keeps_its_digits(backend, least_down):
    times, down = [0.5, 2000, 0, 30, 1e7, 30], down_count(11) >= least_down
    answer = transient(independent(FAILURES, REPAIRS), times, weights=down)
    assert answer.error <= 1e-8
    assert answer.values[:, 0] == close(
        [independent_at(FAILURES, REPAIRS, t) @ down for t in times]
    )


def test_every_state_of_a_large_chain(backend):
    answer = transient(independent(FAILURES, REPAIRS), [3, 500])
    for t, row in zip([3, 500], answer.values, strict=True):
        assert row == pytest.approx(independent_at(FAILURES, REPAIRS, t), rel=1e-8, abs=1e-20)


@pytest.mark.parametrize("every_state", [False, True])
def test_time_spent_down_is_the_integral_of_the_closed_form(backend, every_state):
    times, down = np.array([0.1, 40, 5000, 1e8]), np.arange(2**10) % 2 == 1
    rates = independent(100 * FAILURES[:10], REPAIRS[:10])
    answer = transient(rates, times, weights=None if every_state else down, total=True)
    spent = answer.values @ down if every_state else answer.values[:, 0]
    assert answer.error <= 1e-8
    assert spent == close(0.01 / 0.51 * (times + np.expm1(-0.51 * times) / 0.51))


def test_a_stiff_chain_is_solved_at_times_over_many_decades(backend):
    failures, repairs = 10.0 ** np.linspace(-7, 2, 10), 10.0 ** np.linspace(-6, 4, 10)
    times, down = [1e-2, 4e5, 1e6, 1e9], down_count(10) >= 3
    answer = transient(independent(failures, repairs), times, weights=down)
    assert answer.error <= 1e-8
    assert answer.values[:, 0] == close(
        [independent_at(failures, repairs, t) @ down for t in times]
    )


def test_a_slowly_absorbing_chain_is_not_taken_to_have_settled(backend):
    rates = sparse.kronsum(birth_death(700, 1.0, 1.2), [[0, 1e-11], [0, 0]], format="csr")
    times, lost = np.array([1e3, 1e8, 1e11, 3e12]), np.arange(1400) >= 700
    answer = transient(rates, times, weights=[lost, ~lost])
    assert answer.error <= 1e-8
    assert answer.values[:, 0] == close(-np.expm1(-1e-11 * times))
    assert answer.values[:, 1] == close(np.exp(-1e-11 * times))


def test_a_long_line_of_stages_has_the_erlang_law(backend):
    times, done = np.array([600, 950, 1000, 1400]), start(1001, 1000)
    answer = transient(sparse.eye_array(1001, k=1), times, weights=[done, 1 - done])
    assert answer.error <= 1e-8
    assert answer.values[:, 0] == close(stats.gamma(1000).cdf(times))
    assert answer.values[:, 1] == close(stats.gamma(1000).sf(times))


def test_a_ring_keeps_oscillating(backend):
    size, t = 600, 6e3
    ring = sparse.eye_array(size, k=1) + sparse.eye_array(size, k=1 - size)
    jumps, half = np.arange(9000), np.arange(size) < size // 2
    answer = transient(ring, [t], weights=half)
    assert answer.error <= 1e-8
    assert answer.values.item() == close(stats.poisson(t).pmf(jumps) @ half[jumps % size])


def test_a_start_with_everything_down(backend):
    times, all_down = np.array([1, 50, 300]), start(2**11, 2**11 - 1)
    failures, repairs = FAILURES[:11], REPAIRS[:11]
    answer = transient(independent(failures, repairs), times, all_down, weights=all_down)
    assert answer.values[:, 0] == close([independent_at(repairs, failures, t)[0] for t in times])


@pytest.mark.parametrize("seed", range(4))
def test_random_chains_agree_with_their_dense_exponential(backend, seed):
    rng = np.random.default_rng(seed)
    small = (
        rng.random((24, 24)) * 10 ** rng.uniform(-5, 2, (24, 24)) * (rng.random((24, 24)) < 0.12)
    )
    np.fill_diagonal(small, 0)
    times, weights = 10 ** rng.uniform(-2, 4, 4), rng.random((2, 24)) < 0.3
    initial, total = rng.dirichlet(np.ones(24)), seed % 2 == 1
    large = sparse.kronsum(sparse.csr_array(small), birth_death(30, 0.3, 0.5), format="csr")
    answer = transient(large, times, np.kron(start(30), initial), np.tile(weights, 30), total)
    assert answer.error <= 1e-8
    assert answer.values == close(transient(small, times, initial, weights, total).values)


@pytest.mark.parametrize("load", [1, 300])
def test_long_run_of_many_machines_in_every_entry(backend, load):
    found = limit(independent(load * FAILURES, REPAIRS))
    assert found.error <= 1e-8
    assert found.shares == close(independent_at(load * FAILURES, REPAIRS, math.inf))


def test_long_run_of_a_nearly_decoupled_chain(backend):
    failures, repairs = [*100 * FAILURES[:9], 1e-13, 3e-20], [*REPAIRS[:9], 2e-13, 1e-20]
    found = limit(independent(failures, repairs))
    assert found.error <= 1e-8
    assert found.shares == close(independent_at(failures, repairs, math.inf))


def test_long_run_of_a_grid_with_little_drift(backend):
    found = limit(sparse.kronsum(birth_death(60, 1, 1.01), birth_death(50, 2e-3, 1e-3)))
    expected = np.kron(2.0 ** np.arange(50), 1.01 ** -np.arange(60.0))
    assert found.shares == close(expected / expected.sum())


def test_a_large_reducible_chain_splits_between_its_classes(backend):
    choice = sparse.csr_array([[0, 1e-9, 3e-9], [0, 0, 0], [0, 0, 0]])
    found = limit(sparse.kronsum(independent(50 * FAILURES[:10], REPAIRS[:10]), choice))
    within = independent_at(50 * FAILURES[:10], REPAIRS[:10], math.inf)
    assert found.error <= 1e-8
    assert found.shares == close(np.kron([0, 0.25, 0.75], within))
    assert found.sojourn.sum() == close(2.5e8)
    assert len(set(found.classes)) == 3


def test_every_measure_of_a_large_model_equals_that_of_its_lumped_chain(backend):
    count, down = 10, down_count(10)
    working = np.arange(count, 0, -1)
    lumped = birth_death(count + 1, 0.004 * working, 0.1 * working[::-1])
    small = sj.MarkovChain.from_generator(generator(lumped), up=np.arange(count + 1) < 7)
    machines = independent([0.004] * count, [0.1] * count)
    large = sj.MarkovChain.from_generator(generator(machines), up=down < 7)
    for ask in [
        lambda model: model.unavailability([5, 500, np.inf]),
        lambda model: 1 - model.mean_availability(300) + 1e-7,
        lambda model: model.reliability([1e3, 1e9]),
        lambda model: model.mttf(),
        lambda model: model.mission_reliability(1e7, start=[20, np.inf]),
        lambda model: model.failure_frequency(),
        lambda model: model.accumulated_reward("downtime", 1e4),
        lambda model: model.recurrence("0").cdf(30),
        lambda model: model.recurrence("0").std(),
        lambda model: model.mean_recurrence_times()[0],
    ]:
        assert ask(large) == close(ask(small), rel=3e-8)


def test_a_tolerance_below_rounding_is_an_error_with_the_best_answer(backend):
    rates, down = independent(100 * FAILURES, REPAIRS), down_count(11) >= 2
    model = sj.MarkovChain.from_generator(generator(rates), up=~down)
    with pytest.raises(sj.AccuracyError) as caught:
        model.unavailability(tol=1e-16)
    assert caught.value.best == close(independent_at(100 * FAILURES, REPAIRS, math.inf) @ down)
