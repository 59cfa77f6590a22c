"""Works out the gates of a structure in many states of a plant at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...._backend.structure_types import AT_LEAST, NOT, PARITY, Graph
from .gates import Gate
from .lumping import Lumped


class Logic:
    """The gates that read only the components of one plant. Those are the `inside` nodes.

    A gate with no inputs belongs to no plant in particular, unless this one is the `whole`.
    """

    def __init__(self, gates: Sequence[Gate], lumped: Lumped, *, whole: bool = False) -> None:
        self._lumped = lumped
        self._tables = [table.astype(np.min_scalar_type(table.max())) for table in lumped.working]
        self._best: dict[int, Any] = {u: int(table.max()) for u, table in enumerate(self._tables)}
        self._unit_of = {i: u for u, members in enumerate(lumped.members) for i in members}
        self.inside = set(self._unit_of)
        self._gates = {}
        for g, gate in enumerate(gates):
            if (whole or gate.inputs) and self.inside.issuperset(gate.inputs):
                self.inside.add(~g)
                self._gates[~g] = gate

    def values(self, digits: Sequence[Any]) -> dict[int, Any]:
        """For each unit how many of its components are up, and for each gate node whether it is.

        The digits are arrays that broadcast. Units beyond them are taken to be at their best.
        """
        values = self._best | {u: self._tables[u].take(digit) for u, digit in enumerate(digits)}
        for node, gate in self._gates.items():
            if gate.kind == AT_LEAST:
                values[node] = self.count(gate.inputs, values) >= gate.need
            elif gate.kind == NOT:
                values[node] = self.count(gate.inputs, values) == 0
            elif gate.kind == PARITY:
                values[node] = self.count(gate.inputs, values) % 2 == len(gate.inputs) % 2
            elif gate.graph is not None:
                values[node] = _joins(
                    gate.graph, [self.count([i], values) > 0 for i in gate.inputs]
                )
        return values

    def count(self, nodes: Sequence[int], values: dict[int, Any]) -> Any:
        """How many of those inside nodes are up. They hold a unit's components equally often."""
        kind, fixed = np.min_scalar_type(len(nodes)), 0
        by_shape: dict[tuple[int, ...], Any] = {}
        for key, times in Counter(self._unit_of.get(node, node) for node in nodes).items():
            weight = times if key < 0 else times // len(self._lumped.members[key])
            if isinstance(value := values[key], int):
                fixed += value * weight
                continue
            term = value.astype(kind, copy=False)
            term = term if weight == 1 else term * kind.type(weight)
            by_shape[term.shape] = by_shape[term.shape] + term if term.shape in by_shape else term
        return sum(sorted(by_shape.values(), key=np.size), np.array(fixed, kind))


def _joins(graph: Graph, up: Sequence[Any]) -> Any:
    """Whether the source reaches the sink, given which links and fallible vertices are up."""
    links = len(graph.tails)
    passable = dict(zip(graph.fallible, up[links:], strict=True))
    arcs = list(zip(graph.tails, graph.heads, up, strict=False))
    arcs += [(b, a, on) for (a, b, on), lone in zip(arcs, graph.one_way, strict=True) if not lone]
    reached: dict[int, Any] = {0: passable.get(0, np.True_)}
    spreading = True
    while spreading:
        spreading = False
        for tail, head, on in arcs:
            if tail in reached:
                before = reached.get(head, np.False_)
                reached[head] = before | (reached[tail] & on & passable.get(head, np.True_))
                spreading |= bool((reached[head] != before).any())
    return reached.get(1, np.False_)
