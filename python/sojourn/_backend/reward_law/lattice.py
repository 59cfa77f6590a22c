"""Where the atoms of the law can lie: the range of the sums of fixed amounts, and their unit."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..._types import Array, Indices
from .paths import Paths

SAME = 1e-13
"""Amounts and times that differ by less than this share are taken to be equal."""
_FINEST = 2**24
_MOST_MOVES = 100_000


def amounts(paths: Paths) -> list[Array]:
    """What each move adds to the total beyond `paths.rate`: one amount, or one for each time."""
    return [
        np.array([exit.lump])
        if paths.is_free(i) or exit.times is None
        else exit.lump + (paths.process.rates[i] - paths.rate) * exit.times
        for i, _, exit in paths.moves
    ]


def common_unit(values: Array) -> float:
    """The greatest number of which all are whole multiples, or 0 if it is absurdly small."""
    sizes = np.unique(np.abs(values[values != 0]))
    if not sizes.size:
        return 1.0
    parts = 1
    while parts * sizes[-1] < _FINEST * sizes[0]:
        ratios = sizes / sizes[0] * parts
        if not (off := np.abs(ratios - ratios.round()) > SAME * ratios).any():
            return float(sizes[0] / parts)
        more = Fraction(ratios[off][0]).limit_denominator(_FINEST // 16).denominator
        if more == 1:
            break
        parts *= more
    return 0.0


def greatest_sum(paths: Paths, added: Sequence[Array], sign: int, risk: float) -> float:
    """Chernoff's bound on `sign` times the sum of `added` up to time t, passed with `risk`.

    The expected number of moves that end above y by time t is at most exp(s t - v y) times the
    sum over all histories of exp(v sum - s time), for any s and v that make this finite.
    """
    process, size = paths.process, len(paths.states)
    added = [sign * each for each in added]
    largest = max((float(each.max()) for each in added), default=0.0)
    if largest <= 0:
        return 0.0
    s, v = 2.0 ** np.arange(0, 24, 0.5) / process.t, 2.0 ** np.arange(-12, 5) / largest
    free = {i: process.holdings[i].discounted(s) for i in paths.ends}
    entries = [
        np.outer(np.exp(v * each[0]), free[i][row])
        if i in free or exit.times is None
        else np.exp(np.outer(v, each)) * exit.chances @ np.exp(-np.outer(exit.times, s))
        for (i, row, exit), each in zip(paths.moves, added, strict=True)
    ]
    best = math.inf
    for k, tilt in enumerate(v):
        system = np.tile(np.eye(size) * (1 + 1e-12), (len(s), 1, 1))
        for i, j, entry in zip(paths.sources, paths.targets, entries, strict=True):
            system[:, i, j] -= entry[k]
        sums = np.linalg.solve(system, np.ones((len(s), size, 1)))[..., 0]
        finite = (sums > 0).all(axis=1)
        histories = sums[finite] @ process.initial[paths.states]
        bounds = (s[finite] * process.t + np.log(histories / risk)) / tilt
        best = min(best, bounds.min(initial=math.inf))
    if all(sign * exit.lump <= 0 for _, _, exit in paths.moves):
        faster = sign * (process.rates[paths.states] - (paths.rate or 0.0))
        best = min(best, process.t * faster.max())
    return best


def sudden_changes(paths: Paths, sites: Sequence[Indices], least: float) -> Array:
    """Rows of (time, site, change) for the atoms that histories of fixed times enter and leave.

    Histories less likely than `least` are left out.
    """
    process = paths.process
    fixed: dict[int, list[tuple[float, float, int, int]]] = defaultdict(list)
    for (i, _, exit), shifts in zip(paths.moves, sites, strict=True):
        if exit.times is not None:
            each = zip(
                exit.chances, exit.times, np.broadcast_to(shifts, exit.times.shape), strict=True
            )
            fixed[i] += [(float(p), float(time), int(site), exit.target) for p, time, site in each]
    for exits in fixed.values():
        exits.sort(reverse=True)
    free, grain = set(paths.ends), SAME * process.t
    waiting = {(0, i, 0): [0.0, float(process.initial[i])] for i in fixed if process.initial[i]}
    queue, changes, moves = sorted(waiting), [], 0
    while queue and moves < _MOST_MOVES:
        _, i, site = key = heapq.heappop(queue)
        now, chance = waiting.pop(key)
        for share, time, added, j in fixed[i]:
            if (taken := chance * share) < least:
                break
            moves += 1
            if (then := now + time) > 1.5 * process.t:
                continue
            if i in free:
                changes.append((then, site, -taken))
            if j in free:
                changes.append((then, site + added, taken))
            if (key := (round(then / grain), j, site + added)) not in waiting:
                waiting[key] = [then, 0.0]
                heapq.heappush(queue, key)
            waiting[key][1] += taken
    return np.reshape(changes, (-1, 3))
