"""The expression of a basic event, as a probability or a component."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any
from xml.etree.ElementTree import Element

from ... import _checks as check
from ..._errors import ModelError, placed, within
from ..._laws import Weibull
from ..._limits import DEEPEST, too_deep
from ..._models.process.markov_chain import MarkovChain
from ..._models.system.component import Component
from ..._models.system.parts import Part
from ..._models.system.system import System
from ..._parameter import Parameter
from .document import Definition, Names, attribute, truth, unsupported

MISSION_TIME = "system-mission-time"
_GIVE_THE_VALUE = "Give the value of an inner part instead."
_LAWS = {"exponential": 2, "GLM": 4, "Weibull": 4}
_FUNCTIONS = "acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor"
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in _FUNCTIONS.split()},
    "pi": lambda: math.pi,
    "neg": operator.neg,
    "abs": abs,
    "pow": math.pow,
    "mod": math.fmod,
    "add": lambda *x: reduce(operator.add, x),
    "sub": lambda *x: reduce(operator.sub, x),
    "mul": lambda *x: reduce(operator.mul, x),
    "div": lambda *x: reduce(operator.truediv, x),
    "min": lambda *x: min(x),
    "max": lambda *x: max(x),
    "mean": lambda *x: math.fsum(x) / len(x),
    "not": operator.not_,
    "and": lambda *x: all(x),
    "or": lambda *x: any(x),
    "eq": operator.eq,
    "df": operator.ne,
    "lt": operator.lt,
    "gt": operator.gt,
    "leq": operator.le,
    "geq": operator.ge,
    "ite": lambda test, then, otherwise: then if test else otherwise,
}


class Expressions:
    """Evaluates expressions. A parameter stays a Parameter unless something is computed from it,
    as a change to it would then reach only some of its uses.
    """

    def __init__(self, parameters: Names) -> None:
        self._parameters = parameters
        self._values: dict[str, float | None] = {}
        self._folded: set[str] = set()
        self._depth = 0

    def events(self, basic: list[Definition]) -> dict[str, Part]:
        events = {event.name: self._event(event) for event in basic}
        for parameter in self._parameters.all.values():
            if self._meaning(parameter.body(), parameter.scope)[0].tag != MISSION_TIME:
                self._parameter(parameter)
        return {event.name: self._event(event) for event in basic} if self._folded else events

    def _event(self, event: Definition) -> Part:
        try:
            element, scope = self._meaning(event.body(), event.scope)
            if element.tag in _LAWS:
                return self._law(element, scope)
            return check.probability(self._number(event.body(), event.scope), "probability")
        except ModelError as error:
            raise placed(event, error) from None

    def _meaning(self, element: Element | None, scope: str) -> tuple[Element, str]:
        """The expression, or that of the parameter for which it stands."""
        passed: set[str] = set()
        while len(passed) <= DEEPEST:
            if element is None:
                raise ModelError('it has no expression. Give one, such as <float value="0.01"/>.')
            if element.tag != "parameter":
                return element, scope
            found = self._parameters.find(element, scope)
            if found.name in passed:
                raise ModelError(f"{found} is defined by itself. Break the cycle.")
            passed.add(found.name)
            element, scope = found.body(), found.scope
        raise too_deep(f"{found}: parameters stand for one another", _GIVE_THE_VALUE)

    def _law(self, element: Element, scope: str) -> Part:
        """A component if the time is the mission time, and its unavailability at any other."""
        if len(element) != _LAWS[element.tag]:
            raise ModelError(
                f"<{element.tag}> has {len(element)} arguments. Give {_LAWS[element.tag]}."
            )
        numbers = [self._number(argument, scope) for argument in element[:-1]]
        with within(f"<{element.tag}>"):
            if element.tag == "exponential":
                part: Part = Component(failure_rate=numbers[0])
            elif element.tag == "Weibull":
                scale, shape, shift = numbers
                part = Component(life=Weibull(scale=scale, shape=shape, shift=shift or None))
            else:
                part = repairable(self._plain(numbers[0]), *numbers[1:])
            if self._meaning(element[-1], scope)[0].tag == MISSION_TIME:
                return part
            *_, time = [self._plain(n) for n in (*numbers, self._number(element[-1], scope))]
            return float(System({"event": part}, "event").unavailability(time))

    def _number(self, element: Element | None, scope: str) -> float:
        if element is None:
            raise ModelError('it has no expression. Give one, such as <float value="0.01"/>.')
        if self._depth > DEEPEST:
            raise too_deep(f"<{element.tag}>: an expression nests", _GIVE_THE_VALUE)
        self._depth += 1
        value = self._evaluated(element, scope)
        self._depth -= 1
        return value

    def _evaluated(self, element: Element, scope: str) -> float:
        tag = element.tag
        if tag in ("float", "int"):
            text = attribute(element, "value")
            try:
                return check.number(float(text), f"<{tag}>")
            except ValueError:
                raise ModelError(f'<{tag}>: "{text}" is not a number. Give one.') from None
        if tag == "bool":
            return float(truth(element))
        if tag == "parameter":
            return self._parameter(self._parameters.find(element, scope))
        if tag in _OPERATIONS:
            return _computed(tag, [self._plain(self._number(child, scope)) for child in element])
        if tag in _LAWS and isinstance(part := self._law(element, scope), float):
            return part
        if tag in _LAWS or tag == MISSION_TIME:
            raise ModelError(
                f"<{MISSION_TIME}> is not supported in arithmetic. Use it only as the last "
                "argument of an event's exponential, GLM or Weibull."
            )
        raise unsupported(element, ("float", "parameter", *_LAWS, "or arithmetic"))

    def _parameter(self, parameter: Definition) -> float:
        name = parameter.name
        if name not in self._values:
            self._values[name] = None
            with within(parameter):
                self._values[name] = self._plain(self._number(parameter.body(), parameter.scope))
        if (value := self._values[name]) is None:
            raise ModelError(f"{parameter} is defined by itself. Break the cycle.")
        return value if name in self._folded else Parameter(name, value)

    def _plain(self, value: float) -> float:
        if isinstance(value, Parameter):
            self._folded.add(value.name)
        return float(value)


def _computed(tag: str, arguments: list[float]) -> float:
    try:
        value = float(_OPERATIONS[tag](*arguments))
    except (ArithmeticError, TypeError, ValueError):
        raise ModelError(f"<{tag}> of {arguments} has no value. Mend its arguments.") from None
    return check.number(value, f"<{tag}>")


def repairable(on_demand: float, failure_rate: float, repair_rate: float) -> Part:
    """The GLM: two exponential rates, and a chance of being down at the start."""
    component = Component(failure_rate=failure_rate, repair_rate=repair_rate)
    if check.probability(on_demand, "gamma") == 0:
        return component
    rates = {("up", "down"): failure_rate, ("down", "up"): repair_rate}
    return MarkovChain(rates, up=["up"], initial={"up": 1 - on_demand, "down": on_demand})
