"""A sweep, and an optimum in its surroundings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import _checks as check
from ..._errors import ModelError, SojournError
from ..._types import Array
from ..canvas import BLUE, GREY, LITERAL, RED, axes, label, legend, short
from .bars import bars

_MOST_POINTS, _BINS, _POINTS, _MOST_CURVES = 2000, 40, 60, 10


def of_sweep(sweep: Any, x: str | None, y: str | None, ax: Any) -> Any:
    y = sweep.measure if y is None else y
    values = _numbers(sweep, y, "y")
    if x is None and len(sweep._varied) == 1:
        (x,) = sweep._varied
    of_two = len(sweep._varied) == 2 and x in (None, *sweep._varied)
    if of_two and (drawn := _of_grid(sweep, x, y, values, ax)) is not None:
        return drawn
    if x is None:
        if y == sweep.measure and 0 < len(sweep.worst) == np.isfinite(values).sum():
            return _of_ships(sweep.worst, y, ax)
        return histogram(values, y, ax)
    along = _numbers(sweep, x, "x")
    kept = np.flatnonzero(np.isfinite(along) & np.isfinite(values))
    is_curve = len(sweep._varied) == 1 and x in sweep._varied
    if is_curve:
        kept = kept[np.argsort(along[kept], kind="stable")]
    if len(kept) > _MOST_POINTS:
        kept = kept[np.linspace(0, len(kept) - 1, _MOST_POINTS).astype(int)]
    ax = axes(ax)
    marker = "" if is_curve and len(kept) > 60 else "o"
    ax.plot(along[kept], values[kept], linestyle="-" * is_curve, marker=marker, markersize=3)
    ax.ticklabel_format(useOffset=False)
    label(ax, x, y)
    return ax


def _of_grid(sweep: Any, x: str | None, y: str, values: Array, ax: Any) -> Any:
    """A curve for each value of the other parameter, if the rows are a grid with few of those."""
    columns = {name: _numbers(sweep, name, "x") for name in sweep._varied}
    levels = {name: np.unique(column) for name, column in columns.items()}
    x = x or max(levels, key=lambda name: len(levels[name]))
    (other,) = levels.keys() - {x}
    if len(levels[other]) > _MOST_CURVES or len(levels[x]) * len(levels[other]) != len(values):
        return None
    ax, entries, order = axes(ax), [], np.argsort(columns[x], kind="stable")
    for level in levels[other]:
        rows = order[columns[other][order] == level][:: 1 + len(levels[x]) // _MOST_POINTS]
        (line,) = ax.plot(columns[x][rows], values[rows], marker="o" * (len(rows) <= 60), ms=3)
        entries.append((line, f"{other} = {level:.6g}"))
    legend(ax, entries)
    ax.ticklabel_format(useOffset=False)
    label(ax, x, y)
    return ax


def _of_ships(ships: Sequence[Any], quantity: str, ax: Any) -> Any:
    """Dots, since bars from 0 would look alike."""
    ax, places = axes(ax, 0.9 + 0.3 * len(ships)), range(len(ships))
    ax.plot([ship.value for ship in ships], places, "o", color=BLUE)
    ax.set_yticks(places, [short(s.name or f"Row {s.row + 1}") for s in ships], **LITERAL)
    ax.set_ylim(len(ships) - 0.5, -0.5)
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.locator_params(axis="x", nbins=6)
    label(ax, quantity, "")
    return ax


def histogram(values: Array, name: str, ax: Any) -> Any:
    values, ax = values[np.isfinite(values)], axes(ax)
    low, high = (values.min(), values.max()) if values.size else (0, 1)
    room = 0 if high - low > 1e-9 * abs(high) else abs(high) / 1000 or 1
    count = min(_BINS, 5 + math.isqrt(values.size))
    counts, edges = np.histogram(values, count, (low - room, high + room))
    ax.stairs(counts, edges, fill=True, color=BLUE)
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(axis="y", integer=True)
    ax.locator_params(axis="x", nbins=6)
    label(ax, name, "Rows")
    return ax


def _numbers(sweep: Any, name: str, place: str) -> Array:
    if name not in sweep:
        raise check.unknown("column", name, sweep, f"plot, {place}")
    try:
        return np.asarray(sweep[name], float)
    except (TypeError, ValueError):
        raise ModelError(f'plot, {place}: "{name}" is not numbers. Name another column.') from None


def of_optimum(best: Any, name: str | None, ax: Any) -> Any:
    """The objective along one parameter, with the others at their best; or the numbers of units."""
    if name is not None and name not in best.parameters:
        raise check.unknown("parameter", name, best.parameters, "plot")
    if best._bounds is None:
        ax = bars(best.parameters, "Units", ax)
        ax.locator_params(axis="x", integer=True)
        return ax
    if best._problem is None:
        raise ModelError("plot: a pickled optimum has lost its function. Plot it before pickling.")
    name = next(iter(best.parameters)) if name is None else name
    low, high = best._bounds[name]
    wide = low > 0 and high > 100 * low
    points = (np.geomspace if wide else np.linspace)(low, high, _POINTS)
    x = np.union1d(points, best.parameters[name])
    values, allowed = np.array([_tried(best, name, float(value)) for value in x]).T
    ax = axes(ax)
    entries = []
    if (np.isfinite(values) & (allowed == 0)).any():
        entries.append((ax.plot(x, values, color=GREY, linestyle=":")[0], "Breaks a condition"))
    ax.plot(x, np.where(allowed, values, np.nan), color=BLUE)
    (point,) = ax.plot(best.parameters[name], best.value, "o", color=RED)
    legend(ax, [(point, f"Best: {best.parameters[name]:.6g}"), *entries])
    ax.ticklabel_format(useOffset=False)
    if wide:
        ax.set_xscale("log")
    label(ax, name, best._problem.title)
    return ax


def _tried(best: Any, name: str, value: float) -> tuple[float, bool]:
    try:
        objective, allowed = best._problem.trial(best.parameters | {name: value})
    except SojournError:
        return math.nan, False
    return objective, allowed or value == best.parameters[name]
