"""The two sweeps over a tape. Each slot is an array with an entry for each row."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ...._errors import SojournError
from ...._types import Array
from ... import tape_types as forms
from ...tape_types import Code, Rows, Tape
from .block import Declined, Step
from .chains import Markov
from .mixing import Integral, Shares, Structure
from .processes import Renewal
from .stays import Race, Survival

_CELLS = 1 << 21

_RULES: dict[int, tuple[Callable[..., Any], Callable[..., Any]]] = {
    Code.ADD: (np.add, lambda a, b, y: (1, 1)),
    Code.SUBTRACT: (np.subtract, lambda a, b, y: (1, -1)),
    Code.MULTIPLY: (np.multiply, lambda a, b, y: (b, a)),
    Code.DIVIDE: (np.divide, lambda a, b, y: (1 / b, -y / b)),
    Code.LEAST: (np.minimum, lambda a, b, y: (np.heaviside(b - a, 0.5), np.heaviside(a - b, 0.5))),
    Code.EXP: (lambda a, b: np.exp(a), lambda a, b, y: (y, 0)),
    Code.EXPM1: (lambda a, b: np.expm1(a), lambda a, b, y: (np.exp(a), 0)),
    Code.LOG: (lambda a, b: np.log(a), lambda a, b, y: (1 / a, 0)),
    Code.LOG1P: (lambda a, b: np.log1p(a), lambda a, b, y: (1 / (1 + a), 0)),
    Code.SQRT: (lambda a, b: np.sqrt(a), lambda a, b, y: (0.5 / y, 0)),
    Code.GAMMA: (lambda a, b: special.gamma(a), lambda a, b, y: (y * special.digamma(a), 0)),
    Code.CLIP: (lambda a, b: np.clip(a, 0, 1), lambda a, b, y: (1, 0)),
}
"""For each code its function, and that function's slopes by a and by b."""
_GUARDS: dict[int, Callable[..., Any]] = {Code.BELOW: np.less, Code.AT_MOST: np.less_equal}
_STEPS: dict[type, Callable[[Any], Step]] = {
    forms.Markov: Markov,
    forms.Survival: Survival,
    forms.Race: Race,
    forms.Renewal: Renewal,
    forms.Shares: Shares,
    forms.Integral: lambda block: Integral(block, Program(block.tape)),
}


class Program:
    entry = 0, 0, False

    def __init__(self, tape: Tape) -> None:
        self._tape, self._operations = tape, tape.operations.tolist()
        plans: dict[int, Any] = {}
        self._steps = [
            Structure(block, plans)
            if isinstance(block, forms.Structure)
            else _STEPS[type(block)](block)
            for block in tape.blocks
        ]

    def run(
        self, rows: Rows, values: Array, gradients: Array | None, workers: int
    ) -> list[tuple[int, str]]:
        tape, declined = self._tape, []
        values = values.reshape(len(rows), len(tape.outputs))
        slopes = None if gradients is None else gradients.reshape(*values.shape, len(tape.low))
        at_once = _CELLS // tape.size + 1
        for first in range(0, len(rows), at_once):
            some = slice(first, first + at_once)
            with np.errstate(all="ignore"):
                sweep = _Sweep(tape, self._operations, self._steps, rows[some])
                values[some] = sweep.forward()
                for k, output in enumerate(tape.outputs if slopes is not None else ()):
                    slopes[some, k] = sweep.backward(output)  # type: ignore[index]
            bad = np.flatnonzero(~sweep.good).tolist()
            declined += [(first + row, sweep.reasons.get(row, "")) for row in bad]
        return declined


class _Sweep:
    def __init__(self, tape: Tape, operations: list[Any], steps: list[Step], rows: Array) -> None:
        self._tape, self._operations, self._steps = tape, operations, steps
        self._v = np.zeros((tape.size, len(rows)))
        self._v[: len(tape.low)] = rows.T
        self._v[tape.constant_slots] = tape.constants[:, None]
        self.good = np.asarray(((rows >= tape.low) & (rows <= tape.high)).all(axis=1))
        self.reasons: dict[int, str] = {}

    def forward(self) -> Array:
        v = self._v
        for code, out, a, b in self._operations:
            if code == Code.BLOCK:
                self._run(self._steps[a], v[out : out + self._steps[a].width])
            elif code in _GUARDS:
                self.good &= _GUARDS[code](v[a], v[b])
            else:
                v[out] = _RULES[code][0](v[a], v[b])
        return self._finite(v[self._tape.outputs])

    def backward(self, output: int) -> Array:
        v, adjoints = self._v, np.zeros(self._v.shape)
        adjoints[output] = 1
        for code, out, a, b in reversed(self._operations):
            if code == Code.BLOCK:
                self._reverse(self._steps[a], slice(out, out + self._steps[a].width), adjoints)
            elif code in _RULES:
                for slot, slope in zip((a, b), _RULES[code][1](v[a], v[b], v[out]), strict=True):
                    adjoints[slot] += np.where(adjoints[out] == 0, 0, adjoints[out] * slope)
        return self._finite(adjoints[: len(self._tape.low)])

    def _run(self, step: Step, results: Array) -> None:
        if isinstance(step, Structure):
            results[:, self.good] = step.forward(self._v[:, self.good])
        else:
            self._each_row(lambda r: np.copyto(results[:, r], step.forward(self._v[:, r])))

    def _reverse(self, step: Step, own: slice, adjoints: Array) -> None:
        def reverse(r: int) -> None:
            if (g := adjoints[own, r]).any():
                step.backward(self._v[:, r], self._v[own, r], g, adjoints[:, r])

        self._each_row(reverse)

    def _each_row(self, work: Callable[[int], None]) -> None:
        for row in np.flatnonzero(self.good).tolist():
            try:
                work(row)
            except (Declined, SojournError) as reason:
                self.good[row], self.reasons[row] = False, str(reason)

    def _finite(self, slots: Array) -> Array:
        self.good &= np.isfinite(slots).all(axis=0)
        return slots.T
