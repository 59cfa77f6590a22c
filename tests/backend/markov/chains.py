"""Chains with known answers, and short ways to ask the kernels."""

import numpy as np
from scipy import sparse

from sojourn._backend import kernels
from sojourn._backend.markov_types import Chain


def chain(rates):
    rates = sparse.csr_array(rates, dtype=float)
    rates.eliminate_zeros()
    return Chain(rates.indptr.astype(np.int64), rates.indices.astype(np.int32), rates.data)


def start(size, state=0):
    initial = np.zeros(size)
    initial[state] = 1
    return initial


def _asked(rates, initial, weights, options):
    size = np.shape(rates)[0]
    weights = None if weights is None else np.atleast_2d(weights).astype(float)
    options = {"weights": weights, "tol": 1e-8, "workers": 1, "progress": None, **options}
    return chain(rates), start(size) if initial is None else np.array(initial, float), options


def transient(rates, times, initial=None, weights=None, total=False, **options):
    moves, initial, options = _asked(rates, initial, weights, options)
    times = np.array(times, dtype=float)
    return kernels("markov").transient(moves, initial, times, total=total, **options)


def limit(rates, initial=None, weights=None, **options):
    moves, initial, options = _asked(rates, initial, weights, options)
    return kernels("markov").limit(moves, initial, **options)


def birth_death(size, birth, death):
    ones = np.ones(size - 1)
    return sparse.diags_array([birth * ones, death * ones], offsets=[1, -1], format="csr")


def independent(failures, repairs):
    """Machines that fail and are repaired apart. Bit j of a state: machine j is down."""
    rates = sparse.csr_array((1, 1))
    for failure, repair in zip(failures, repairs, strict=True):
        rates = sparse.kronsum(rates, sparse.csr_array([[0, failure], [repair, 0]]), format="csr")
    return rates


def independent_at(failures, repairs, t):
    shares = np.ones(1)
    for failure, repair in zip(failures, repairs, strict=True):
        pace = failure + repair
        up, down = repair + failure * np.exp(-pace * t), -failure * np.expm1(-pace * t)
        shares = np.kron([up / pace, down / pace], shares)
    return shares


def generator(rates):
    return rates - sparse.diags_array(rates.sum(axis=1))
