"""Runs the rows of a batch, and finds the reason for each that has no answer."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..._backend import backend, backend_name
from ..._errors import ModelError, SojournError
from ..._types import Array
from ..model import Model
from .question import Choice, Question

_MOST_SUSPECTS = 64


class Evaluation:
    def __init__(self, model: Model, question: Question, choices: Sequence[Choice]) -> None:
        self.model, self.question, self.choices = model, question, choices
        self.backend = backend_name()
        self.shape = question.answer(model).shape

    def run(
        self, rows: Array, values: Array, gradients: Array | None, workers: int, strict: bool
    ) -> dict[int, SojournError]:
        """Fills contiguous arrays. If `strict`, it stops at the first row that fails."""
        if gradients is not None:
            raise ModelError(f"{self.question.name} has no gradient for this model.")
        values, errors = values.reshape(len(rows), math.prod(self.shape)), {}
        for row, x in enumerate(rows):
            answer = self._rebuilt(x)
            if isinstance(answer, SojournError):
                values[row], errors[row] = np.nan, answer
                if strict:
                    break
            else:
                values[row] = answer.ravel()
        return errors

    def _rebuilt(self, x: Array) -> Array | SojournError:
        """The answer of the model that has these parameters."""
        changes = {c.name: value for c, value in zip(self.choices, x.tolist(), strict=True)}
        with backend(self.backend):
            try:
                model = self.model.with_parameters(changes)
            except ModelError as error:
                return ModelError(f"{self._culprits(changes)}{error}")
            try:
                return self.question.answer(model)
            except SojournError as error:
                return error.with_traceback(None)

    def _culprits(self, changes: dict[str, float]) -> str:
        """Names a parameter that spoils the model by itself, or else those that were changed."""
        changed = [c.name for c in self.choices if changes[c.name] != c.value]
        for name in changed[:_MOST_SUSPECTS]:
            try:
                self.model.with_parameters({name: changes[name]})
            except ModelError as error:
                return "" if f'"{name}"' in str(error) else f'parameter "{name}": '
        names = ", ".join(f'"{name}"' for name in changed[:8]) + ", ..." * (len(changed) > 8)
        return f"parameters {names}: "
