"""A process that earns, and the transform of a set of its histories."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ..reward_types import Complex, Steps
from .holding import Exit, Holding

_NUMBERS_AT_ONCE = 2**16
_FEWEST_AT_ONCE = 256


class Process(NamedTuple):
    steps: Steps
    holdings: Sequence[Holding]
    initial: Array
    rates: Array
    t: float


def reachable(initial: Array, onward: Callable[[int], Iterable[int]]) -> list[int]:
    found: list[int] = np.flatnonzero(initial).tolist()
    seen = set(found)
    for i in found:
        new = set(onward(i)) - seen
        seen |= new
        found += sorted(new)
    return found


class Paths:
    """All histories; or those that end at `rate`, and have had only fixed times at any other.

    The total of the second kind is `rate` * t plus a sum of fixed amounts: an atom of the law.
    """

    def __init__(self, process: Process, rate: float | None = None) -> None:
        self.process, self.rate = process, rate
        self.states = reachable(process.initial, lambda i: (e.target for _, e in self.kept(i)))
        self.ends = [i for i in self.states if self.is_free(i)]
        self.moves = [(i, row, exit) for i in self.states for row, exit in self.kept(i)]
        place = {i: k for k, i in enumerate(self.states)}
        self.sources = np.array([place[i] for i, _, _ in self.moves], np.int64)
        self.targets = np.array([place[exit.target] for _, _, exit in self.moves], np.int64)
        self.numbers = len(self.moves) + 2 * len(self.states)
        self.points_at_once = max(_NUMBERS_AT_ONCE // self.numbers, _FEWEST_AT_ONCE)

    def is_free(self, i: int) -> bool:
        """Whether a stay in the state may have any length."""
        return self.rate is None or bool(self.process.rates[i] == self.rate)

    def kept(self, i: int) -> list[tuple[int, Exit]]:
        exits, free = self.process.holdings[i].exits, self.is_free(i)
        return [(row, exit) for row, exit in enumerate(exits) if free or exit.times is not None]

    def transform(
        self,
        shape: tuple[int, ...],
        stay: Callable[[int], tuple[Complex | float, Complex | float]],
        move: Callable[[int, int, Exit], tuple[Complex, Complex | None]],
    ) -> Complex:
        """The sum over the histories of the product of their moves and their last gain.

        `stay(i)` gives a state's loss and gain. `move(i, row, exit)` gives the move, and what it
        adds to the loss.
        """
        moves = np.empty((len(self.moves), *shape), complex)
        losses, gains = np.empty((2, len(self.states), *shape), complex)
        for k, i in enumerate(self.states):
            losses[k], gains[k] = stay(i)
        for e, (k, edge) in enumerate(zip(self.sources, self.moves, strict=True)):
            moves[e], lost = move(*edge)
            if lost is not None:
                losses[k] += lost
        flat = (rows.reshape(len(rows), losses[0].size) for rows in (moves, losses, gains))
        start = self.process.initial[self.states]
        return self.process.steps.resolve(self.sources, self.targets, start, *flat).reshape(shape)
