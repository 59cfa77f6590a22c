"""A simulated figure."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .. import _checks as check
from .._errors import ModelError
from .._types import ArrayLike, Floats
from .intervals import Rule


class Interval(NamedTuple):
    """The ends of a confidence interval."""

    low: Floats
    high: Floats


class Estimate:
    """A simulated figure: its `value`, its `standard_error` and the number of `runs` behind it.

    The answer to an array of questions holds arrays, and can be indexed. Simulations make these.

    Examples
    --------
    >>> pump = sj.MarkovChain({("up", "down"): 1e-9, ("down", "up"): 0.5}, up=["up"])
    >>> reliability = pump.simulate(100, runs=1000, rng=1).reliability
    >>> reliability.value, reliability.standard_error
    (1.0, 0.0)
    >>> [round(bound, 4) for bound in reliability.interval()]
    [0.9963, 1.0]
    """

    def __init__(self, value: ArrayLike, standard_error: ArrayLike, runs: int, rule: Rule) -> None:
        self._value = np.asarray(value, float)
        self._error = np.broadcast_to(np.asarray(standard_error, float), self._value.shape)
        self._runs, self._rule = runs, rule

    @property
    def value(self) -> Floats:
        return self._shaped(self._value)

    @property
    def standard_error(self) -> Floats:
        """It is 0 if all runs agree, and then says nothing: use `interval`."""
        return self._shaped(self._error)

    @property
    def runs(self) -> int:
        return self._runs

    def interval(self, confidence: float = 0.95) -> Interval:
        """Bounds that hold the true figure with that probability, also if no run differs."""
        if not 0 < check.probability(confidence, "confidence") < 1:
            raise ModelError(f"confidence: {confidence} has no interval. Give one such as 0.95.")
        low, high = self._rule.bounds((1 - confidence) / 2)
        low, high = np.minimum(low, self._value), np.maximum(high, self._value)
        return Interval(self._shaped(low), self._shaped(high))

    def __getitem__(self, index: Any) -> Estimate:
        if not self._value.ndim:
            raise TypeError("this Estimate is one number. Use its value, or its interval().")
        fields = (np.broadcast_to(field, self._value.shape)[index] for field in self._rule)
        rule = type(self._rule)(*fields)
        return Estimate(self._value[index], self._error[index], self._runs, rule)

    def __float__(self) -> float:
        return float(self.value)

    def __format__(self, spec: str) -> str:
        """With a format for numbers, such as ".3f", the value alone."""
        if not spec:
            return repr(self)
        formatter: Any = {"float_kind": lambda number: format(number, spec)}
        return np.array2string(self._value, separator=", ", formatter=formatter)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Estimate):
            return NotImplemented
        same = np.array_equal(self._value, other._value) and self._runs == other._runs
        return same and np.array_equal(self._error, other._error)

    def __repr__(self) -> str:
        value, error = _shown(self._value, 6), _shown(self._error, 2)
        return f"Estimate(value={value}, standard_error={error}, runs={self._runs})"

    def _shaped(self, values: ArrayLike) -> Floats:
        return check.shaped(np.array(values), self._value.shape)


def _shown(values: Any, digits: int) -> str:
    formatter: Any = {"float_kind": lambda number: f"{number:.{digits}g}"}
    return np.array2string(values, separator=", ", threshold=12, formatter=formatter)
