"""The generator of a plant as a sum of Kronecker products of two small factors.

The leading units number the blocks of states, and the trailing units the states within a block.
Crews serve in order, so the trailing units never hold up the leading ones, and all that they
need to know of them is how many crews are left. One small matrix for each such number, and two
for each shock, serve every block.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import accumulate
from operator import mul
from typing import NamedTuple

import numpy as np

from ..._types import Array, Indices
from .moves import Digits, Moves, shock_moves, single_moves
from .types import Plant, Shock

IDENTITY = -1
_SHORTEST, _BEST, _LONGEST = 32, 4096, 8192

Entries = tuple[Indices, Indices, Array]
"""The rows, columns and values of a sparse matrix."""


class Blocks(NamedTuple):
    """Term k moves from one block to another at its rate, and within by `inner[kinds[k]]`."""

    blocks: int
    length: int
    terms: Entries
    kinds: Indices
    inner: list[Entries]


def split_point(plant: Plant) -> int | None:
    """The first trailing unit, chosen for blocks of a good length that cut no reserve."""
    best = min(_BEST, 4 * math.isqrt(plant.size))
    lengths = list(accumulate(reversed(plant.radices), mul))[::-1]
    misfits = {
        unit: abs(math.log(length / best))
        for unit, length in enumerate(lengths)
        if unit > 0
        and _SHORTEST <= length <= _LONGEST
        and not any(min(r.units) < unit <= max(r.units) for r in plant.reserves)
    }
    return min(misfits, key=misfits.__getitem__, default=None)


def in_blocks(plant: Plant, split: int) -> Blocks:
    leading, trailing = plant.part(range(split)), plant.part(range(split, len(plant.units)))
    outer, within = leading.all_digits(), trailing.all_digits()
    terms = [(single_moves(leading, outer), np.array(IDENTITY))]
    crews_left, kinds = _crews_left(leading, outer)
    inner = [single_moves(replace(trailing, crews=crews), within) for crews in crews_left]
    terms.append((_staying(leading.size), kinds))
    for shock in plant.shocks:
        across = _struck(leading, outer, [u for u in shock.units if u < split], shock.rate)
        inside = _struck(trailing, within, [u - split for u in shock.units if u >= split], 1.0)
        terms.append((across, len(inner) + (across.steps == 0)))
        inner += [inside, inside.where(inside.steps != 0)]
    rows, columns, rates = map(np.concatenate, zip(*(_entries(m) for m, _ in terms), strict=True))
    kinds = np.concatenate([np.broadcast_to(kind, len(moves.rates)) for moves, kind in terms])
    return Blocks(
        leading.size, trailing.size, (rows, columns, rates), kinds, [*map(_entries, inner)]
    )


def _crews_left(leading: Plant, digits: Digits) -> tuple[list[tuple[int, ...]], Indices]:
    """The numbers of idle crews that occur, and which of them each block has."""
    pools = zip(leading.crews, leading.pools(), strict=True)
    left = [np.maximum(crews - digits[members].sum(axis=0), 0) for crews, members in pools]
    key = np.zeros(leading.size, np.int64)
    for crews, idle in zip(leading.crews, left, strict=True):
        key = key * (crews + 1) + idle
    _, examples, kinds = np.unique(key, return_index=True, return_inverse=True)
    return [tuple(int(idle[i]) for idle in left) for i in examples], kinds


def _staying(count: int) -> Moves:
    return Moves(np.arange(count), np.zeros(count, np.int64), np.ones(count))


def _struck(plant: Plant, digits: Digits, units: list[int], rate: float) -> Moves:
    return shock_moves(plant, digits, Shock(tuple(units), rate))


def _entries(moves: Moves) -> Entries:
    return moves.sources, moves.sources + moves.steps, moves.rates
