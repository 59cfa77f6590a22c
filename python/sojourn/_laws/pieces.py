"""Piecewise Chebyshev series of a function that may have kinks, jumps and rounding noise."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from .._backend import piecewise
from .._errors import ModelError
from .._types import Array

Curve: TypeAlias = Callable[[Array], Array]

_MOST_PIECES = 20_000
_NARROWEST = 4e-15
_NOISE = 1e4
"""How many times its allowance the error of a piece may be, if halving it does not help."""


class Pieces(NamedTuple):
    knots: Array
    coefficients: Array


def bisect(
    fit: Callable[[Array], Array], knots: Array, excess: Callable[[Pieces], tuple[Array, Array]]
) -> Pieces:
    """Halve pieces until each is accurate, or is as accurate as the function's own digits.

    `fit` turns rows of nodes into rows of coefficients. `excess` gives each piece's error over
    the error wanted, and over the error that would do. Noise is told from a kink by this: halving
    helps neither half.
    """
    pieces = Pieces(knots, fit(piecewise.nodes(knots[:-1], knots[1:])))
    noisy = np.zeros(len(knots) - 1, bool)
    wanted, _ = excess(pieces)
    while True:
        knots = pieces.knots
        split = (wanted > 1) & ~noisy & (np.diff(knots) > _NARROWEST * np.abs(knots[1:]).clip(1))
        if not split.any():
            return pieces
        if len(knots) > _MOST_PIECES:
            raise ModelError(
                f"the law is too rough for a table of {_MOST_PIECES} pieces. "
                "Smooth it, or give it as an Empirical or a Mixture."
            )
        parent = np.repeat(np.arange(len(split)), 1 + split)
        new, before = split[parent], wanted[split]
        knots = np.sort(np.append(knots, (knots[:-1] + knots[1:])[split] / 2))
        pieces = Pieces(knots, pieces.coefficients[parent])
        pieces.coefficients[new] = fit(piecewise.nodes(knots[:-1][new], knots[1:][new]))
        wanted, tolerable = excess(pieces)
        stalled = wanted[new].reshape(-1, 2).min(axis=1) > before / 30
        noisy = noisy[parent]
        noisy[new] = stalled.repeat(2) & (tolerable[new] < _NOISE)


def running_integral(rate: Curve, knots: Array, before: float) -> tuple[Curve, Array]:
    """`before` plus the integral of a rate from the first knot, to 13 digits; and its knots."""

    def integrate(pieces: Pieces) -> tuple[Array, Array]:
        terms = np.asarray(chebyshev.chebint(pieces.coefficients, lbnd=-1, axis=1), float)
        terms *= np.diff(pieces.knots)[:, None] / 2
        return terms, np.append(before, terms.sum(axis=1).clip(0)).cumsum()

    def excess(pieces: Pieces) -> tuple[Array, Array]:
        error = piecewise.neglected(pieces.coefficients) * np.diff(pieces.knots)
        so_far = integrate(pieces)[1][:-1]
        return error / (1e-14 * so_far + 1e-80), error / (1e-14 * so_far.clip(1e-2))

    pieces = bisect(lambda z: piecewise.series(rate(z)), knots, excess)
    terms, totals = integrate(pieces)
    terms[:, 0] += totals[:-1]
    return lambda z: piecewise.evaluate(pieces.knots, terms, z), pieces.knots
