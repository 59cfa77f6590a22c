"""The measures of a sweep, compiled, as one function from rows to columns of answers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ... import _checks as check
from ..._backend.tape_types import Columns
from ..._errors import ModelError
from ..._models.model import Model
from ..._types import Array
from ..measures import Measure, measure_of, parsed, refuse_yearly, require_used


class Answers(NamedTuple):
    values: Array
    """A row for each column of answers, and so a column for each ship."""
    errors: dict[int, str]

    @property
    def size(self) -> int:
        return self.values.shape[1]


def joined(pieces: Sequence[Answers]) -> Answers:
    if len(pieces) == 1:
        return pieces[0]
    errors, start = {}, 0
    for piece in pieces:
        errors.update({start + row: reason for row, reason in piece.errors.items()})
        start += piece.size
    return Answers(np.concatenate([piece.values for piece in pieces], axis=1), errors)


def measures_of(model: Model, given: Any, arguments: Mapping[str, Any]) -> list[Measure]:
    if isinstance(given, Mapping):
        pairs = [(check.text(label, "measures"), text) for label, text in given.items()]
    else:
        texts = [given] if isinstance(given, str) else check.listed(given, "measures")
        pairs = [(text, text) for text in texts]
    if not pairs:
        raise ModelError('measures: there are none. Give some, such as ["availability"].')
    measures = [
        measure_of(model, parsed(text, "measures"), arguments, "measures")._replace(label=label)
        for label, text in pairs
    ]
    for measure in measures:
        refuse_yearly(measure.name, "measures")
    require_used(arguments, measures, "sweep")
    return measures


class Solver:
    def __init__(
        self, model: Model, names: Sequence[str], measures: Sequence[Measure], workers: int
    ) -> None:
        self._functions = [model.compile(m.name, names, **m.arguments) for m in measures]
        self._labels, self._workers = [measure.label for measure in measures], workers
        self.x0 = self._functions[0].x0
        self.shapes = [function.shape for function in self._functions]
        for label, shape in zip(self._labels, self.shapes, strict=True):
            if 0 in shape:
                raise ModelError(f"measures: {label} has no entries. Give it at least one time.")
        self.headers = [
            label + (str(list(index)).replace(" ", "") if index else "")
            for label, shape in zip(self._labels, self.shapes, strict=True)
            for index in np.ndindex(shape)
        ]

    def __call__(self, rows: Columns) -> Answers:
        blocks, errors = [], dict[int, str]()
        for label, function in zip(self._labels, self._functions, strict=True):
            values, _, reasons = function._attempt(rows, False, check.workers(self._workers))
            blocks.append(values.reshape(len(rows), math.prod(function.shape)).T)
            for row, reason in reasons.items():
                named = len(self._labels) > 1 and not str(reason).startswith("parameter")
                errors.setdefault(row, f"{label}: " * named + str(reason))
        return Answers(blocks[0] if len(blocks) == 1 else np.concatenate(blocks), errors)
