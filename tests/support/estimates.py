"""Holds a simulated figure against an exact one."""

import numpy as np

FOUR_SIGMA = 0.99994


def assert_agrees(estimate, exact):
    """Within four standard errors or, where few runs differ, in the interval of that confidence."""
    low, high = estimate.interval(FOUR_SIGMA)
    near = np.abs(estimate.value - exact) <= 4 * estimate.standard_error + 1e-9
    few = np.asarray(high - low > 9 * estimate.standard_error)
    assert (near | (few & (low <= exact) & (exact <= high))).all(), (estimate, exact)
