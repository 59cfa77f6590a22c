"""Components that run like clockwork, and so stay in step for ever.

The long run of a system is its structure at the long run of each component, unless two of them
swing up and down with periods that fit each other. The time average of a product is then not the
product of the time averages.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._errors import ModelError
from ..._laws import Exponential, Gamma, Law, LogNormal, Weibull
from .component import Component

if TYPE_CHECKING:
    from ..solvers.embedded import Exits

_LAWS = ("life", "repair")
_ROUNDING = 1e-12
_FINEST = 10_000
"""Times whose ratio needs a larger denominator are taken to have no common measure."""

Moves = list[tuple[int, float]]


def refuse_lockstep(periods: Sequence[float]) -> None:
    """Raise if any two of the periods have a common multiple."""
    for i, first in enumerate(periods):
        for second in periods[:i]:
            if _ratio(min(first, second), max(first, second)):
                raise ModelError(
                    f"two components repeat exactly, every {second:g} and every {first:g}, so they "
                    "stay in step and the long run has no exact method. Use mean_availability(t) "
                    "or simulate(), or give one of them a random time."
                )


def periods_of(part: Any) -> Iterator[float]:
    """The period of each lasting swing in the availability of a component."""
    if isinstance(part, Component):
        if all(key in part._given and part._given[key]._fixed_times() for key in _LAWS):
            yield from periods_of(part._process())
    elif hasattr(part, "_exits"):
        moves = [_fixed_moves(stay) for stay in part._exits]
        for members in _closed_classes(moves):
            up = {i: part.states[i] in part.up for i in members}
            if period := _swing(moves, up):
                yield period
    elif hasattr(part, "_parts"):
        yield from part._parts([]).periods


def may_repeat(part: Any) -> bool:
    """Whether a component or a process has a cycle of fixed times that some numbers make sure."""
    if isinstance(part, Component):
        return all(key in part._given and part._given[key]._fixed_times() for key in _LAWS)
    onward = {
        i: {j for j, law in zip(stay.targets, stay.laws, strict=True) if law._fixed_times()}
        for i, stay in enumerate(getattr(part, "_exits", ()))
        if stay.probabilities is not None or not any(map(_may_end_at_once, stay.laws))
    }
    while ends := [i for i, targets in onward.items() if onward.keys().isdisjoint(targets)]:
        for i in ends:
            del onward[i]
    return bool(onward)


def _may_end_at_once(law: Law) -> bool:
    """Whether it has a density from 0 on, whatever its numbers."""
    return isinstance(law, Exponential | Weibull | Gamma | LogNormal) and "shift" not in law._given


def _fixed_moves(stay: Exits) -> Moves:
    """Every target and length that a stay can have, or nothing if its length has a density."""
    ways = list(zip(stay.targets, stay.laws, strict=True))
    if stay.probabilities is not None:
        ways = [way for way, chance in zip(ways, stay.probabilities, strict=True) if chance > 0]
    if not any(law._fixed_times() for _, law in ways):
        return []
    end = np.inf if stay.probabilities is not None else min(float(w.ppf(1)) for _, w in ways)
    if any(_has_density_before(law, end) for _, law in ways):
        return []
    return [(target, t) for target, law in ways for t in law._fixed_times() if t <= end]


def _has_density_before(law: Law, end: float) -> bool:
    times = np.array([t for t in law._fixed_times() if t <= end])
    margin = _ROUNDING * times + 1e-300
    jumps = np.sum(law.cdf(times + margin) - law.cdf(times - margin)) if times.size else 0.0
    return bool(law.cdf(end) - jumps > 1e-9)


def _closed_classes(moves: list[Moves]) -> Iterator[list[int]]:
    """The sets of states that the process never leaves, and in which every stay is fixed."""
    if not any(moves):
        return
    from scipy.sparse import coo_array, csgraph

    sources, targets = np.array([(i, j) for i, own in enumerate(moves) for j, _ in own]).T
    graph = coo_array((np.ones(sources.size), (sources, targets)), shape=(len(moves),) * 2)
    _, labels = csgraph.connected_components(graph, connection="strong")
    leaky = labels[sources[labels[sources] != labels[targets]]]
    for label in np.setdiff1d(labels[sources], leaky):
        yield np.flatnonzero(labels == label).tolist()


def _swing(moves: list[Moves], up: dict[int, bool]) -> float:
    """The common measure of a class's cycles, or 0 if its availability settles all the same."""
    unit = max(t for i in up for _, t in moves[i])
    shares = {}
    for t in {t for i in up for _, t in moves[i]}:
        shares[t] = _ratio(t, unit)
        if t and not shares[t]:
            return 0.0
    ticks = lcm(*(share.denominator for share in shares.values()))
    order, period = [next(iter(up))], 0
    phase = {order[0]: 0}
    for i in order:
        for j, t in moves[i]:
            arrival = phase[i] + int(shares[t] * ticks)
            if j not in phase:
                order.append(j)
            period = gcd(period, arrival - phase.setdefault(j, arrival))
    changes = {phase[j] % period for i in up for j, _ in moves[i] if up[i] != up[j]}
    return unit * (period / ticks) if len(changes) > 1 else 0.0


def _ratio(small: float, large: float) -> Fraction:
    """Their ratio as a plain fraction, or 0 if it is none."""
    if not small:
        return Fraction(0)
    near = Fraction(large / small).limit_denominator(_FINEST)
    return 1 / near if abs(near * small - large) <= _ROUNDING * large else Fraction(0)
