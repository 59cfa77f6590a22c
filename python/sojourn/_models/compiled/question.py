"""Which measure is compiled, with which arguments, and as a function of which parameters."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from ..._types import Array
from ..model import Model, held_name

_NUMBERS = (
    "availability",
    "unavailability",
    "mean_availability",
    "reliability",
    "mttf",
    "mission_reliability",
    "readiness",
    "failure_frequency",
    "mean_up_time",
    "mean_down_time",
    "probabilities",
    "transition_matrix",
    "mean_recurrence_times",
    "reward_rate",
    "accumulated_reward",
    "importance",
    "probability",
)
_OF_A_LAW = ("mean", "var", "std", "median", "cdf", "sf", "ppf")
_OF_A_PASSAGE = (*_OF_A_LAW, "pdf", "ends_in", "reward")
_READINGS = {
    "first_passage": _OF_A_PASSAGE,
    "recurrence": _OF_A_PASSAGE,
    "reward_law": ("mean", "median", "cdf", "sf", "ppf"),
    "repair_time": _OF_A_LAW,
    "count": (*_OF_A_LAW, "pmf"),
    "decompose": ("probability", "availability"),
    "embedded_chain": ("matrix", "limit", "mean_stays"),
}
"""The measures that give an object, and what can be read off it."""
_OF_A_COUNT = {"cdf": "k", "sf": "k", "pmf": "k", "ppf": "q"}
"""scipy's frozen laws do not name their argument."""
_RUN = ("workers", "progress")


class Choice(NamedTuple):
    """A chosen parameter. `held` is its name in the model, which may hold its reciprocal."""

    name: str
    held: str
    value: float


def choices_of(model: Model, names: Iterable[str] | None) -> tuple[Choice, ...]:
    known = model.parameters
    if names is None:
        return tuple(Choice(name, name, value) for name, value in known.items())
    chosen: dict[str, Choice] = {}
    for name in [names] if isinstance(names, str) else check.listed(names, "parameters"):
        held = held_name(check.text(name, "parameters"), known, "parameters")
        if held in chosen:
            twin = "" if chosen[held].name == name else f', once as "{chosen[held].name}"'
            raise ModelError(f'parameters: "{name}" is listed twice{twin}. List it once.')
        value = known[held] if held == name else 1 / known[held] if known[held] else np.inf
        chosen[held] = Choice(name, held, value)
    return tuple(chosen.values())


@dataclass(frozen=True)
class Question:
    """`model.method(**arguments)`, and of that `reading(**onward)` if it is not yet a number."""

    method: str
    arguments: dict[str, Any]
    reading: str = ""
    onward: Mapping[str, Any] | None = None

    @property
    def name(self) -> str:
        return f"{self.method}.{self.reading}" if self.reading else self.method

    def answer(self, model: Model) -> Array:
        result = getattr(model, self.method)(**self.arguments)
        if self.reading:
            result = getattr(result, self.reading)
            if self.method == "count":
                result = result(*(self.onward or {}).values())
            elif callable(result):
                result = result(**self.onward or {})
        return np.asarray(list(result.values()) if isinstance(result, dict) else result, float)


def question_of(model: Model, measure: str, arguments: Mapping[str, Any]) -> Question:
    """Checks the name of the measure, and hands each argument to the call that takes it."""
    method, _, reading = check.text(measure, "measure").partition(".")
    offered = [name for name in (*_NUMBERS, *_READINGS) if hasattr(type(model), name)]
    if method in ("simulate", "events"):
        raise ModelError(f'compile: "{method}" is random. Choose an exact measure.')
    if method not in offered:
        raise check.unknown("measure", method, offered, "compile")
    if method in _READINGS and not reading:
        raise ModelError(
            f'compile: "{method}" is not a number. Say what to read off it, as in '
            f'"{method}.{_READINGS[method][0]}".'
        )
    if reading and reading not in _READINGS.get(method, ()):
        known = [f"{method}.{name}" for name in _READINGS.get(method, ())] or [method]
        raise check.unknown("measure", measure, known, "compile")
    for key in _RUN:
        if key in arguments:
            raise ModelError(f"compile: {key} is not an argument here. A call takes workers=.")
    given = {key: _kept(value) for key, value in arguments.items()}
    first = _taken(getattr(model, method), given, measure)
    later: dict[str, Any] = {}
    read = getattr(getattr(model, method)(**first[0]), reading) if reading else None
    if method == "count":
        wanted = [_OF_A_COUNT[reading]] if reading in _OF_A_COUNT else []
        later, known = _named(dict.fromkeys(wanted, True), given, measure)
    else:
        later, known = _taken(read, given, measure) if callable(read) else ({}, [])
    for key in given:
        raise check.unknown("argument", key, [*first[1], *known], f'compile("{measure}")')
    return Question(method, first[0], reading, later)


def _kept(value: Any) -> Any:
    """A copy that the caller cannot change later, and that can be read more than once."""
    return list(value) if hasattr(value, "__next__") else copy.deepcopy(value)


def _taken(call: Any, given: dict[str, Any], measure: str) -> tuple[dict[str, Any], list[str]]:
    """Moves the arguments of `call` out of `given`. Also returns the names of all that it has."""
    parameters = inspect.signature(call).parameters.values()
    required = {p.name: p.default is p.empty for p in parameters if p.kind != p.VAR_KEYWORD}
    return _named(required, given, measure)


def _named(
    required: Mapping[str, bool], given: dict[str, Any], measure: str
) -> tuple[dict[str, Any], list[str]]:
    for name, needed in required.items():
        if needed and name not in given:
            raise ModelError(f'compile("{measure}"): the argument {name} is missing. Add {name}=.')
    return {name: given.pop(name) for name in required if name in given}, list(required)
