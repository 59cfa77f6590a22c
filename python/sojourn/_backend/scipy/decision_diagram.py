"""A plain ordered binary decision diagram, and the building of one from a circuit."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import Any, TypeAlias, TypeVar

from ..._memory import require_diagram_memory
from ..._types import Array
from ..structure_types import AT_LEAST, NOT, PARITY, Graph

T = TypeVar("T")
Steps: TypeAlias = Generator[Any, Any, T]
"""A recursive function that yields its calls, so that depth costs no stack."""

DOWN, UP = 0, 1
_BYTES_PER_ENTRY = 300


def finish(steps: Steps[T]) -> T:
    """The value of a recursive function written as steps."""
    stack, value = [steps], None
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = None
        except StopIteration as stop:
            stack.pop()
            value = stop.value
    return value  # type: ignore[return-value]


def watch_memory(entries: int) -> None:
    if entries % 20_000 == 0:
        require_diagram_memory(
            entries * _BYTES_PER_ENTRY,
            "the decision diagram of this structure",
            "Use simulate() for an estimate.",
        )


class Diagram:
    """Nodes (level, if up, if down), each made after its children. A lower level is asked first."""

    def __init__(self) -> None:
        self.nodes: list[tuple[float, int, int]] = [(float("inf"), n, n) for n in (DOWN, UP)]
        self._numbers: dict[tuple[float, int, int], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}

    def node(self, level: float, high: int, low: int) -> int:
        if high == low:
            return high
        number = self._numbers.setdefault((level, high, low), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append((level, high, low))
        return number

    def split(self, *functions: int) -> tuple[float, Sequence[int], Sequence[int]]:
        """The first level that the functions ask, and what is left of them either way."""
        nodes = [self.nodes[f] for f in functions]
        top = min(nodes)[0]
        sides = [n[1:] if n[0] == top else (f, f) for f, n in zip(functions, nodes, strict=True)]
        high, low = zip(*sides, strict=True)
        return top, high, low

    def choose(self, test: int, then: int, otherwise: int) -> int:
        return finish(self._choose(test, then, otherwise))

    def _choose(self, test: int, then: int, otherwise: int) -> Steps[int]:
        if test <= UP or then == otherwise:
            return then if test else otherwise
        if (key := (test, then, otherwise)) not in self._choices:
            level, high, low = self.split(*key)
            made = self.node(level, (yield self._choose(*high)), (yield self._choose(*low)))
            self._choices[key] = made
            watch_memory(len(self._choices))
        return self._choices[key]

    def gate(self, kind: int, need: int, inputs: list[int], graphs: Sequence[Graph]) -> int:
        if kind == NOT:
            return self.choose(inputs[0], DOWN, UP)
        if kind == PARITY:
            even, odd = UP, DOWN
            for f in reversed(inputs):
                even, odd = self.choose(f, even, odd), self.choose(f, odd, even)
            return even
        if kind == AT_LEAST:
            return self._at_least(need, inputs)
        return self._joined(graphs[need], inputs)

    def _at_least(self, need: int, inputs: list[int]) -> int:
        enough = [UP] + [DOWN] * need
        for seen, f in enumerate(reversed(inputs), 1):
            for j in range(min(need, seen), max(0, need - (len(inputs) - seen) - 1), -1):
                enough[j] = self.choose(f, enough[j - 1], enough[j])
        return enough[need]

    def _joined(self, graph: Graph, inputs: list[int]) -> int:
        """Decides the links in turn, and remembers only who reaches whom among the vertices that
        still have links to come. A link works only with both its ends.
        """
        alive = dict(zip(graph.fallible, inputs[len(graph.tails) :], strict=True))
        works = []
        for a, b, f in zip(graph.tails, graph.heads, inputs, strict=False):
            for end in (a, b):
                f = self.choose(alive[end], f, DOWN) if end in alive else f
            works.append(f)
        order = link_order(graph)
        last = {v: i for i, e in enumerate(order) for v in (graph.tails[e], graph.heads[e])}
        known: dict[tuple[int, frozenset[tuple[int, int]]], int] = {}

        def rest(step: int, pairs: frozenset[tuple[int, int]]) -> Steps[int]:
            if (0, 1) in pairs or step == len(order):
                return int((0, 1) in pairs)
            pairs = frozenset(
                (a, b)
                for a, b in pairs
                if (a == 0 or last[a] >= step)
                and (b == 1 or last[b] >= step)
                and (a == 0 or ((0, a) not in pairs and (0, b) not in pairs))
            )
            if last.get(0, -1) < step and all(a for a, _ in pairs):
                return DOWN
            if (step, pairs) not in known:
                link = order[step]
                more = _with_arc(pairs, graph.tails[link], graph.heads[link])
                if not graph.one_way[link]:
                    more = _with_arc(more, graph.heads[link], graph.tails[link])
                high, low = (yield rest(step + 1, more)), (yield rest(step + 1, pairs))
                known[step, pairs] = self.choose(works[link], high, low)
                watch_memory(len(known))
            return known[step, pairs]

        return finish(rest(0, frozenset()))

    def chances(self, inputs: Sequence[tuple[Array, Array]]) -> list[tuple[Any, Any]]:
        """The chance that each node ends up, and down, from those of the input at each level."""
        values: list[tuple[Any, Any]] = [(0.0, 1.0), (1.0, 0.0)]
        for level, high, low in self.nodes[2:]:
            (p, q), (a, b), (c, d) = inputs[int(level)], values[high], values[low]
            values.append((p * a + q * c, p * b + q * d))
        return values


def _with_arc(pairs: frozenset[tuple[int, int]], a: int, b: int) -> frozenset[tuple[int, int]]:
    before = [a, *(x for x, y in pairs if y == a)]
    after = [b, *(y for x, y in pairs if x == b)]
    return pairs.union((x, y) for x in before for y in after if x != y and x != 1 and y != 0)


def link_order(graph: Graph) -> list[int]:
    """The links in the order in which a breadth-first search from the source meets them."""
    ends = list(zip(graph.tails, graph.heads, strict=True))
    neighbours: dict[int, list[int]] = {0: []}
    for a, b in ends:
        neighbours.setdefault(a, []).append(b)
        neighbours.setdefault(b, []).append(a)
    queue, rank = [0], {0: 0}
    for vertex in queue:
        for other in neighbours[vertex]:
            if other not in rank:
                rank[other] = len(queue)
                queue.append(other)
    reached = [link for link, (a, _) in enumerate(ends) if a in rank]
    return sorted(reached, key=lambda link: sorted(rank[v] for v in ends[link]))
