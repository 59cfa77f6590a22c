"""Hands out a symbol for each chosen parameter, and records what is done with them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from .... import _checks as check
from ...._backend.tape_types import Affine, Block, Code, Integral, Shares, Tape
from ...._parameter import Parameter
from ...._types import Array, Indices
from ..question import Choice
from .symbols import Number, Symbol, Untraced, total, varies

Check: TypeAlias = Callable[[object, str], float]
"""What a parameter must pass, which also words the error."""

_FAR = 1e100
_RANGES: dict[Check, tuple[float, float]] = {
    check.number: (-_FAR, _FAR),
    check.non_negative: (0, _FAR),
    check.positive: (1 / _FAR, _FAR),
    check.probability: (0, 1),
}
"""A tape declines extreme numbers, so that a product of three cannot overflow."""
_GUARDS = (Code.BELOW, Code.AT_MOST)


class Tracer:
    """Without `for_gradient`, it gives up where the model's own solver is the faster."""

    def __init__(self, choices: Sequence[Choice], for_gradient: bool, timed: bool = False) -> None:
        self.choices, self._for_gradient = choices, for_gradient
        self._places = {choice.held: i for i, choice in enumerate(choices)}
        self._inputs = [Symbol(self, i) for i in range(len(choices) + timed)]
        self.checks: list[tuple[Check, ...]] = [()] * len(self._inputs)
        self.time = self._inputs[-1] if timed else None
        self.repeats = timed
        """Whether the measure is wanted at many times, for each of which a tape solves anew."""
        self.symbols_given = 0
        self._size = len(self._inputs) + 2
        self._constants = {0.0: self._size - 2, 1.0: self._size - 1}
        self._known: dict[tuple[int, int, int], Symbol] = {}
        self._operations: list[tuple[int, int, int, int]] = []
        self._blocks: list[tuple[Block, int]] = []

    def number(self, path: str, value: float, passes: Check) -> Number:
        """The symbol of the number at that path if it is chosen, and otherwise the number."""
        i = self._places.get(value.name if isinstance(value, Parameter) else path)
        if i is None:
            return float(value)
        self.symbols_given += 1
        turned = self.choices[i].name != self.choices[i].held
        if (passes := check.positive if turned else passes) not in self.checks[i]:
            self.checks[i] += (passes,)
        return 1 / self._inputs[i] if turned else self._inputs[i]

    def shares(self, paths: Sequence[str], old: Sequence[float]) -> list[Number]:
        """Probabilities that sum to one, rescaled as `with_parameters` does."""
        new = [self.number(p, v, check.probability) for p, v in zip(paths, old, strict=True)]
        if not varies(*new):
            return [value / math.fsum(old) for value in old]
        plain = [not isinstance(value, Parameter) for value in old]
        alone = [i for i, value in enumerate(new) if not varies(value) and old[i] > 0]
        if not alone:
            block = Shares(self.slots(new), np.array(old, float), np.array(plain))
            return [*self.run(block, len(new))]
        free = [i for i in alone if plain[i]] or alone
        room = 1 - total(value for i, value in enumerate(new) if i not in free)
        self.require(0.0, room, strictly=False)
        held = math.fsum(old[i] for i in free)
        return [room * (old[i] / held) if i in free else value for i, value in enumerate(new)]

    def slot(self, x: Number) -> int:
        if isinstance(x, Symbol):
            return x.slot
        if (slot := self._constants.setdefault(float(x), self._size)) == self._size:
            self._size += 1
        return slot

    def slots(self, numbers: Sequence[Number]) -> Indices:
        return np.array([self.slot(x) for x in numbers], np.int64)

    def apply(self, code: Code, a: Number, b: Number) -> Symbol:
        key = code, self.slot(a), self.slot(b)
        if key not in self._known:
            self._known[key] = Symbol(self, self._size)
            self._operations.append((code, self._size, *key[1:]))
            self._size += 1
        return self._known[key]

    def require(self, smaller: Number, larger: Number, *, strictly: bool = True) -> None:
        """Leaves the rows in which this fails to the model itself."""
        if isinstance(smaller, Symbol) or isinstance(larger, Symbol):
            self.apply(Code.BELOW if strictly else Code.AT_MOST, smaller, larger)
        elif not (smaller < larger or (smaller == larger and not strictly)):
            raise Untraced("it is at the edge of its range, where it jumps or is infinite")

    def run(self, block: Block, outputs: int) -> list[Symbol]:
        first, self._size = self._size, self._size + outputs
        self._operations.append((Code.BLOCK, first, len(self._blocks), 0))
        self._blocks.append((block, outputs))
        return [Symbol(self, slot) for slot in range(first, self._size)]

    def only_for_gradient(self) -> None:
        if not self._for_gradient:
            raise Untraced("the model's own solver is faster")

    def long_solve(self) -> None:
        """Announces a solve that costs about as much for one time as for many."""
        if self.repeats:
            self.only_for_gradient()

    def integral(
        self,
        integrand: Callable[[Tracer, Symbol], Number],
        end: float,
        scale: float,
        tol: float,
        sharp: bool = False,
    ) -> Number:
        """`integrand` traces the model anew, on a tape that has a time as its last input."""
        inner = Tracer(self.choices, self._for_gradient, timed=True)
        assert inner.time is not None
        tape = inner.finish([integrand(inner, inner.time)])
        return self.run(Integral(tape, end, scale, tol, sharp), 1)[0]

    def ranges(self) -> tuple[Array, Array]:
        """The least and the greatest value that the tape takes for each input."""
        ranges = {
            checks: (
                max((_RANGES[c][0] for c in checks), default=-math.inf),
                min((_RANGES[c][1] for c in checks), default=math.inf),
            )
            for checks in set(self.checks)
        }
        low, high = np.array([ranges[c] for c in self.checks], float).reshape(-1, 2).T
        return low.copy(), high.copy()

    def finish(self, results: Sequence[Number]) -> Tape:
        outputs = self.slots(results)
        operations, blocks = self._scheduled(outputs)
        return Tape(
            *self.ranges(),
            self._size,
            np.array(list(self._constants.values()), np.int64),
            np.array(list(self._constants), float),
            np.array(operations, np.int64).reshape(-1, 4),
            blocks,
            outputs,
        )

    def _scheduled(self, outputs: Indices) -> tuple[list[tuple[int, ...]], list[Block]]:
        """The operations that matter, with like ones in a row, and no block before its guards."""
        needed, kept = set(outputs.tolist()), []
        for code, out, a, b in reversed(self._operations):
            count = self._blocks[a][1] if code == Code.BLOCK else 1
            if code in _GUARDS or not needed.isdisjoint(range(out, out + count)):
                needed.update(_slots_in(self._blocks[a][0]) if code == Code.BLOCK else (a, b))
                kept.append((code, out, a, b))
        depths: dict[int, int] = {}
        ranked: list[tuple[int, ...]] = []
        blocks: list[Block] = []
        for code, out, a, b in reversed(kept):
            if code == Code.BLOCK:
                ranked.append((len(blocks), self._size, code, out, len(blocks), 0))
                blocks.append(self._blocks[a][0])
                depths.clear()
            else:
                depths[out] = 1 + max(depths.get(a, 0), depths.get(b, 0))
                ranked.append((len(blocks), depths[out], code, out, a, b))
        return [row[2:] for row in sorted(ranked)], blocks


_SLOT_FIELDS = frozenset({"up", "down", "time", "age", "given"})
_NESTED_FIELDS = frozenset({"laws", "stays"})


def _slots_in(form: Any) -> Iterator[int]:
    """The slots that a block, or a piece of one, reads."""
    if isinstance(form, Affine):
        yield from np.unique(form.slots).tolist()
    elif not isinstance(form, Integral):
        for name, field in form._asdict().items():
            if name in _SLOT_FIELDS:
                yield from np.ravel(field).tolist()
            elif name in _NESTED_FIELDS:
                for item in field:
                    yield from _slots_in(item)
            elif hasattr(field, "_asdict") and name != "circuit":
                yield from _slots_in(field)
