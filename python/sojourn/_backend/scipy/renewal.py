"""The renewal kernels of the scipy back end. `renewal_types` has the interface."""

from __future__ import annotations

import numpy as np

from ..._errors import AccuracyError
from ..._types import EPSILON, Array, Progress
from ..markov_types import Answer
from ..renewal_types import Gauge, Kernel, Question
from .volterra.atoms import follow
from .volterra.march import March
from .volterra.network import Network
from .volterra.race import race
from .volterra.reading import Reading

__all__ = ["race", "transient"]

_METHOD = "volterra"
_COARSEST, _FINEST = 1e-6, 2e-14
_TIGHTENING = 20.0


def transient(kernel: Kernel, question: Question, tol: float, progress: Progress) -> Answer:
    """Solves on ever finer tables and panels, until two answers in a row agree."""
    gauge = Gauge(np.eye(len(kernel))) if question.gauge is None else question.gauge
    if len(question.times) == 0:
        return Answer(np.zeros((0, len(gauge.states))), 0.0, _METHOD)
    with np.errstate(all="ignore"):
        local = max(min(tol / 4, _COARSEST), _TIGHTENING * _FINEST)
        coarse = _solve(kernel, question, gauge, local, _share_of(progress, 0.0))
        best, report = coarse._replace(error=np.inf), _share_of(progress, 0.5)
        while not best.error <= tol and local > 2 * _FINEST:
            local = max(local / _TIGHTENING, _FINEST)
            try:
                fine = _solve(kernel, question, gauge, local, report)
            except AccuracyError:
                if best.error == np.inf:
                    raise
                break
            error = fine.error + _difference(coarse.values, fine.values, question, gauge)
            coarse, best, report = fine, fine._replace(error=error), None
    return best


def _share_of(progress: Progress, before: float) -> Progress:
    return None if progress is None else lambda done: progress(before + done / 2)


def _solve(
    kernel: Kernel, question: Question, gauge: Gauge, tol: float, progress: Progress
) -> Answer:
    """`tol` holds on each panel. The error is only what a second solve would not reveal."""
    # A rate that jumps at the last time is read from the panel after it.
    horizon = float(np.clip(1.01 * question.times.max(), 1e-200, np.finfo(float).max))
    network = Network(kernel, question, horizon, max(tol / 10, _FINEST))
    atoms = follow(network, question, 1e-6 * tol)
    flow = March(network, question, atoms.entries).run(tol, progress)
    values = Reading(network, atoms, flow, question.times).of(gauge, question.total)
    spent = max(
        (c.spent for table in network.tables.values() for c in table.race.clocks), default=0
    )
    return Answer(values, 4 * tol + atoms.lost + EPSILON * spent, _METHOD)


def _difference(coarse: Array, fine: Array, question: Question, gauge: Gauge) -> float:
    """As a probability: a total counts per unit of time, and moves against their own number."""
    t = question.times[:, None]
    scale = np.abs(gauge.states).max(axis=1) * (t if question.total else np.ones_like(t))
    if gauge.edges is not None:
        one_move = np.abs(gauge.edges).max(initial=0.0) / (1.0 if question.total else t)
        scale = np.fmax(np.fmax(scale, one_move), np.abs(fine))
    differs = (coarse != fine) & (scale > 0)
    return float((np.abs(coarse - fine) / scale)[differs].max(initial=0.0))
