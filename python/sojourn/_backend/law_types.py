"""The flat form of a law. Both back ends have these functions:

hazard(parts, x) -> Array      the cumulative hazard -log P(T > x), which keeps both tails' digits
density(parts, x) -> Array     the density of the continuous parts
quantile(parts, q) -> Array    the least x with P(T <= x) >= q
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

TABLE_TERMS = 17
"""Chebyshev coefficients in each piece of a table."""


class Family(IntEnum):
    """Each family, with the numbers that it takes. cpp/laws/law.hpp has the same codes."""

    EXPONENTIAL = 0  # rate
    WEIBULL = 1  # shape, scale
    GAMMA = 2  # shape, scale
    LOGNORMAL = 3  # median, sigma
    UNIFORM = 4  # low, high
    TRIANGULAR = 5  # low, mode, high
    ATOMS = 6  # k rising times, then their k probabilities
    # The log of the cumulative hazard H against z = log x, or log(x / (end - x)) if `end` is
    # finite: end, the slope of log H below the knots, the slope of H above them, k + 1 knots,
    # then the coefficients of k pieces.
    TABLE = 7


class Part(NamedTuple):
    """One term of a mixture: with probability `weight`, `shift` plus a draw from the family."""

    family: Family
    weight: float
    shift: float
    numbers: Sequence[float]


Parts: TypeAlias = tuple[Part, ...]


def has_constant_hazard(parts: Sequence[Any]) -> bool:
    """Whether they make an exponential law, as a Weibull or gamma law of shape 1 does too."""
    part = parts[0]
    if len(parts) > 1 or part.shift != 0:
        return False
    shaped = part.family in (Family.WEIBULL, Family.GAMMA)
    return bool(part.numbers[0] == 1 if shaped else part.family == Family.EXPONENTIAL)
