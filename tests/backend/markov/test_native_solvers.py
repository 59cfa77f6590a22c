"""What only the native back end has: generators that are not stored, threads and aggregation."""

import _thread
import math
import threading

import numpy as np
import pytest
from scipy import sparse

import sojourn as sj
from sojourn._backend import kernels

from .chains import (
    birth_death,
    chain,
    generator,
    independent,
    independent_at,
    limit,
    start,
    transient,
)

core = pytest.importorskip("sojourn._core").markov

FAILURES = np.arange(1, 16) / 1e3
REPAIRS = 1 / np.arange(2.0, 32, 2)
DOWN = np.array([state.bit_count() for state in range(2**15)])
MACHINES = independent(FAILURES, REPAIRS)


@pytest.fixture(autouse=True)
def native():
    with sj.backend("native"):
        yield


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=0)


def unstored(rates, initial=None, weights=None, times=None, workers=1):
    applied = core.as_generator(chain(rates))
    initial = start(applied.size) if initial is None else initial
    weights = None if weights is None else np.atleast_2d(weights).astype(float)
    options = {"weights": weights, "tol": 1e-8, "workers": workers, "progress": None}
    if times is None:
        return kernels("markov").limit(applied, initial, **options)
    return kernels("markov").transient(applied, initial, np.array(times), total=False, **options)


def test_a_generator_answers_finite_and_infinite_times_from_one_sweep():
    times, sets = [100, math.inf, 1e12, 0, 8760], np.array([DOWN > 2, DOWN > 12])
    answer = unstored(MACHINES, weights=sets, times=times)
    assert answer.error <= 1e-8
    for t, row in zip(times, answer.values, strict=True):
        assert row == close(sets @ independent_at(FAILURES, REPAIRS, t))


@pytest.mark.parametrize("first", [0, 2**15 - 1])
def test_long_run_of_a_generator_is_proved_without_storing_it(first):
    found = unstored(MACHINES, start(2**15, first))
    assert (found.method, found.error <= 1e-8) == ("Gauss-Seidel sweeps", True)
    assert found.shares == close(independent_at(FAILURES, REPAIRS, math.inf))
    assert not found.sojourn.any()


@pytest.mark.parametrize("most_down", [2, 10])
@pytest.mark.parametrize("first", [0, 5])
def test_absorption_of_a_generator_equals_that_of_the_stored_chain(most_down, first):
    rates = sparse.diags_array(1.0 * (most_down >= DOWN)) @ MACHINES
    found, expected = unstored(rates, start(2**15, first)), limit(rates, start(2**15, first))
    assert found.error <= 1e-8
    assert found.sojourn == close(expected.sojourn)
    assert found.shares == close(expected.shares)


def test_a_nearly_decoupled_generator_is_stored_and_aggregated():
    failures, repairs = [*FAILURES[:12], 1e-14, 5e-9], [*REPAIRS[:12], 3e-14, 1e-9]
    found = unstored(independent(failures, repairs))
    assert (found.method, found.error <= 1e-8) == ("multilevel aggregation", True)
    assert found.shares == close(independent_at(failures, repairs, math.inf))


def test_a_generator_with_two_closed_classes():
    choice = sparse.csr_array([[0, 1.0, 3.0], [0, 0, 0], [0, 0, 0]])
    found = unstored(sparse.kronsum(independent(FAILURES[:11], REPAIRS[:11]), choice))
    assert found.shares.reshape(3, -1).sum(axis=1) == close([0, 0.25, 0.75])


def test_a_stiff_chain_that_is_too_dense_to_eliminate():
    failures, repairs = [*[0.4] * 12, 1e-9], [*[0.5] * 12, 2e-9]
    down = DOWN[: 2**13] > 5
    answer = transient(independent(failures, repairs), [5e8], weights=down)
    assert answer.error <= 1e-8
    assert answer.values.item() == close(independent_at(failures, repairs, 5e8) @ down)


def test_any_number_of_workers_gives_the_same_bits():
    one, three = (unstored(MACHINES, None, DOWN > 2, [50, math.inf], n) for n in (1, 3))
    assert np.array_equal(one.values, three.values)


def slow_solve(**run):
    size = 400_000
    model = sj.MarkovChain.from_generator(
        generator(birth_death(size, 1.0, 1e-3)),
        initial=np.full(size, 1 / size),
        up=np.arange(size) % 2 == 0,
    )
    return lambda: model.availability(3e4, **run)


def test_progress_rises_and_may_stop_the_solve():
    shares = []

    def note(done):
        shares.append(done)
        if len(shares) == 5:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        slow_solve(progress=note, workers=2)()
    assert shares == sorted(shares)
    assert 0 <= shares[0] <= shares[-1] <= 1


def test_ctrl_c_stops_a_solve():
    solve, timer = slow_solve(), threading.Timer(0.2, _thread.interrupt_main)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            solve()
    finally:
        timer.cancel()


def test_a_solve_past_the_memory_limit_is_refused(monkeypatch):
    monkeypatch.setenv("SOJOURN_MEMORY_LIMIT", "2000000")
    with pytest.raises(sj.LimitError, match="SOJOURN_MEMORY_LIMIT"):
        limit(MACHINES)


@pytest.mark.parametrize(("loss", "times"), [(1e-5, [9e3, 2e5]), (1e-12, [1e5, 1e12, 4e13])])
def test_a_generator_that_is_slowly_absorbed(loss, times):
    machines = independent(FAILURES[:14], REPAIRS[:14])
    rates = sparse.block_array([[machines, np.full((2**14, 1), loss)], [None, np.zeros((1, 1))]])
    down, lost = np.append(DOWN[: 2**14] > 3, False), start(2**14 + 1, 2**14)
    answer = unstored(rates, weights=[down, lost], times=times)
    assert (answer.method, answer.error <= 1e-8) == ("Chebyshev series", True)
    for t, row in zip(times, answer.values, strict=True):
        alive = independent_at(FAILURES[:14], REPAIRS[:14], t) @ down[:-1] * math.exp(-loss * t)
        assert row == close([alive, -math.expm1(-loss * t)])
