"""The quick references are themselves right."""

import mpmath
import numpy as np
import pytest

from trust.families.processes import laws
from trust.families.processes.phase_types import random_phase_type
from trust.families.processes.references.races import Stay


@pytest.mark.parametrize("seed", range(4))
def test_the_chain_of_phases_agrees_with_mpmath_in_every_entry(seed):
    rng = np.random.default_rng(seed)
    while len((chain := random_phase_type(rng, orders=15, tables=False)[1]).owner) > 7:
        pass
    with mpmath.workdps(120):
        q = mpmath.matrix(chain.rates.astype(float).tolist())
        q -= mpmath.diag(list(q * mpmath.ones(q.rows, 1)))
        start = mpmath.matrix([chain.start.astype(float).tolist()])
        exact = [list(start * mpmath.expm(q * t)) for t in (chain.horizon, chain.horizon * 1e25)]
    found = chain.at([chain.horizon, np.inf]).astype(float)
    np.testing.assert_allclose(found, np.array(exact, float), rtol=1e-12, atol=1e-70)


@pytest.mark.parametrize("seed", range(20))
def test_the_wins_of_any_race_sum_to_one(seed):
    rng = np.random.default_rng(seed)
    stay = Stay([0] * 3, [laws.random_clock(rng, rng.uniform(1, 2), seed % 2) for _ in range(3)])
    assert sum(masses.sum() for _, masses in stay.exits()) == pytest.approx(1, abs=1e-11)
