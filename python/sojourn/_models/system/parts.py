"""The components of a system, laid out so that all are asked at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._lazy import cached_property
from ..._types import Array, Mask
from ..repairable import FEW_STATES, Repairable
from .component import Component
from .periods import Rhythm, refuse_coincidence, refuse_lockstep, rhythms_of

Part: TypeAlias = float | Component | Repairable
_CELLS = 1_000_000


class Held(float):
    """The constant, 0 or 1, of a component that `given` holds. It is in no cut set or path set."""

    __slots__ = ()


class Chances(NamedTuple):
    """That each component is up, and that it is down, of shape (times, components)."""

    up: Array
    down: Array


def has_closed_form(part: Part) -> bool:
    """Whether it needs no solver: a constant, or a component with two rates."""
    return isinstance(part, float) or (isinstance(part, Component) and part._exponential)


class Parts:
    """Constants, components with two rates, and the rest as models of their own.

    A component that the structure does not use is taken to be up, and is never solved.
    """

    def __init__(self, parts: Sequence[Part], used: Mask, numbers_fail: bool | Mask) -> None:
        fixed = np.array([p if isinstance(p, float) else np.nan for p in parts], dtype=float)
        moving = np.isnan(fixed)
        rest = 1 - fixed
        up, down = np.where(numbers_fail, rest, fixed), np.where(numbers_fail, fixed, rest)
        up[moving], down[moving] = 1, 0
        self.fixed = Chances(up[None], down[None])
        simple: dict[int, tuple[float, float]] = {}
        alike: dict[Any, list[int]] = {}
        for i in np.flatnonzero(moving & used).tolist():
            part = parts[i]
            if not (isinstance(part, Component) and part._exponential):
                alike.setdefault(part, []).append(i)
            elif part._rates[0] > 0:
                simple[i] = part._rates
        self.simple = np.array(list(simple), dtype=np.int64)
        self.failure, self.repair = np.array(list(simple.values())).reshape(-1, 2).T
        self.others: list[tuple[Component | Repairable, list[int]]] = list(alike.items())
        """Each distinct model, or component with other laws, and the columns that it fills."""

    def at(self, times: Array, tol: float) -> Iterator[Chances]:
        """The chances at each time, in runs of times short enough to hold."""
        if self.others and np.isinf(times).any():
            refuse_lockstep(self.rhythms)
        each = self._share(tol)
        solved = [_chances(part, times, each) for part, _ in self.others]
        return self._filled(times, solved, self._two_state)

    def surviving(self, start: float, durations: Array, tol: float) -> Iterator[Chances]:
        """The chance that each component lasts through each duration, and that it does not."""
        if self.others and start == np.inf:
            refuse_lockstep(self.rhythms, durations)
        each = self._share(tol)
        solved = [_lasting(part, start, durations, each) for part, _ in self.others]

        def lasting(times: Array) -> tuple[Array, Array]:
            up, down = self._two_state(np.array([start]))
            exposure = times[:, None] * self.failure
            return up * np.exp(-exposure), down - up * np.expm1(-exposure)

        return self._filled(durations, solved, lasting)

    def frequencies(self, tol: float) -> tuple[Array, Array]:
        """How often each component fails in the long run, and how often it goes down at all."""
        refuse_coincidence(self.rhythms)
        failures, stops = np.zeros((2, self.fixed.up.size))
        share = self.repair / (self.failure + self.repair)
        failures[self.simple] = stops[self.simple] = self.failure * share
        for part, columns in self.others:
            if isinstance(part, Component):
                failure, repair = part._rates
                cycles = failure * repair / (failure + repair) if failure else 0.0
                failures[columns] = stops[columns] = cycles
            else:
                failures[columns], stops[columns] = part._frequencies(self._share(tol))
        return failures, stops

    @property
    def watched(self) -> list[int]:
        """A column for each of `others`, with those that are repaired first."""
        ordered = sorted(self.others, key=lambda other: other[0]._never_repaired)
        return [columns[0] for _, columns in ordered]

    def uptimes(self, times: Array, tol: float) -> Array:
        """The expected time up until each time, for each of `others` that is repaired."""
        models = [_as_model(part) for part, _ in self.others if not part._never_repaired]
        means = [model.mean_availability(times, tol=self._share(tol)) for model in models]
        return (times * np.reshape(means, (len(models), len(times)))).T

    @cached_property
    def rhythms(self) -> list[Rhythm]:
        """Those of the components that keep to fixed times for ever, and of a twin of each."""
        found = ((set(rhythms_of(part)), columns) for part, columns in self.others)
        return [r._replace(owner=i) for own, columns in found for r in own for i in columns[:2]]

    @property
    def constant(self) -> bool:
        return not self.others and not self.simple.size

    @property
    def never_repaired(self) -> bool:
        return not self.repair.any() and all(part._never_repaired for part, _ in self.others)

    def keep_tails(self, *, apart: bool) -> bool:
        """Whether their reliabilities keep their digits however small, and are cheap at any time.

        Unless they are solved `apart`, they make one chain, which has to be small.
        """
        if not apart and 2 ** (len(self.simple) + sum(len(c) for _, c in self.others)) > FEW_STATES:
            return False
        return all(isinstance(part, Component) or part._keeps_tails for part, _ in self.others)

    def shortest_life(self, tol: float) -> float:
        """The least mean time to a component's first failure, or 1 if none is finite."""
        lives = (1 / self.failure).tolist()
        for part, _ in self.others:
            if not isinstance(part, Component):
                lives.append(part.mttf(tol=tol))  # type: ignore[attr-defined]
            elif part.life is not None:
                lives.append(part.life.mean())
        return min((float(life) for life in lives if 0 < life < np.inf), default=1.0)

    def _share(self, tol: float) -> float:
        """The error allowed to each solved component: the system's is at most their sum."""
        count = sum(len(columns) for _, columns in self.others)
        return tol / max(1, count)

    def _two_state(self, times: Array) -> tuple[Array, Array]:
        total = self.failure + self.repair
        with np.errstate(over="ignore"):
            decay = -times[:, None] * total
        return (
            (self.repair + self.failure * np.exp(decay)) / total,
            -np.expm1(decay) * (self.failure / total),
        )

    def _filled(
        self,
        times: Array,
        solved: Sequence[tuple[Array, Array]],
        simple: Callable[[Array], tuple[Array, Array]],
    ) -> Iterator[Chances]:
        if len(times) == 1 and self.constant:
            yield self.fixed
            return
        step = max(1, _CELLS // max(1, self.fixed.up.size))
        for start in range(0, max(1, len(times)), step):
            rows = slice(start, start + step)
            up, down = (side.repeat(len(times[rows]), axis=0) for side in self.fixed)
            up[:, self.simple], down[:, self.simple] = simple(times[rows])
            for (_, columns), (p, q) in zip(self.others, solved, strict=True):
                up[:, columns], down[:, columns] = p[rows, None], q[rows, None]
            yield Chances(up, down)


def _chances(part: Component | Repairable, times: Array, tol: float) -> tuple[Array, Array]:
    if isinstance(part, Component):
        failure, repair = part._rates
        if part._never_repaired:
            return _first_life(part, times)
        if np.isinf(times).all() and failure + repair > 0:
            whole = np.full(times.shape, failure + repair)
            return repair / whole, failure / whole
        part = part._process()
    return part._up_and_down(times, tol)


def _as_model(part: Component | Repairable) -> Any:
    return part._process() if isinstance(part, Component) else part


def _first_life(part: Component, times: Array) -> tuple[Array, Array]:
    if (life := part.life) is None:
        return np.ones(times.shape), np.zeros(times.shape)
    return np.asarray(life.sf(times)), np.asarray(life.cdf(times))


def _lasting(
    part: Component | Repairable, start: float, durations: Array, tol: float
) -> tuple[Array, Array]:
    if isinstance(part, Component) and (start == 0 or part._never_repaired):
        return _first_life(part, start + durations)
    lasts = _as_model(part).mission_reliability(durations, start=start, tol=tol)
    return lasts, 1 - lasts
