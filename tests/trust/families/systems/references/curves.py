"""Independent parts by closed forms, joined by a sum over every state."""

import math

import numpy as np
from scipy import special, stats

from trust.families.systems.references.design import Design

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


def chances(part, t, fails=False):
    """That it is up at each time, and that it is down."""
    t = np.asarray(t, float)
    if isinstance(part, float):
        pair = np.full(t.shape, part), np.full(t.shape, 1 - part)
        return pair[::-1] if fails else pair
    if isinstance(part, Design):
        pairs = parts_at(part, t)
        return summed(part.works, pairs), summed(~part.works, pairs)
    life, repair, _ = part
    if repair is None:
        return life.tails(t)
    cycle = life.mean + repair.mean
    up, down = np.full(t.shape, life.mean / cycle), np.full(t.shape, repair.mean / cycle)
    if (finite := np.isfinite(t)).any():
        up[finite] = _renewed(life, repair, t[finite])
        down[finite] = 1 - up[finite]
    return up, down


def parts_at(design, t):
    return [chances(part, t, design.is_tree) for part in design.parts.values()]


def summed(table, pairs):
    """The mean of a table over the states of the parts, at each time."""
    values = table[:, None] * 1.0
    for up, down in pairs:
        values = values[1::2] * np.ravel(up) + values[::2] * np.ravel(down)
    return values.reshape(np.shape(pairs[0][0]))


def _renewed(life, repair, t):
    """The availability of a unit with a fixed time, or with two gamma laws of one scale."""
    if life.kind == repair.kind == "fixed":
        return t % (life.scale + repair.scale) < life.scale
    if life.kind == "gamma":
        x, cycle = t / life.scale, life.shape + repair.shape
        begun = np.arange(2 + (x.max() + 9 * math.sqrt(x.max()) + 40) // cycle)[:, None] * cycle
        started = np.where(begun == 0, 1, special.gammainc(begun, x))
        return (started - special.gammainc(begun + life.shape, x)).sum(axis=0)
    fixed, free = (life, repair) if life.kind == "fixed" else (repair, life)
    most = t.max() / free.scale
    k = np.arange(1 + min(t.max() // fixed.scale, most + 9 * math.sqrt(most) + 40))[:, None]
    left = (t - (k + (fixed is life)) * fixed.scale) / free.scale
    in_free = np.where(left >= 0, stats.poisson.pmf(k, np.maximum(left, 0)), 0).sum(axis=0)
    return 1 - in_free if fixed is life else in_free


def frequency(part):
    """How often it goes down in the long run."""
    if not isinstance(part, Design):
        return (
            0.0 if isinstance(part, float) or not part.repair else 1 / sum(t.mean for t in part[:2])
        )
    pairs, states, total = parts_at(part, math.inf), np.arange(len(part.works)), 0.0
    for i, inner in enumerate(part.parts.values()):
        decides = part.works != part.works[states ^ 1 << i]
        total += frequency(inner) * summed(decides, pairs)
    return total


def units_of(part):
    if isinstance(part, Design):
        return [unit for inner in part.parts.values() for unit in units_of(inner)]
    return [] if isinstance(part, float) else [part]


def uptime(design, end):
    """The integral of the availability, by Gauss's rule between all the marks of its laws."""
    marks = np.concatenate([_marks(unit, end) for unit in units_of(design)])
    end = marks.max() if end == math.inf else end
    least = max(
        marks[marks > 0].min(initial=end),
        1e-20 * min(end, *(u.life.mean for u in units_of(design))),
    )
    doubling = np.geomspace(least, end, 2 + int(math.log2(end / least)))
    edges = np.unique(np.r_[0, doubling, marks[(marks > least) & (marks < end)]])
    half = np.diff(edges)[:, None] / 2
    t = edges[:-1, None] + half * (1 + _NODES)
    return (chances(design, t)[0] * half * _WEIGHTS).sum()


def _marks(unit, end):
    life, repair, _ = unit
    if repair is None:
        return life.marks()
    if life.kind == repair.kind == "fixed":
        starts = np.arange(0, end, life.scale + repair.scale)
        return np.r_[starts, starts + life.scale]
    if life.kind == "gamma":
        return life.scale * np.r_[1e-20, np.arange(0, math.sqrt(end / life.scale), 0.5) ** 2]
    fixed, free = (life, repair) if life.kind == "fixed" else (repair, life)
    starts = np.arange(0, min(end, 30 * fixed.scale), fixed.scale)
    after = free.scale * np.r_[0, np.arange(1, 10, 0.7) ** 2]
    return np.add.outer(starts, after[after < fixed.scale]).ravel()
