"""Whole numbers of units, by branch and bound. The answer is the best of all designs.

A node is a stretch of each ladder. Where further units can only help, the designs at its foot and
at its head bound every measure inside it. Otherwise only the conditions on counts and cost prune.
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np

from ... import _checks as check
from ..._errors import LimitError, ModelError, SojournError
from ..measures import CHANCES_OF_UP, Measure
from .designs import Designs
from .formula import ANYTHING, Span
from .ladders import ladders_of
from .problem import Figure, Problem, answer
from .result import Optimum

Node = tuple[range, ...]
Counts = tuple[int, ...]
_MONOTONE = (*CHANCES_OF_UP, "mttf", "unavailability")
_ROUNDING = 1e-13
"""So that three units at 0.1 fit a budget of 0.3."""
_NODES_PER_DESIGN = 20


@np.errstate(all="ignore")
def search(
    problem: Problem, designs: Designs, limit: int, tell: Callable[[float], object]
) -> Optimum:
    tree = _Tree(problem, designs, check.count(limit, "max_designs"))
    whole = left = math.prod(map(len, tree.root))
    queue: list[tuple[tuple[float, float], int, Node]] = []
    fresh, made = [tree.root], 0
    while True:
        for wide in fresh:
            node, made = tree.narrowed(wide), made + 1
            bound = None if node is None else tree.bound(node)
            left -= math.prod(map(len, wide))
            if node is not None and bound is not None:
                left += math.prod(map(len, node))
                heapq.heappush(queue, (bound, -made, node))
        if not queue:
            texts = " and ".join(dict.fromkeys(f'"{c.text}"' for c in problem.conditions))
            raise ModelError(
                f"units: no choice meets {texts or 'the objective'}. Allow other numbers of "
                "units, or ease the conditions."
            )
        if max(len(tree.solved), made // _NODES_PER_DESIGN) > tree.limit:
            raise LimitError(
                f"units: {tree.limit} designs did not settle which of {whole} is best. Narrow "
                "the ranges, or raise max_designs."
            )
        tell(1 - left / whole)
        node = heapq.heappop(queue)[-1]
        if all(len(stretch) == 1 for stretch in node):
            counts = tree.counts(node, 0)
            return problem.optimum(counts, designs.build(counts), len(tree.solved))
        fresh = tree.halves(node)


class _Tree:
    def __init__(self, problem: Problem, designs: Designs, limit: int) -> None:
        self._problem, self._designs, self.limit = problem, designs, limit
        self._ladders = ladders_of(problem, designs)
        self._costs = [ladder @ problem.prices for ladder in self._ladders]
        self._used = problem.inputs_used()
        self.root: Node = tuple(range(len(ladder)) for ladder in self._ladders)
        self.solved: dict[Counts, dict[int, float]] = {}

    def counts(self, node: Node, end: int) -> Counts:
        rungs = [ladder[stretch[end]] for ladder, stretch in zip(self._ladders, node, strict=True)]
        return tuple(np.sum(rungs, axis=0).tolist())

    def halves(self, node: Node) -> list[Node]:
        """Splits the stretch whose foot is the most in doubt: the one that spans the most cost."""
        spans = [abs(cost[s[-1]] - cost[s[0]]) for cost, s in zip(self._costs, node, strict=True)]
        j = max(range(len(node)), key=lambda j: (len(node[j]) > 1, spans[j], len(node[j])))
        half = len(node[j]) // 2
        return [_with(node, j, node[j][:half]), _with(node, j, node[j][half:])]

    def narrowed(self, node: Node) -> Node | None:
        """Without the upper rungs that the counts and the cost rule out by themselves."""
        if not self._may_hold(self._spans(node)):
            return None
        for j, stretch in enumerate(node):

            def ruled_out(rung: int, j: int = j, node: Node = node) -> bool:
                return not self._may_hold(self._spans(_with(node, j, range(rung, node[j].stop))))

            if len(stretch) > 1 and ruled_out(stretch[-1]):
                kept = bisect_left(stretch, True, lo=1, key=ruled_out)
                node = _with(node, j, stretch[:kept])
        return node

    def bound(self, node: Node) -> tuple[float, float] | None:
        """The least score and the least cost in the node, or None if it breaks a condition."""
        problem, spans = self._problem, self._spans(node)
        if not self._may_hold(spans):
            return None
        foot, head = self.counts(node, 0), self.counts(node, -1)
        for index in self._used:
            if (figure := problem.figure_at(index)) is not None:
                spans[index] = self._figure_span(index, figure, foot, head)
        low, high = problem.score.span(spans)
        if not self._may_hold(spans) or (foot == head and low != high):
            return None
        return low if problem.sign > 0 else -high, spans[problem.cost.leaf][0]

    def _spans(self, node: Node) -> list[Span]:
        """Bounds on the inputs. The counts of a merged ladder are never among those used."""
        ends = [(cost[s[0]], cost[s[-1]]) for cost, s in zip(self._costs, node, strict=True)]
        cost = math.fsum(map(min, ends)), math.fsum(map(max, ends))
        counts: list[Span] = [ANYTHING] * len(self._designs.names)
        if min(self._used, default=len(counts)) < len(counts):
            counts = list(zip(self.counts(node, 0), self.counts(node, -1), strict=True))
            counts = [(float(fewest), float(most)) for fewest, most in counts]
        return [*counts, cost, *[ANYTHING] * len(self._problem.figures)]

    def _may_hold(self, spans: Sequence[Span]) -> bool:
        for _, lesser, greater, equal in self._problem.conditions:
            (a, b), (c, d) = lesser.span(spans), greater.span(spans)
            if a > d + _ROUNDING * abs(d) or (equal and c > b + _ROUNDING * abs(b)):
                return False
        return True

    def _figure_span(self, index: int, figure: Figure, foot: Counts, head: Counts) -> Span:
        if foot == head:
            return (self._figure(index, figure, foot),) * 2
        monotone = isinstance(figure, Measure) and figure.name in _MONOTONE
        if not monotone or not self._designs.more_is_safer:
            return ANYTHING
        try:
            ends = [self._figure(index, figure, counts) for counts in (foot, head)]
        except SojournError:  # The head may be far larger than any design within the budget.
            if index not in self.solved[foot]:
                raise
            return ANYTHING
        return min(ends), max(ends)

    def _figure(self, index: int, figure: Figure, counts: Counts) -> float:
        known = self.solved.setdefault(counts, {})
        if index not in known:
            known[index] = answer(figure, self._designs.build(counts))
        return known[index]


def _with(node: Node, j: int, stretch: range) -> Node:
    return (*node[:j], stretch, *node[j + 1 :])
