"""The structure kernels of the scipy back end: one decision diagram over independent inputs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from ..._types import Array
from ..structure_types import AT_LEAST, NETWORK, Circuit
from .decision_diagram import DOWN, UP, Diagram, Steps, finish, link_order, watch_memory

_CELLS = 2_000_000
_WIDE = 64


class _Compiled:
    """A circuit as a diagram, whose inputs are components and, if `reduce`, wide k-of-n groups."""

    def __init__(self, circuit: Circuit, *, reduce: bool) -> None:
        self.size, self.gates = circuit.size, list(circuit.gates())
        self.diagram, self.levels = Diagram(), list[int]()
        readers = Counter(circuit.inputs.tolist())
        made: dict[int, int] = {}

        def build(node: int) -> Steps[int]:
            if node in made:
                return made[node]
            kind, need, inputs = self.gates[node - self.size] if node >= self.size else (0, 0, [])
            wide = reduce and kind == AT_LEAST and len(inputs) > _WIDE
            if node < self.size or (
                wide and all(i < self.size and readers[i] == 1 for i in inputs)
            ):
                made[node] = self.diagram.node(len(self.levels), UP, DOWN)
                self.levels.append(node)
                return made[node]
            first = link_order(circuit.graphs[need]) if kind == NETWORK else []
            for i in [inputs[link] for link in first] + sorted(
                inputs, key=lambda i: i >= self.size
            ):
                yield build(i)
            made[node] = self.diagram.gate(kind, need, [made[i] for i in inputs], circuit.graphs)
            return made[node]

        self.top = finish(build(self.size + len(self.gates) - 1))

    def inputs(self, up: Array, down: Array) -> list[tuple[Array, Array]]:
        return [self._input(node, up, down) for node in self.levels]

    def _input(self, node: int, up: Array, down: Array) -> tuple[Array, Array]:
        if node < self.size:
            return up[:, node], down[:, node]
        _, need, members = self.gates[node - self.size]
        counts = _counts(up[:, members], down[:, members])
        return counts[:, need:].sum(axis=1), counts[:, :need].sum(axis=1)

    def chance(self, function: int, up: Array, down: Array) -> Array:
        """The chance that a function is up, and down, of shape (rows, 2)."""
        out = np.empty((len(up), 2))
        step = max(1, _CELLS // len(self.diagram.nodes))
        for start in range(0, len(up), step):
            rows = slice(start, start + step)
            values = self.diagram.chances(self.inputs(up[rows], down[rows]))
            out[rows, 0], out[rows, 1] = values[function]
        return out

    def held(self, level: int, side: int) -> int:
        """The top with the input at one level held up (side 1) or down (side 2)."""
        nodes, new = self.diagram.nodes, [DOWN, UP]
        for node in nodes[2 : self.top + 1]:
            made = self.diagram.node(node[0], new[node[1]], new[node[2]])
            new.append(new[int(node[side])] if node[0] == level else made)
        return new[self.top]


def _counts(up: Array, down: Array) -> Array:
    """The chance of each number of working components, for each row."""
    counts = np.zeros((len(up), up.shape[1] + 1))
    counts[:, 0] = 1
    for i in range(up.shape[1]):
        more = counts[:, : i + 1] * up[:, i, None]
        counts[:, : i + 1] *= down[:, i, None]
        counts[:, 1 : i + 2] += more
    return counts


class _Plan:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._compiled = _Compiled(circuit, reduce=True)

    def evaluate(self, up: Array, down: Array) -> Array:
        return self._compiled.chance(self._compiled.top, up, down)

    def birnbaum(self, up: Array, down: Array) -> Array:
        helps, harms = self._changes(up, down)
        return helps - harms

    def decisive(self, up: Array, down: Array) -> Array:
        helps, harms = self._changes(up, down)
        return helps + harms

    def _changes(self, up: Array, down: Array) -> tuple[Array, Array]:
        """The chance that the system is up only with each component up, and only with it down."""
        own = _Compiled(self._circuit, reduce=True)
        functions = []
        for level in range(len(own.levels)):
            high, low = own.held(level, 1), own.held(level, 2)
            functions.append(
                [own.diagram.choose(a, DOWN, b) for a, b in ((low, high), (high, low))]
            )
        values = own.diagram.chances(own.inputs(up, down))
        out = np.zeros((2, *up.shape))
        for node, pair in zip(own.levels, functions, strict=True):
            _, need, members = own.gates[node - own.size] if node >= own.size else (0, 1, [node])
            for i in members:
                others = [j for j in members if j != i]
                within = _counts(up[:, others], down[:, others])[:, need - 1]
                out[:, :, i] = [within * values[f][0] for f in pair]
        return out[0], out[1]

    def conditional(self, up: Array, down: Array) -> Array:
        out = np.empty((*up.shape, 2))
        for i, side in np.ndindex(up.shape[1], 2):
            p, q = up.copy(), down.copy()
            p[:, i], q[:, i] = 1 - side, side
            out[:, i, side] = self.evaluate(p, q)[:, 1]
        return out

    def decompose(self, up: Array, down: Array, chosen: list[int]) -> tuple[Array, Array]:
        total = 2 ** len(chosen)
        probability, availability = np.empty(total), np.empty(total)
        step = max(1, _CELLS // max(1, len(up)))
        for start in range(0, total, step):
            states = np.arange(start, min(total, start + step))
            bits = states[:, None] >> np.arange(len(chosen)) & 1
            p, q = np.tile(up, (len(states), 1)), np.tile(down, (len(states), 1))
            p[:, chosen], q[:, chosen] = bits, 1 - bits
            probability[states] = np.where(bits, up[chosen], down[chosen]).prod(axis=1)
            availability[states] = self.evaluate(p, q)[:, 0]
        return probability, availability


plan = _Plan


def _sets_of_order(compiled: _Compiled, paths: bool) -> Callable[[int], list[tuple[int, ...]]]:
    """A minimal set holds a node's input only if the rest of it does not do without."""
    nodes, goal = compiled.diagram.nodes, int(paths)
    inside, outside = (1, 2) if paths else (2, 1)
    known: dict[tuple[int, int], list[tuple[int, ...]]] = {}

    def suffices(levels: tuple[int, ...], f: Any) -> bool:
        while f > UP:
            f = nodes[f][inside if nodes[f][0] in levels else outside]
        return bool(f == goal)

    def sets(f: Any, order: int) -> Steps[list[tuple[int, ...]]]:
        if f <= UP or order == 0:
            return [()] if f == goal and order == 0 else []
        if (f, order) not in known:
            node = nodes[f]
            rests = yield sets(node[inside], order - 1)
            held = [(int(node[0]), *rest) for rest in rests if not suffices(rest, node[outside])]
            known[f, order] = held + (yield sets(node[outside], order))
            watch_memory(len(known))
        return known[f, order]

    return cache(lambda order: finish(sets(compiled.top, order)))


def minimal_sets(circuit: Circuit, paths: bool, max_order: int) -> Iterator[Sequence[int]]:
    compiled = _Compiled(circuit, reduce=False)
    of_order = _sets_of_order(compiled, paths)
    for order in range(min(max_order, len(compiled.levels)) + 1):
        for levels in of_order(order):
            yield [compiled.levels[level] for level in levels]


def cut_set_unions(circuit: Circuit, up: Array, down: Array) -> Array:
    compiled = _Compiled(circuit, reduce=False)
    diagram, of_order = compiled.diagram, _sets_of_order(compiled, paths=False)
    survives = [UP] * len(compiled.levels)
    for order in range(len(compiled.levels) + 1):
        for levels in of_order(order):
            any_up = DOWN
            for level in reversed(levels):
                any_up = diagram.node(level, UP, any_up)
            for level in levels:
                survives[level] = diagram.choose(any_up, survives[level], DOWN)
    values = diagram.chances(compiled.inputs(up, down))
    out = np.zeros(up.shape)
    for component, function in zip(compiled.levels, survives, strict=True):
        out[:, component] = values[function][1]
    return out
