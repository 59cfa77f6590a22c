"""The renewal kernels of the native back end. `renewal_types` says what they do."""

from __future__ import annotations

from ..._core import renewal as core
from ..._types import Progress
from ..markov_types import Answer
from ..renewal_types import Kernel, Question

race = core.race


def transient(kernel: Kernel, question: Question, tol: float, progress: Progress) -> Answer:
    initial, times, gauge, total, past, barred, barred_from = question
    states, edges = gauge or (None, None)
    values, error = core.transient(
        kernel, initial, times, states, edges, total, past, barred, barred_from, tol, progress
    )
    return Answer(values, error, "volterra")
