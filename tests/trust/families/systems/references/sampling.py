"""Bounds on a simulated figure, which a right one passes in all but one case in 1e9."""

import math

import numpy as np
from scipy import stats

from trust import close, holds

_RISK = 1e-9
_LOG_ODDS = math.log(4 / _RISK)


def close_as_a_share(estimate, chance):
    """By the two tails of the binomial law."""
    runs, chance = estimate.runs, np.clip(chance, 0, 1)
    count = np.rint(np.multiply(estimate.value, runs))
    tail = np.minimum(stats.binom.cdf(count, runs, chance), stats.binom.sf(count - 1, runs, chance))
    holds((tail > _RISK / 2).all(), f"{count} of {runs} runs, at the chance {chance}")


def close_as_a_mean(estimate, mean, reach):
    """By the empirical Bernstein bound, for values within a range of that `reach`."""
    spread = math.sqrt(2 * _LOG_ODDS) * estimate.standard_error
    close(estimate.value, mean, abs=spread + 7 * _LOG_ODDS * reach / (3 * (estimate.runs - 1)))
