"""What is to be made best and under which conditions, as formulas of a list of inputs.

The inputs are the quantities being chosen, then their cost, then the figures of the model.
"""

from __future__ import annotations

import ast
import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from ..._models.model import Model, reciprocal_name
from ..measures import Measure, dotted, measure_of, parsed, refuse_yearly, require_used
from .formula import Formula, formula_of, number
from .result import Optimum

Figure = Measure | Callable[[Any], float]


class Condition(NamedTuple):
    """lesser <= greater, or == if `equal`."""

    text: str
    lesser: Formula
    greater: Formula
    equal: bool = False


class Problem:
    def __init__(
        self,
        model: Model,
        names: Sequence[str],
        objective: Any,
        minimise: bool | None,
        subject_to: Any,
        costs: Mapping[str, float] | None,
        budget: float | None,
        arguments: Mapping[str, Any],
    ) -> None:
        self.model, self.names, self._arguments = model, list(names), arguments
        self.figures: list[Figure] = []
        self.priced, self.prices = costs is not None, self._prices(costs)
        self.cost = Formula("input", leaf=len(names))
        self.objective = self._term(objective, "objective")
        self.title = objective if isinstance(objective, str) else "Objective"
        self.conditions = self._conditions(subject_to)
        if budget is not None:
            if not self.priced:
                raise ModelError('budget: nothing has a price. Give costs={"name": price}.')
            most = check.number(budget, "budget")
            self.conditions.append(Condition(f"cost <= {most:g}", self.cost, number(most)))
        require_used(arguments, (f for f in self.figures if isinstance(f, Measure)), "optimise")
        self.sign, self.score = 1.0 if self._minimised(minimise) else -1.0, self.objective
        """`sign * score` is to be least."""
        if (complement := self._complement(self.objective)) is not None:
            self.sign, self.score = -self.sign, complement
        self.conditions = [self._sharpened(condition) for condition in self.conditions]

    def inputs_used(self) -> set[int]:
        sides = [side for c in self.conditions for side in (c.lesser, c.greater)]
        return {i for formula in (self.score, *sides) for i in formula.inputs()}

    def figure_at(self, index: int) -> Figure | None:
        return self.figures[index - len(self.names) - 1] if index > len(self.names) else None

    def optimum(self, chosen: Sequence[Any], model: Model, evaluations: int) -> Optimum:
        figures = [answer(figure, model) for figure in self.figures]
        cost = math.fsum(self.prices * chosen)
        value = float(self.objective.value(np.array([*chosen, cost, *figures])))
        pairs = zip(self.figures, figures, strict=True)
        shown = {f.label: v for f, v in pairs if isinstance(f, Measure) and f.label}
        shown |= {"cost": cost} if self.priced else {}
        parameters = dict(zip(self.names, chosen, strict=True))
        return Optimum(parameters, value, model, shown, evaluations, self)

    @np.errstate(all="ignore")
    def trial(self, parameters: Mapping[str, float]) -> tuple[float, bool]:
        """The objective with those parameters, and whether they meet the conditions."""
        model, chosen = self.model.with_parameters(parameters), list(parameters.values())
        figures = [answer(figure, model) for figure in self.figures]
        inputs = np.array([*chosen, math.fsum(self.prices * chosen), *figures])
        met = not any(
            c.equal or c.lesser.value(inputs) > c.greater.value(inputs) for c in self.conditions
        )
        return float(self.objective.value(inputs)), met

    def _prices(self, costs: Mapping[str, float] | None) -> Any:
        prices = dict.fromkeys(self.names, 0.0)
        for name, price in check.mapping(costs, "costs").items():
            if name not in prices:
                raise check.unknown("name", name, prices, "costs")
            prices[name] = check.number(price, f'costs, "{name}"')
        return np.array(list(prices.values()))

    def _term(self, given: Any, place: str) -> Formula:
        return self._input(given) if callable(given) else self._formula(parsed(given, place), place)

    def _formula(self, node: ast.expr, place: str) -> Formula:
        return formula_of(node, lambda leaf: self._leaf(leaf, place), place)

    def _leaf(self, node: ast.expr, place: str) -> Formula:
        name = str(node.value) if isinstance(node, ast.Constant) else dotted(node)
        if name in self.names:
            return Formula("input", leaf=self.names.index(name))
        if name == "cost" and self.priced:
            return self.cost
        known = self.model.parameters
        if name in known:
            if reciprocal_name(name) in self.names:
                raise ModelError(f'{place}: "{name}" is chosen as its reciprocal. Use that name.')
            return number(known[name])
        if name is not None and not hasattr(type(self.model), name.partition(".")[0]):
            if name == "cost":
                raise ModelError(f'{place}: nothing has a price. Give costs={{"name": price}}.')
            from ..._models.compiled.question import _NUMBERS, _READINGS

            refuse_yearly(name, place)
            offered = [word for word in (*_NUMBERS, *_READINGS) if hasattr(type(self.model), word)]
            raise check.unknown("name", name, [*self.names, *offered, *known], place)
        return self._input(measure_of(self.model, node, self._arguments, place))

    def _input(self, figure: Figure) -> Formula:
        keys = [_key(known) for known in self.figures]
        if _key(figure) not in keys:
            self.figures.append(figure)
            keys.append(_key(figure))
        return Formula("input", leaf=len(self.names) + 1 + keys.index(_key(figure)))

    def _conditions(self, given: Any) -> list[Condition]:
        if hasattr(given, "keys"):
            return [c for term, limits in given.items() for c in self._limited(term, limits)]
        texts = [given] if isinstance(given, str) else check.listed(given or (), "subject_to")
        return [condition for text in texts for condition in self._compared(text)]

    def _limited(self, term: Any, limits: Any) -> list[Condition]:
        name = getattr(term, "__name__", term)
        least, most = pair(limits, place := f'subject_to, "{name}"')
        formula, found = self._term(term, "subject_to"), []
        if least not in (None, -math.inf):
            limit = number(check.number(least, place))
            found.append(Condition(f"{name} >= {least}", limit, formula, least == most))
        if most not in (None, math.inf, least):
            found.append(Condition(f"{name} <= {most}", formula, number(check.number(most, place))))
        return found

    def _compared(self, text: Any) -> list[Condition]:
        node = parsed(text, "subject_to")
        kinds = (ast.LtE, ast.GtE, ast.Eq)
        if not isinstance(node, ast.Compare) or not all(isinstance(op, kinds) for op in node.ops):
            raise ModelError(
                f'subject_to: "{text}" is not a condition. Compare with <=, >= or ==, as in '
                '"mttf >= 3000".'
            )
        sides = [self._formula(side, "subject_to") for side in (node.left, *node.comparators)]
        return [
            Condition(text, b, a)
            if isinstance(op, ast.GtE)
            else Condition(text, a, b, isinstance(op, ast.Eq))
            for (a, b), op in zip(pairwise(sides), node.ops, strict=True)
        ]

    def _measure_in(self, formula: Formula) -> Measure | None:
        figure = self.figure_at(formula.leaf) if formula.operation == "input" else None
        return figure if isinstance(figure, Measure) else None

    def _minimised(self, minimise: object) -> bool:
        if isinstance(minimise, bool | np.bool_):
            return bool(minimise)
        measure = self._measure_in(self.objective)
        sense = measure.sense if measure else -(self.objective is self.cost)
        if minimise is not None or not sense:
            raise ModelError(
                "optimise: it is not plain whether more of this objective is better, or less. "
                "Give minimise=True or minimise=False."
            )
        return sense < 0

    def _complement(self, formula: Formula) -> Formula | None:
        """The unavailability for an availability, which has no digits left when it is near 1."""
        if (measure := self._measure_in(formula)) is None or measure.name != "availability":
            return None
        return self._input(Measure("", "unavailability", measure.arguments))

    def _sharpened(self, condition: Condition) -> Condition:
        text, lesser, greater, equal = condition
        if lesser.operation == "number" and 0.5 < lesser.leaf < 1:
            complement = self._complement(greater)
            if complement is not None:
                return Condition(text, complement, number(1 - lesser.leaf), equal)
        return condition


def answer(figure: Figure, model: Model) -> float:
    """One figure of one model."""
    if not isinstance(figure, Measure):
        value = figure(model)
        return math.inf if value is math.inf else check.number(value, "the function's result")
    from ..._models.compiled.question import question_of

    found = question_of(model, figure.name, figure.arguments).answer(model)
    require_scalar(figure, found.shape)
    return float(found.item())


def require_scalar(measure: Measure, shape: tuple[int, ...]) -> None:
    if math.prod(shape) != 1:
        raise ModelError(
            f"optimise: {measure.label or measure.name} has the shape {shape}. Choose a measure "
            "and arguments that give one number."
        )


def pair(given: Any, place: str) -> list[Any]:
    if not hasattr(given, "__iter__") or len(ends := check.listed(given, place)) != 2:
        raise ModelError(f"{place}: {given!r:.80} is not a pair. Give (least, most).")
    return ends


def _key(figure: Figure) -> object:
    return (figure.name, repr(figure.arguments)) if isinstance(figure, Measure) else id(figure)
