"""The requirements of `sojourn run --require`, such as "passage: availability >= 0.98".

A requirement is parsed, never evaluated: it can only name a measure and give it plain values.
"""

from __future__ import annotations

import ast
import math
import operator
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _checks as check
from .._errors import ModelError
from .._models.compiled.question import question_of
from .._models.decision import Decision
from .._studies.decide import decide
from .._studies.measures import CHANCES_OF_UP, Measure, literal, measure_of, parsed
from .common import table, year

_RELATIONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_FORM = "Write it as 'availability>=0.98' or 'MODE: reliability(t=720)>0.9', in quotes."
_BY_STATE = ("probabilities", "mean_recurrence_times")
_CHANCES = (*CHANCES_OF_UP, "unavailability", "probabilities", "probability")
_YEARLY, _EVERY_MODE = "downtime_a_year", "*"


class Requirement(NamedTuple):
    """`entry` picks one state, component or option of a measure that has a value for each."""

    text: str
    mode: str | None
    model: Any
    measure: Measure
    entry: str | None
    relation: str
    limit: float

    def verdict(self) -> dict[str, Any]:
        try:
            value = _value(self.model, self.measure, self.entry)
        except ModelError as error:
            reason = re.sub(r"^compile(\(.*?\))?: ", "", str(error))
            raise ModelError(f'--require "{self.text:.80}": {reason}') from None
        return {
            "requirement": self.text,
            "mode": self.mode,
            "measure": self.measure.label + ("" if self.entry is None else f"[{self.entry}]"),
            "relation": self.relation,
            "limit": self.limit,
            "value": value,
            "met": _RELATIONS[self.relation](value, self.limit),
        }


def verdicts(model: Any, texts: Iterable[str]) -> list[dict[str, Any]]:
    """One for each requirement and each mode that it covers. All are read before any is solved."""
    requirements = [requirement for text in texts for requirement in _read(model, text)]
    return [requirement.verdict() for requirement in requirements]


def rows(found: Sequence[dict[str, Any]]) -> list[list[str]]:
    return [
        [
            "met" if verdict["met"] else "FAILED",
            f"{'' if verdict['mode'] is None else verdict['mode'] + ': '}"
            f"{verdict['measure']} {verdict['relation']} {verdict['limit']:.15g}",
            _told_apart(verdict["value"], verdict["limit"]),
        ]
        for verdict in found
    ]


def paragraph(found: Sequence[dict[str, Any]]) -> str:
    return "Requirements\n" + table(
        [word, text, f"is {value}"] for word, text, value in rows(found)
    )


def _told_apart(value: float, limit: float) -> str:
    """The value, with enough digits to see on which side of the limit it lies."""
    texts = (f"{value:.{digits}g}" for digits in range(6, 18))
    side = value < limit, value > limit
    return next((t for t in texts if (float(t) < limit, float(t) > limit) == side), str(value))


def _read(model: Any, text: str) -> Iterator[Requirement]:
    place = f'--require "{text:.80}"'
    if not (parts := re.fullmatch(r"(.*[^<>=\s])\s*([<>]=?)([^<>=]+)", text.strip(), re.DOTALL)):
        raise ModelError(f"{place}: it does not compare with >=, <=, > or <. {_FORM}")
    modes, subject = _modes(model, parts[1], place)
    node, entry, limit = parsed(subject, place), None, _limit(parts[3], place)
    if isinstance(node, ast.Subscript):
        entry, node = str(literal(node.slice, place)), node.value
    for mode in modes:
        case = model if mode is None else model.mode(mode)
        measure = measure_of(case, node, {}, place)
        if measure.name in _CHANCES and limit > 1:
            raise ModelError(
                f"{place}: {measure.name} is at most 1, so {limit:g} tests nothing. For a "
                f"percentage, write {limit:g}%."
            )
        yield Requirement(text, mode, case, measure, entry, parts[2], limit)


def _limit(text: str, place: str) -> float:
    number = text.strip()
    try:
        limit = float(f"{number[:-1].strip()}e-2" if number.endswith("%") else number)
    except ValueError:
        limit = math.nan
    if math.isnan(limit):
        raise ModelError(f'{place}: "{number:.40}" is not a number. {_FORM}')
    return limit


def _modes(model: Any, subject: str, place: str) -> tuple[Sequence[str | None], str]:
    """The modes that are meant, where None is the model itself, and the rest of the text."""
    modes = list(getattr(model, "modes", ()))
    for mode in sorted(modes, key=len, reverse=True):
        if prefix := re.match(rf"{re.escape(mode)}\s*[:.]", subject):
            return [mode], subject[prefix.end() :]
    if not (prefix := re.match(r"([^:(\[]*):", subject)):
        return (modes if modes and model.structure is None else [None]), subject
    if not modes:
        raise ModelError(f'{place}: the model has no modes. Leave out "{prefix[0]}".')
    if prefix[1].strip() != _EVERY_MODE:
        raise check.unknown("mode", prefix[1].strip(), modes, place)
    return modes, subject[prefix.end() :]


def _value(model: Any, measure: Measure, entry: str | None) -> float:
    names: Sequence[str] = ()
    if isinstance(model, Decision):
        if measure.label != "expected":
            raise check.unknown("measure", measure.label, ["expected"], "a decision")
        choice = decide(model)
        names, values = list(choice.expected), np.array(list(choice.expected.values()))
        entry = choice.best if entry is None else entry
    elif measure.label == _YEARLY:
        if (length := year(model.time_unit)) is None:
            raise ModelError(f'time_unit: a year in "{model.time_unit}" is not known. Use "h".')
        values = length * question_of(model, "unavailability", {}).answer(model)
    else:
        values = question_of(model, measure.name, measure.arguments).answer(model)
        if measure.name in _BY_STATE:
            names = model.states
        elif measure.name == "importance":
            names = list(model.components)
    if entry is not None:
        if entry not in names:
            raise check.unknown("name", entry, names, measure.name)
        values = values[..., names.index(entry)]
    if values.size != 1:
        remedy = "Choose a measure and arguments that give one."
        if names and entry is None:
            remedy = f'Pick one, as in {measure.label}["{names[0]}"].'
        raise ModelError(f"{measure.name}: it gives {values.size} numbers. {remedy}")
    return float(values.item())
