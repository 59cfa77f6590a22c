"""A circuit that is evaluated afresh after each change of a unit."""

from __future__ import annotations

from collections.abc import Sequence

from ...structure_types import AT_LEAST, NOT, PARITY, Circuit, Graph


class Gates:
    def __init__(self, circuit: Circuit) -> None:
        self._size, self._graphs, self._gates = circuit.size, circuit.graphs, list(circuit.gates())
        self.up = [True] * circuit.size
        for gate in self._gates:
            self.up.append(self._value(*gate))
        self._changed, self._clock = [0] * len(self.up), 0
        self._turned_by: dict[int, int] = {}

    def set(self, unit: int, up: bool) -> None:
        self._clock += 1
        self.up[unit], self._changed[unit] = up, self._clock
        changed = {unit}
        for node, gate in enumerate(self._gates, self._size):
            if not changed.isdisjoint(gate[2]) and self._value(*gate) != self.up[node]:
                self.up[node], self._changed[node] = not self.up[node], self._clock
                self._turned_by[node] = next(i for i in gate[2] if i in changed)
                changed.add(node)

    def culprit(self) -> int | None:
        """The unit to blame while the system is down. From the top, each gate blames the input
        that turned it, or once that has turned back, the one that changed last."""
        if self.up[-1]:
            return None
        node = len(self.up) - 1
        while node >= self._size:
            kind, _, inputs = self._gates[node - self._size]
            suspects = [i for i in inputs if kind in (NOT, PARITY) or self.up[i] == self.up[node]]
            if not suspects:
                return None
            if self._turned_by.get(node) not in suspects:
                self._turned_by[node] = max(suspects, key=self._changed.__getitem__)
            node = self._turned_by[node]
        return node

    def _value(self, kind: int, need: int, inputs: list[int]) -> bool:
        working = [self.up[i] for i in inputs]
        if kind == AT_LEAST:
            return sum(working) >= need
        if kind == NOT:
            return not working[0]
        if kind == PARITY:
            return working.count(False) % 2 == 0
        return _joined(self._graphs[need], working)


def _joined(graph: Graph, working: Sequence[bool]) -> bool:
    links = len(graph.tails)
    blocked = {v for v, works in zip(graph.fallible, working[links:], strict=True) if not works}
    onward: dict[int, list[int]] = {}
    for tail, head, one_way, works in zip(*graph[:3], working[:links], strict=True):
        if works and tail not in blocked and head not in blocked:
            onward.setdefault(tail, []).append(head)
            if not one_way:
                onward.setdefault(head, []).append(tail)
    stack = [0]
    while stack and stack[-1] != 1:
        stack += onward.pop(stack.pop(), [])
    return bool(stack)
