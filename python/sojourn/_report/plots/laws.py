"""The distribution of a time or a total: exact, or over simulated runs."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._errors import ModelError
from ..._types import Array
from ..canvas import BLUE, GREY, axes, label, legend

_POINTS = 300
_TAIL, _RARE = 0.01, 1e-6


def of_law(law: Any, quantity: str, ax: Any, *, reached: float = 1.0, points: int = _POINTS) -> Any:
    """The distribution function, up to where it has risen by 99% of all that it ever does."""
    levels = reached * np.array([_TAIL / 10, 1 - _TAIL])
    low, high = law.ppf(levels) if reached > 0 else (0.0, 1.0)
    if low == high and (rest := reached - float(law.cdf(low))) > _RARE:
        # Nearly all lies at one point, as with the downtime of something that seldom fails.
        x = _range(float(low), float(law.ppf(reached - rest / 20)), points)
        return _rising(x, law.cdf(x), quantity, ax, whole=False)
    x = _range(float(low), float(high), points)
    return _rising(x, law.cdf(x), quantity, ax)


def of_outcome(outcome: Any, quantity: str, ax: Any, entry: tuple[Any, ...] = ()) -> Any:
    """`entry` picks one of an array of outcomes."""
    column, rows = (-1, *(1 for _ in entry)), (slice(None), *entry)
    levels = np.reshape([_TAIL / 10, 1 - _TAIL / 2, 1], column)
    low, high, most = outcome.ppf(levels).value[rows]
    x = _range(low, high if high > low else most, _POINTS)
    found = outcome.cdf(x.reshape(column))[rows]
    ax = _rising(x, found.value, quantity, ax)
    line = ax.lines[-1]
    band = ax.fill_between(x, *found.interval(), color=line.get_color(), alpha=0.2, linewidth=0)
    mean = ax.axvline(np.asarray(outcome.value)[entry], color=GREY, linestyle="--", linewidth=1)
    legend(ax, [(line, f"{outcome.runs} runs"), (band, "95% interval"), (mean, "Mean")])
    return ax


def require_one(shape: tuple[int, ...]) -> None:
    if shape:
        raise ModelError(f"plot: there is a law for each of {shape} spans. Ask for one span.")


def _range(low: float, high: float, points: int) -> Array:
    """From 0 if that is near, and with room on both sides for a jump to be seen."""
    room = (high - low) / 20 or abs(high) / 10 or 1.0
    return np.linspace(0 if 0 <= low <= high / 2 else low - room, high + room, points)


def _rising(x: Array, chances: Array, quantity: str, ax: Any, *, whole: bool = True) -> Any:
    fresh = ax is None
    ax = axes(ax)
    ax.plot(x, chances, **({"color": BLUE} if fresh else {}))
    if whole:
        ax.set_ylim(-0.02, 1.02)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.margins(x=0)
    label(ax, quantity, "Chance of no more than this")
    return ax
