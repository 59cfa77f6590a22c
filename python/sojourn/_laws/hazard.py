"""The law that has a given hazard rate."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from .._errors import ModelError, within
from .._types import Array
from .pieces import Curve, running_integral
from .table import Table
from .tabulate import DEEPEST, FARTHEST, FEW_PIECES, GREATEST, LEAST, Axis, tabulate

_STEP = 1 / 8
"""The first look at the rate is at steps of this size in log t; each is then sampled 17 times."""


class Hazard(Table):
    """The law whose hazard rate at the age t is `function(t)`.

    The function may take arrays or only numbers. It is tabulated at once and not called again.

    Examples
    --------
    >>> bathtub = sj.Hazard(lambda t: 0.002 / t**0.5 + 1e-4 + 3e-12 * t**2)
    >>> round(bathtub.sf(2500), 6)
    0.627743
    """

    def __init__(self, function: Callable[[Any], Any], *, shift: float | None = None) -> None:
        if not callable(function):
            raise ModelError(
                f"Hazard: {function!r:.80} is not a function. Give one of the age, "
                "or use Exponential(rate=) for a constant hazard."
            )
        with within("Hazard"), np.errstate(all="ignore"):
            rate = _on_arrays(function)
            start = _first_risk(rate)
            table = _table_of(lambda age: rate(start + age), start)
        super().__init__(**table, shift=shift)
        self._given["start"] = start
        self._delay(start)

    def _delay(self, start: float) -> None:
        (part,) = self._parts
        self.__dict__.update(_shift=part.shift + start)
        self.__dict__.update(_parts=(part._replace(shift=self._shift),))

    @classmethod
    def _build(cls, given: dict[str, Any]) -> Hazard:
        """From the table, for the function is not kept."""
        law = cls.__new__(cls)
        Table.__init__(law, **{key: value for key, value in given.items() if key != "start"})
        law._given["start"] = given["start"]
        law._delay(given["start"])
        return law

    def __repr__(self) -> str:
        return f"<Hazard law of mean {self.mean():.6g}>"


def _on_arrays(function: Callable[[Any], Any]) -> Curve:
    def one(t: float) -> float:
        try:
            value = function(t)
        except (OverflowError, ZeroDivisionError):
            return math.inf
        try:
            return float(value)
        except (TypeError, ValueError):
            raise ModelError(f"t = {t:.6g}: the rate is {value!r:.80}. Return a number.") from None

    def rate(t: Array) -> Array:
        try:
            values = np.asarray(function(t.flatten()))
            if values.dtype.kind in "fiu" and values.shape == (t.size,):
                return values.astype(float).reshape(t.shape)
        except (TypeError, ValueError, AttributeError):
            pass  # it was written for one number at a time
        return np.array([one(age) for age in t.ravel().tolist()]).reshape(t.shape)

    return rate


def _first_risk(rate: Curve) -> float:
    """The age until which the rate is nil. It becomes a shift, where the solvers expect a kink."""
    low = 0.0
    for z in np.arange(-FARTHEST, FARTHEST, 4.0):
        ages = np.exp(z + np.arange(0, 4, _STEP / 16 if abs(z) < 25 else 1))
        if (risky := rate(ages) != 0).any():
            low, high = ages[~risky & (ages < ages[risky][0])].max(initial=low), ages[risky][0]
            break
        low = ages[-1]
    else:
        raise ModelError(
            "the rate: it is 0 at every age, so the time never ends. Give one above 0."
        )
    if low < 1e-9 or not rate(np.array([1.01 * high]))[0] * high > 1e-100:
        return 0.0  # only underflow
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if rate(np.array([middle]))[0] != 0 else (middle, high)
    return float(min(low, high, key=lambda end: len(repr(end))))


def _survey(growth: Curve, lowest: float, top: float) -> Array:
    """Knots in z that cover H up to `top`, from a rough sum of its growth dH / dz."""
    z = np.arange(lowest, lowest + 4, _STEP)
    values = growth(z)
    while values.sum() * _STEP < top and z[-1] < FARTHEST:
        more = z[-32:] + 4
        z, values = np.append(z, more), np.append(values, growth(more))
    sums = np.cumsum(values) * _STEP
    first = max(0, int(np.argmax(~(sums < LEAST / 1e3))) - 1)
    ended = ~(sums < top) | (values < 0)
    last = int(ended.argmax()) if ended.any() else len(z) - 1
    if last > 0 and not 0 <= values[last] < 1e6:  # step back from an overflow or a misfit
        inside, outside = z[last - 1], z[last]
        for _ in range(30):
            middle = (inside + outside) / 2
            sound = 0 <= growth(np.array([middle]))[0] < 1e6
            inside, outside = (middle, outside) if sound else (inside, middle)
        rough = np.linspace(z[last - 1], inside, 4097)
        if sums[last - 1] + growth(rough)[:-1].sum() * (rough[1] - rough[0]) > 1.5 * GREATEST:
            z[last] = inside
    index = np.arange(first, max(last, first + 1) + 1)
    sparse = (sums[index] < 1e-10) | (np.abs(z[index]) > 40)
    return z[index[~sparse | (index % 16 == 0) | (index == first) | (index == index[-1])]]


def _table_of(rate: Curve, start: float) -> dict[str, Any]:
    def growth(z: Array) -> Array:
        return rate(np.exp(z)) * np.exp(z)

    def checked(z: Array) -> Array:
        values = growth(z)
        if (wrong := ~((values >= 0) & (values < math.inf))).any():
            age = np.exp(z[wrong][:1])
            raise ModelError(
                f"t = {start + age[0]:.6g}: the rate is {rate(age)[0]:.6g}. "
                "Return a finite rate of 0 or more at every age."
            )
        return values

    lowest = math.log(1e-9 * start) if start else -FARTHEST
    knots = _survey(growth, lowest, 3 * GREATEST)
    first, second = checked(knots[0] + np.array([0, _STEP]))
    if first > LEAST and second <= first * (1 + 1e-9):
        raise ModelError(
            f"t = {start:.6g}: the rate has no finite integral from there, so the time ends at "
            "once. Give a rate that grows more slowly than 1 / t towards it."
        )
    before = first * _STEP / math.log(second / first) if second > first > 0 else 0.0
    hazard, knots = running_integral(checked, knots, before)
    if len(knots) < 2 * FEW_PIECES:
        with suppress(Exception):  # The function need not be defined so far out.
            farther = _survey(growth, knots[-1], 1.5 * DEEPEST)
            hazard, knots = running_integral(checked, np.union1d(knots, farther), before)
    middle = knots[np.abs(np.log(hazard(knots[1:-1]).clip(LEAST))).argmin() + 1]
    breaks = knots[1:-1][np.diff(knots)[1:] < 1e-9]  # the rate's jumps
    breaks = breaks[np.diff(breaks, prepend=-np.inf) > 1e-6]
    breaks = np.append(breaks, np.arange(-20, 20, 2.0) + middle)
    return tabulate(lambda x: hazard(np.log(x)), Axis(), middle, (knots[0], knots[-1]), breaks)
