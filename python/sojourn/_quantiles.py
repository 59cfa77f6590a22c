"""Quantiles of a law whose cdf costs one solve for any number of points."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ._types import Array, Mask

Tails: TypeAlias = Callable[[Array], Array]
"""Gives P(X <= x) and P(X > x), as two columns, for one-dimensional x."""

_POINTS_A_ROUND = 128
_FEWEST_EACH = 4
_NARROWEST = 1e-13
_GROWTH = 4.0


def quantiles(tails: Tails, levels: Array, span: tuple[float, float], tol: float) -> Array:
    """The least x with P(X <= x) >= level, for one-dimensional levels.

    No x lies below `span`, whose upper end is a first guess. Each round solves once on a grid
    over every open bracket, until the cdf rises over it by `tol` of the smaller tail, or it has
    closed on a jump.
    """
    start, guess = span
    low, high = np.full(len(levels), float(start)), np.full(len(levels), float(guess))
    below = _excess(tails, low[:, None], levels)[:, 0]
    high[below >= 0] = start
    above = _widen(tails, levels, high, start)
    enough = tol * np.minimum(levels, 1 - levels)
    while (which := np.flatnonzero((above - below > enough) & ~_closed(low, high))).size:
        count = max(_POINTS_A_ROUND // which.size, _FEWEST_EACH)
        grid = np.linspace(low[which], high[which], count + 2, axis=1)
        inner = _excess(tails, grid[:, 1:-1], levels[which])
        excess = np.column_stack([below[which], inner, above[which]])
        rows, first = np.arange(which.size), (excess >= 0).argmax(axis=1)
        low[which], below[which] = grid[rows, first - 1], excess[rows, first - 1]
        high[which], above[which] = grid[rows, first], excess[rows, first]
    smooth = ~_closed(low, high)
    high[~smooth] = [_roundest(a, b) for a, b in zip(low[~smooth], high[~smooth], strict=True)]
    high[smooth] -= (high - low)[smooth] * above[smooth] / (above - below)[smooth]
    return high


def _excess(tails: Tails, points: Array, levels: Array) -> Array:
    """The cdf less the level, at a row of points for each level, from the smaller tail."""
    distinct, places = np.unique(points.ravel(), return_inverse=True)
    cdf, sf = tails(distinct)[places].T.reshape(2, *points.shape)
    column = levels[:, None]
    return np.where(column <= 0.5, cdf - column, (1 - column) - sf)


def _widen(tails: Tails, levels: Array, high: Array, start: float) -> Array:
    """Raise `high` in place until each level is reached, and return the excess there."""
    above = _excess(tails, high[:, None], levels)[:, 0]
    while (short := (above < 0) & np.isfinite(high)).any():
        with np.errstate(over="ignore"):
            high[short] = start + _GROWTH * (high[short] - start)
        above[short] = _excess(tails, high[short, None], levels[short])[:, 0]
    return above


def _closed(low: Array, high: Array) -> Mask:
    return high - low <= _NARROWEST * np.maximum(np.abs(low), np.abs(high)) + np.finfo(float).tiny


def _roundest(low: float, high: float) -> float:
    """The place of a jump in (low, high], as the fixed times that cause it would be written."""
    rounded = float(f"{high:.11g}")
    return rounded if abs(rounded - high) <= 20 * (high - low) else high
