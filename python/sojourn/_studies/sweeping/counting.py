"""The law of the number of ships that are up, in time linear in the fleet.

It is the product of each ship's polynomial q + p z. Nothing is subtracted, so small chances keep
their digits. Those below `FLOOR` are dropped, which leaves about 50 standard deviations.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._types import Array

FLOOR = 1e-150
"""The product of two such numbers is still a normal float, and so is quick."""
_GROUP = 128


class Count(NamedTuple):
    """`chances[i]` is the chance that `fewest + i` of so many `ships` are up."""

    ships: int
    fewest: int
    chances: Array


NO_SHIPS = Count(0, 0, np.ones(1))


def count_of(up: Array, down: Array) -> Count:
    """Small groups are multiplied out side by side, and then in pairs."""
    size = min(_GROUP, len(up) or 1)
    groups = -(-len(up) // size)
    spare = groups * size - len(up)
    p = np.pad(np.where(up < FLOOR, 0, up), (0, spare)).reshape(size, groups)
    q = np.pad(np.where(down < FLOOR, 0, down), (0, spare), constant_values=1).reshape(p.shape)
    chances = np.zeros((size + 1, groups))
    chances[0] = 1
    with np.errstate(under="ignore"):
        for i in range(size):
            raised = chances[: i + 1] * p[i]
            chances[: i + 1] *= q[i]
            chances[1 : i + 2] += raised
    chances[chances < FLOOR] = 0
    counts = [Count(0, 0, row) for row in np.ascontiguousarray(chances.T)] or [NO_SHIPS]
    while len(counts) > 1:
        odd = counts[len(counts) // 2 * 2 :]
        counts = [*map(together, counts[::2], counts[1::2]), *odd]
    return counts[0]._replace(ships=len(up))


def together(a: Count, b: Count) -> Count:
    chances = np.convolve(a.chances, b.chances)
    kept = (chances >= FLOOR).nonzero()[0]
    first, last = int(kept[0]), int(kept[-1])
    return Count(a.ships + b.ships, a.fewest + b.fewest + first, chances[first : last + 1])


def stacked(stack: tuple[Count, ...], count: Count) -> tuple[Count, ...]:
    """One more part of the fleet. Only parts of like size are joined, which keeps the cost low."""
    while stack and stack[-1].ships < 2 * count.ships:
        stack, count = stack[:-1], together(stack[-1], count)
    return (*stack, count) if count.ships else stack
