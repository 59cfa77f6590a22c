"""Components that depend on each other, as the rest of the structure sees them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...._backend import backend_name
from ...._backend.dependent_chain.space import Space
from ...._backend.markov_types import Answer
from ...._backend.structure_types import AT_LEAST, PARITY
from ...._types import Array, Indices, Mask
from ...solvers.dynamics import Demand
from .gates import Gate
from .logic import Logic
from .lumping import lumped
from .occupancy import occupancy
from .wiring import Wiring

_READ_BY_WEIGHTS = 8
_LARGE = 4096
_COUNTED_KEYS = 1 << 16
_ROUNDING = 1e-14
_LEVEL = 1e-4
"""Heights that are closer than this share lose too many digits in their difference."""


class Port(NamedTuple):
    """Some inputs of a gate that also reads other components, and all that it needs of them.

    They act as `least` inputs that are up and `span` more, of which `level` are up.
    """

    gate: int
    positions: list[int]
    least: int
    span: int
    level: Any


class Group:
    """Its states fall into classes, within which every port has one level."""

    def __init__(self, wiring: Wiring, members: Sequence[int]) -> None:
        self.members = members
        units = lumped(wiring, members)
        self._space = Space(units.plant)
        digits, shape = self._space.grid()
        ports = list(_ports(wiring.gates, Logic(wiring.gates[:-1], units), digits))
        self._class_of, examples = _classes(ports, shape)
        self.classes = len(examples)
        places = np.unravel_index(examples, shape)
        self.ports = [p._replace(level=np.broadcast_to(p.level, shape)[places]) for p in ports]
        """With a level for each class."""
        self._long_runs: dict[str, Answer] = {}

    def chances(self, times: Array, want: Demand, *, total: bool = False) -> Answer:
        """The chance of each class at each time, or with `total` the time spent in it."""
        known = self._long_runs.get(backend_name())
        if known and known.error <= want.tol and np.isinf(times).all():
            return known._replace(values=known.values.repeat(len(times), axis=0))
        answer = self._by_class(times, want, total)
        answer = answer._replace(values=np.maximum(answer.values, 0))
        if np.isinf(times).any():
            self._long_runs[backend_name()] = answer._replace(
                values=answer.values[[times.argmax()]]
            )
        return answer

    def _by_class(self, times: Array, want: Demand, total: bool) -> Answer:
        if self.classes == 2 and self._space.size > _LARGE:
            # One sum costs less than two, and gives the other too unless that is tiny.
            worse = self._solve(times, self._class_of.astype(float)[None], want, total)
            whole = times[:, None] if total else 1.0
            if ((better := whole - worse.values) >= _ROUNDING / want.tol * whole).all():
                return worse._replace(values=np.hstack([better, worse.values]))
        if self.classes <= max(_READ_BY_WEIGHTS, len(times)):
            weights = np.equal.outer(np.arange(self.classes, dtype=np.int32), self._class_of)
            return self._solve(times, weights.astype(float), want, total)
        answer = self._solve(times, None, want, total)
        sums = [np.bincount(self._class_of, row, self.classes) for row in answer.values]
        return answer._replace(values=np.reshape(sums, (len(times), self.classes)))

    def climbing(self, height: Array, want: Demand) -> Answer:
        """How fast its moves to higher classes gain height in the long run, and how fast those
        that are as good as level reach it: rounding may have hidden a share of that."""

        def gains(sources: Indices, targets: Indices) -> Array:
            before, after = height[sources], height[targets]
            rise = np.where(after - before > _ROUNDING * after, after - before, 0)
            is_level = (np.abs(after - before) < _LEVEL * after) & (sources != targets)
            return np.array([rise, after * is_level])

        is_clear = (np.diff(rising := np.sort(height)) >= _LEVEL * rising[1:]).all()
        if is_clear:
            found = self._flow(lambda *ends: gains(*ends)[:1], height < height.max(), want)
            return found._replace(values=np.append(found.values, 0))
        return self._flow(gains, np.ones(self.classes, bool), want)

    def crossing(self, worth: Array, want: Demand) -> Answer:
        """The long-run rate of its moves, each weighted by its pair of classes."""
        return self._flow(lambda a, b: worth[a, b][None], np.asarray(worth.any(axis=1)), want)

    def _flow(
        self, worth: Callable[[Indices, Indices], Array], leaving: Mask, want: Demand
    ) -> Answer:
        """`worth` gives rows of weights for moves between classes, out of those `leaving`."""
        none = np.zeros(0, np.int64)
        gains = np.zeros((len(worth(none, none)), self._space.size))
        for sources, targets, rates in self._space.moves_from(leaving[self._class_of]):
            weights = worth(self._class_of[sources], self._class_of[targets])
            for row, weight in zip(gains, weights, strict=True):
                np.add.at(row, sources, rates * weight)
        found = self._solve(np.array([np.inf]), gains, want, False)
        return found._replace(values=found.values[0])

    def _solve(self, times: Array, weights: Array | None, want: Demand, total: bool) -> Answer:
        space = self._space
        return occupancy(space.generator, space.initial(), times, weights, want, total=total)


def _ports(gates: Sequence[Gate], logic: Logic, digits: Sequence[Any]) -> Iterator[Port]:
    values = logic.values(digits)
    for g, gate in enumerate(gates):
        inside = [k for k, node in enumerate(gate.inputs) if node in logic.inside]
        if not inside or ~g in logic.inside:
            continue
        for positions in [inside] if gate.graph is None else [[k] for k in inside]:
            count = logic.count([gate.inputs[k] for k in positions], values)
            if gate.kind == AT_LEAST:
                others = len(gate.inputs) - len(inside)
                least = min(max(gate.need - others - 1, 0), len(inside))
                most = min(gate.need, len(inside))
                yield Port(g, positions, least, most - least, count.clip(least, most) - least)
            elif gate.kind == PARITY:
                yield Port(g, positions, 0, 1, (count + (len(inside) + 1) % 2) % 2)
            else:
                yield Port(g, positions, 0, 1, count)


def _classes(ports: Sequence[Port], shape: tuple[int, ...]) -> tuple[NDArray[Any], Indices]:
    """The class of each state, the best first, and a state of each class."""
    key, keys = np.zeros((), np.uint8), 1
    for port in ports:
        if keys > 1 << 40:
            key, keys = _renumbered(key, keys)
        keys *= port.span + 1
        kind = np.min_scalar_type(keys)
        key = key.astype(kind) * kind.type(port.span + 1) + (port.span - port.level).astype(kind)
    class_of = np.broadcast_to(key, shape).ravel()
    if keys == 2 and class_of.min() < class_of.max():
        return class_of, np.array([class_of.argmin(), class_of.argmax()])
    class_of, count = _renumbered(class_of, keys)
    examples = np.empty(count, np.int64)
    examples[class_of] = np.arange(len(class_of), dtype=np.int32)
    return class_of, examples


def _renumbered(key: NDArray[Any], keys: int) -> tuple[Any, int]:
    """The keys that occur as 0, 1, ..., in their order, and how many there are."""
    if keys > _COUNTED_KEYS:
        found, numbers = np.unique(key, return_inverse=True)
        return numbers.reshape(key.shape), len(found)
    occurs = np.zeros(keys, bool)
    occurs[key] = True
    return (np.cumsum(occurs) - 1).astype(key.dtype)[key], int(occurs.sum())
