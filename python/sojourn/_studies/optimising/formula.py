"""Arithmetic on measures and on the quantities being chosen, with slopes and with bounds."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._errors import ModelError

Span = tuple[float, float]
ANYTHING: Span = (-np.inf, np.inf)

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_FUNCTIONS = ("exp", "log", "sqrt")

# Each operation: its value, and its derivative by each operand.
_RULES: dict[str, tuple[Callable[..., Any], Callable[..., tuple[Any, ...]]]] = {
    "+": (np.add, lambda a, b: (1.0, 1.0)),
    "-": (np.subtract, lambda a, b: (1.0, -1.0)),
    "*": (np.multiply, lambda a, b: (b, a)),
    "/": (np.divide, lambda a, b: (1 / b, -a / b / b)),
    "**": (np.power, lambda a, b: (b * a ** (b - 1), a**b * np.log(a) if a > 0 else 0.0)),
    "exp": (np.exp, lambda a: (np.exp(a),)),
    "log": (np.log, lambda a: (1 / a,)),
    "sqrt": (np.sqrt, lambda a: (0.5 / np.sqrt(a),)),
}


class Formula(NamedTuple):
    """An operation on operands. Or a leaf: a "number", or the "input" with that index."""

    operation: str
    operands: tuple[Formula, ...] = ()
    leaf: Any = None

    def inputs(self) -> Iterator[int]:
        if self.operation == "input":
            yield self.leaf
        for operand in self.operands:
            yield from operand.inputs()

    def value(self, inputs: Any) -> Any:
        """The inputs may be arrays of one shape."""
        if not self.operands:
            return inputs[self.leaf] if self.operation == "input" else self.leaf
        return _RULES[self.operation][0](*(operand.value(inputs) for operand in self.operands))

    def slope(self, inputs: Any, slopes: Any) -> tuple[Any, Any]:
        """The value and its gradient, from those of the inputs."""
        if not self.operands:
            return self.value(inputs), slopes[self.leaf] if self.operation == "input" else 0.0
        values, inner = zip(*(o.slope(inputs, slopes) for o in self.operands), strict=True)
        rule, outer = _RULES[self.operation]
        chained = (a * b for a, b in zip(outer(*values), inner, strict=True) if np.any(b))
        return rule(*values), sum(chained, 0.0)

    def span(self, inputs: Sequence[Span]) -> Span:
        """Bounds on the value, from bounds on the inputs."""
        if not self.operands:
            return inputs[self.leaf] if self.operation == "input" else (self.leaf, self.leaf)
        spans = [operand.span(inputs) for operand in self.operands]
        (low, high), (least, most) = spans[0], spans[-1]
        crosses_a_pole = self.operation == "/" and least <= 0 <= most
        if crosses_a_pole or (self.operation == "**" and low < 0 and (low, least) != (high, most)):
            return ANYTHING
        corners = _RULES[self.operation][0](*np.ix_(*spans))
        return ANYTHING if np.isnan(corners).any() else (corners.min(), corners.max())


def number(value: float) -> Formula:
    return Formula("number", leaf=np.float64(value))


def formula_of(node: ast.expr, leaf: Callable[[ast.expr], Formula], place: str) -> Formula:
    """`leaf` gives the meaning of a name, a string or a call."""

    def applied(operation: str, *operands: ast.expr) -> Formula:
        return Formula(operation, tuple(formula_of(o, leaf, place) for o in operands))

    match node:
        case ast.Constant(value=int() | float() as value) if abs(value) < 1e308:
            return number(value)
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return applied(_OPERATORS[type(operator)], left, right)
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return applied("-" if isinstance(sign, ast.USub) else "+", ast.Constant(0), operand)
        case ast.Call(ast.Name(name), [operand], []) if name in _FUNCTIONS:
            return applied(name, operand)
        case ast.Name() | ast.Attribute() | ast.Call() | ast.Constant(value=str()):
            return leaf(node)
    raise ModelError(
        f"{place}: {ast.unparse(node):.80} has no meaning here. Use measures, parameters, numbers, "
        "+ - * / **, exp, log and sqrt."
    )
