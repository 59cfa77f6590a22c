"""From a question to the symbols of its answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .... import _checks as check
from ...._checks import DEFAULT_TOL
from ...incidents import Incidents
from ...model import Model
from ...process.process import Process
from ...system.system import System
from ..question import Question
from .incidents import TracedIncidents
from .process import Passage, TracedProcess
from .repairable import TracedModel
from .symbols import Number, Untraced, clip
from .system import TracedSystem
from .tracer import Tracer
from .vectors import fixed

_FEW_TIMES = 2
_MOST_ENTRIES = 100_000
_NO_METHOD = "no method is known for it"


def trace(tracer: Tracer, model: Model, question: Question) -> list[Number]:
    """The entries of the answer, in the order of its array."""
    given = {**question.arguments, **(question.onward or {})}
    twin: TracedIncidents | TracedModel
    if isinstance(model, Incidents):
        twin = TracedIncidents(tracer, model)
    elif isinstance(model, Process):
        twin = TracedProcess(tracer, model)
    elif isinstance(model, System):
        twin = TracedSystem(tracer, model)
    else:
        raise Untraced(_NO_METHOD)
    for choice, checks in zip(tracer.choices, tracer.checks, strict=True):
        if not checks:
            raise Untraced(f'"{choice.name}" belongs to a law that is held as a table')
    ask = _Asking(tracer, given)
    if isinstance(twin, TracedIncidents):
        return ask.each(lambda p, k: twin.figure(question.name, given, p, k), periods=1, k=0)
    if isinstance(twin, TracedSystem) and question.method == "importance":
        return _importance(twin, given.get("kind", "birnbaum"), ask)
    if (shared := _of_any_model(twin, question.name, ask)) is not None:
        return shared
    if isinstance(twin, TracedProcess):
        return _of_a_process(twin, question, ask)
    raise Untraced(_NO_METHOD)


class _Asking:
    """The arguments of a measure."""

    def __init__(self, tracer: Tracer, given: dict[str, Any]) -> None:
        self._tracer, self.given = tracer, given
        self.tol = float(given.get("tol") or DEFAULT_TOL)

    def each(self, answer: Callable[..., Any], **defaults: float) -> list[Any]:
        """The answer for each entry of those arguments, which broadcast."""
        given = {k: v if self.given.get(k) is None else self.given[k] for k, v in defaults.items()}
        arrays = np.broadcast_arrays(*(check.floats(v, k) for k, v in given.items()))
        if arrays[0].size > _MOST_ENTRIES:
            raise Untraced(f"it has more than {_MOST_ENTRIES:,} entries")
        self._tracer.repeats |= arrays[0].size > _FEW_TIMES
        return [answer(*row) for row in zip(*(a.ravel().tolist() for a in arrays), strict=True)]

    def at(self, answer: Callable[[float], Any]) -> list[Any]:
        return self.each(answer, t=math.inf)


def _of_any_model(twin: TracedModel, name: str, ask: _Asking) -> list[Number] | None:
    tol = ask.tol

    def chance(t: float) -> Number:
        return clip(twin.chance(name != "unavailability", t, tol))

    match name:
        case "availability" | "unavailability":
            return ask.at(chance)
        case "mean_availability":
            return ask.at(
                lambda t: clip(twin.mean_availability(t, tol)) if 0 < t < math.inf else chance(t)
            )
        case "reliability":
            return ask.at(lambda t: clip(twin.reliability(t, tol)))
        case "mission_reliability":
            return ask.each(lambda s, d: clip(twin.lasting(s, d, tol)[0]), start=0, duration=0)
        case "readiness":
            law = twin.preparation
            assert law is not None
            return ask.each(lambda t, w: chance(t) * law.survival(w)[1], t=math.inf, within=0)
        case "mttf":
            return [twin.mttf(tol)]
        case "failure_frequency" if isinstance(twin, TracedProcess):
            return [*twin.motion.read([twin.entries(twin.model._failed)], math.inf, tol)]
        case "failure_frequency":
            return [twin.frequencies(tol)[0]]
        case "mean_up_time" | "mean_down_time":
            twin.tracer.require(0.0, stops := twin.frequencies(tol)[1])
            return [twin.chance(name == "mean_up_time", math.inf, tol) / stops]
    return None


def _of_a_process(twin: TracedProcess, question: Question, ask: _Asking) -> list[Number]:
    motion, states, given, tol = twin.motion, twin.model._states, ask.given, ask.tol
    size = len(states.names)
    match question.name:
        case "probabilities":
            return [clip(p) for row in ask.at(lambda t: motion.read([], t, tol)) for p in row]
        case "transition_matrix":
            if size * size > _MOST_ENTRIES:
                raise Untraced(f"it has more than {_MOST_ENTRIES:,} entries")
            starts = [motion.started(fixed(row)) for row in np.eye(size)]
            tables = ask.at(lambda t: [start.read([], t, tol) for start in starts])
            return [clip(p) for table in tables for row in table for p in row]
        case "mean_recurrence_times":
            if size > 32:
                twin.tracer.only_for_gradient()
            return [Passage(twin, state).mean(tol) for state in range(size)]
        case "reward_rate" | "accumulated_reward" | "reward_law.mean":
            row, total = twin.reward(given["name"]), question.method != "reward_rate"
            fine = min(tol, DEFAULT_TOL) if question.reading else tol
            return ask.at(lambda t: motion.read([row], t, fine, total=total)[0])
    if question.method == "first_passage":
        passage = Passage(twin, states.some(given["targets"], "first_passage"))
    elif question.method == "recurrence":
        passage = Passage(twin, int(states.index(given["state"], "recurrence")))
    else:
        raise Untraced(_NO_METHOD)
    match question.reading:
        case "cdf" | "sf":
            return ask.at(lambda t: clip(passage.chance(question.reading == "cdf", t, tol)))
        case "pdf":
            return ask.at(lambda t: passage.density(t, tol))
        case "mean":
            return [passage.mean(tol)]
        case "ends_in":
            return [clip(passage.ends_in(states.some(given["states"], "ends_in"), tol))]
        case "reward":
            return [passage.reward(given["name"], tol)]
    raise Untraced(_NO_METHOD)


def _importance(twin: TracedSystem, kind: str, ask: _Asking) -> list[Number]:
    if kind not in ("birnbaum", "criticality", "raw"):
        raise Untraced(_NO_METHOD)
    solver = twin.independent

    def at(t: float) -> Sequence[Number]:
        twin.require_out_of_step(t)
        pairs = solver.units.chances(t, ask.tol)
        slopes = solver.birnbaum(pairs)
        if kind == "birnbaum":
            return slopes
        twin.tracer.require(0.0, whole := solver.joined(pairs)[1])
        if kind == "raw" and not twin.model._circuit.coherent:
            raise Untraced(_NO_METHOD)
        return [
            slope * down / whole if kind == "criticality" else 1 + slope * up / whole
            for slope, (up, down) in zip(slopes, pairs, strict=True)
        ]

    return [value for column in zip(*ask.at(at), strict=True) for value in column]
