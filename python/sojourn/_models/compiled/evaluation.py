"""Runs the rows of a batch on a tape, and leaves to the model itself those that it declines."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._backend import backend, backend_name, kernels
from ..._backend.tape_types import Program, Rows
from ..._errors import ModelError, SojournError
from ..._lazy import cached_property
from ..._types import Array
from ..model import Model
from .question import Choice, Question
from .tracing.measures import trace
from .tracing.symbols import Untraced
from .tracing.tracer import Tracer

_MOST_SUSPECTS = 64
_ROWS_AT_ONCE = 64
_EDGE = (
    "it jumps or is infinite there, a parameter is at the very end of its range, or rounding keeps "
    "the slope from meeting tol. Move off the point, or compile with a larger tol."
)


class Evaluation:
    """It stays on the back end that was in use when it was made."""

    def __init__(self, model: Model, question: Question, choices: Sequence[Choice]) -> None:
        self.model, self.question, self.choices = model, question, choices
        self.backend = backend_name()
        self.shape = question.answer(model).shape
        tracer = Tracer(choices, for_gradient=False)
        self._for_values = self._program(tracer)
        self._checks, self._ranges = tracer.checks, tracer.ranges()

    def _program(self, tracer: Tracer) -> Program | str:
        """The tape, ready to run, or the reason why there is none."""
        try:
            with backend(self.backend):
                tape = tracer.finish(trace(tracer, self.model, self.question))
                return kernels("tape").program(tape)
        except (Untraced, SojournError) as reason:
            return str(reason).rstrip(".")

    @cached_property
    def _for_gradients(self) -> Program | str:
        if isinstance(self._for_values, str):
            return self._program(Tracer(self.choices, for_gradient=True))
        return self._for_values

    @property
    def has_gradient(self) -> bool:
        return not isinstance(self._for_gradients, str)

    @property
    def entry(self) -> tuple[int, int, bool]:
        return (0, 0, False) if isinstance(self._for_values, str) else self._for_values.entry

    def run(
        self, rows: Rows, values: Array, gradients: Array | None, workers: int, strict: bool
    ) -> dict[int, SojournError]:
        """Fills contiguous arrays. If `strict`, it stops at the first row that fails."""
        program = self._for_values if gradients is None else self._for_gradients
        if not isinstance(program, str):
            declined = dict(program.run(rows, values, gradients, workers))
        elif gradients is None:
            declined = dict.fromkeys(range(len(rows)), "")
        else:
            raise ModelError(
                f"{self.question.name} has no gradient for this model: {program}. "
                "Use a method that needs none, or compile for other parameters."
            )
        errors = {}
        for row, answer in self._answers(rows, list(declined), workers) if declined else ():
            table = values.reshape(len(rows), math.prod(self.shape))
            if gradients is not None:
                gradients.reshape(*table.shape, len(self.choices))[row] = np.nan
                if not isinstance(answer, SojournError):
                    reason = declined[row] or _EDGE
                    answer = ModelError(
                        f"{self.question.name} has no gradient at this point: {reason}"
                    )
            if isinstance(answer, SojournError):
                table[row], errors[row] = np.nan, answer
                if strict:
                    break
            else:
                table[row] = answer.ravel()
        return errors

    def _answers(
        self, rows: Rows, chosen: list[int], workers: int
    ) -> Iterator[tuple[int, Array | SojournError]]:
        def answer(row: int) -> tuple[int, Array | SojournError]:
            return row, self._out_of_range(rows[row]) or self._rebuilt(rows[row])

        if workers == 1 or len(chosen) == 1:
            yield from map(answer, chosen)
            return
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(min(workers, _ROWS_AT_ONCE))
        try:
            for first in range(0, len(chosen), _ROWS_AT_ONCE):
                yield from pool.map(answer, chosen[first : first + _ROWS_AT_ONCE])
            pool.shutdown()  # No thread outlives the call, so a fork may follow.
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _out_of_range(self, x: Array) -> ModelError | None:
        """Words the error of a parameter that is wrong whatever the others are."""
        low, high = self._ranges
        for i in np.flatnonzero(~((x >= low) & (x <= high))).tolist():
            try:
                for passes in self._checks[i]:
                    passes(float(x[i]), f'parameter "{self.choices[i].name}"')
            except ModelError as error:
                return error.with_traceback(None)
        return None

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
