"""Numbers that depend on the parameters. Arithmetic on them is written to a tape."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable
from functools import reduce
from typing import TYPE_CHECKING, TypeAlias

from ...._backend.tape_types import Code

if TYPE_CHECKING:
    from .tracer import Tracer


class Untraced(Exception):
    """The measure has no tape. The message says why, as the reason for having no gradient."""


class Symbol:
    """The content of a slot. A quotient remembers its `ratio`, which can save divisions."""

    __slots__ = ("ratio", "slot", "tracer")

    def __init__(self, tracer: Tracer, slot: int) -> None:
        self.tracer, self.slot = tracer, slot
        self.ratio: tuple[Number, Number] | None = None

    def __add__(self, other: Number) -> Number:
        return self if other == 0 else self.tracer.apply(Code.ADD, self, other)

    def __sub__(self, other: Number) -> Number:
        if other is self:
            return 0.0
        return self if other == 0 else self.tracer.apply(Code.SUBTRACT, self, other)

    def __rsub__(self, other: Number) -> Number:
        return self.tracer.apply(Code.SUBTRACT, other, self)

    def __neg__(self) -> Number:
        return 0.0 - self

    def __mul__(self, other: Number) -> Number:
        if other == 0:
            return 0.0
        return self if other == 1 else self.tracer.apply(Code.MULTIPLY, self, other)

    def __truediv__(self, other: Number) -> Number:
        return self if other == 1 else self._quotient(self, other)

    def __rtruediv__(self, other: Number) -> Number:
        if other == 1 and self.ratio and self.ratio[0] == 1:
            return self.ratio[1]
        return 0.0 if other == 0 else self._quotient(other, self)

    __radd__, __rmul__ = __add__, __mul__

    def _quotient(self, above: Number, below: Number) -> Symbol:
        result = self.tracer.apply(Code.DIVIDE, above, below)
        result.ratio = above, below
        return result


Number: TypeAlias = float | Symbol
Pair: TypeAlias = tuple[Number, Number]
"""The chance of being up, and that of being down."""


def _function(code: Code, plain: Callable[[float], float]) -> Callable[[Number], Number]:
    return lambda x: x.tracer.apply(code, x, x) if isinstance(x, Symbol) else plain(x)


exp = _function(Code.EXP, math.exp)
expm1 = _function(Code.EXPM1, math.expm1)
log = _function(Code.LOG, math.log)
log1p = _function(Code.LOG1P, math.log1p)
sqrt = _function(Code.SQRT, math.sqrt)
gamma = _function(Code.GAMMA, math.gamma)
clip = _function(Code.CLIP, lambda x: min(max(x, 0.0), 1.0))


def least(a: Number, b: Number) -> Number:
    for symbol in (a, b):
        if isinstance(symbol, Symbol):
            return a if a is b else symbol.tracer.apply(Code.LEAST, a, b)
    return min(a, b)  # type: ignore[type-var]


def total(terms: Iterable[Number]) -> Number:
    return reduce(operator.add, terms, 0.0)


def product(factors: Iterable[Number]) -> Number:
    return reduce(operator.mul, factors, 1.0)


def ratio_of(x: Number) -> tuple[Number, Number]:
    return (isinstance(x, Symbol) and x.ratio) or (x, 1.0)


def varies(*numbers: Number) -> bool:
    return any(isinstance(x, Symbol) for x in numbers)
