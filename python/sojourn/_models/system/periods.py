"""Components that run like clockwork, and so stay in step for ever.

The long run of a system is its structure at the long run of each component, unless two of them
swing up and down with periods that fit each other. The time average of a product is then not the
product of the time averages.

A component whose times are all whole hours, say, may settle, and still changes only on the hour.
Two such change at the same moments, which a failure frequency and a mission both feel.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import gcd, lcm
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._errors import ModelError
from ..._laws import Exponential, Gamma, Law, LogNormal, Weibull
from ..._types import Array
from .component import Component

if TYPE_CHECKING:
    from fractions import Fraction

    from ..solvers.embedded import Exits

_LAWS = ("life", "repair")
_ROUNDING = 1e-12
_FINEST = 10_000
"""Times whose ratio needs a larger denominator are taken to have no common measure."""
_SHORTEST = 1e-10
"""With a period below this share of the longest stay, changes too seldom meet to matter."""

Moves = list[tuple[int, float]]


class Rhythm(NamedTuple):
    """For ever, a component changes only at the same few points of each period."""

    period: float
    swings: bool
    """Whether its availability never settles."""
    owner: int = 0
    """The component. It may have several rhythms, and ends up in one of them."""


def refuse_lockstep(rhythms: Sequence[Rhythm], durations: Array | None = None) -> None:
    """Raise if two chances of being up, or up throughout a duration, swing in step."""
    if pair := _in_step([r for r in rhythms if r.swings]):
        raise ModelError(
            f"two components repeat exactly, every {pair[0]:g} and every {pair[1]:g}, so they "
            "stay in step and the long run has no exact method. Use mean_availability(t) "
            "or simulate(), or give one of them a random time."
        )
    if durations is not None:
        _refuse_shared_moments([r for r in rhythms if r.swings or not _whole(durations, r.period)])


def refuse_coincidence(rhythms: Sequence[Rhythm]) -> None:
    """Raise if two components may keep changing at the same moments."""
    refuse_lockstep(rhythms)
    _refuse_shared_moments(rhythms)


def _refuse_shared_moments(rhythms: Sequence[Rhythm]) -> None:
    if pair := _in_step(rhythms):
        raise ModelError(
            f"two components have only fixed or observed times, and change in steps of {pair[0]:g} "
            f"and of {pair[1]:g}. They can change at the same moment, so this measure has no exact "
            "method. Use simulate(), or give one of them a continuous law."
        )


def _in_step(rhythms: Sequence[Rhythm]) -> tuple[float, float] | None:
    """The periods of any two components that have a common multiple."""
    for first, second in combinations(rhythms, 2):
        if first.owner != second.owner and _ratio(*sorted((first.period, second.period))):
            return first.period, second.period
    return None


def _whole(durations: Array, period: float) -> bool:
    counts = durations[np.isfinite(durations)] / period
    return bool(np.all(np.abs(counts - counts.round()) <= _ROUNDING * counts))


def rhythms_of(part: Any) -> Iterator[Rhythm]:
    """The rhythm of each set of states in which a component can stay for ever."""
    if isinstance(part, Component):
        if all(key in part._given and part._given[key]._fixed_times() for key in _LAWS):
            yield from rhythms_of(part._process())
    elif hasattr(part, "_exits"):
        moves = [_fixed_moves(stay) for stay in part._exits]
        for members in _closed_classes(moves):
            up = {i: part.states[i] in part.up for i in members}
            failed = {i: part.states[i] in part.failed for i in members}
            changes = len({(up[i], failed[i]) for i in members}) > 1
            if changes and (rhythm := _rhythm(moves, up)):
                yield rhythm
    elif hasattr(part, "_parts"):
        yield from part._parts([]).rhythms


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


def _rhythm(moves: list[Moves], up: dict[int, bool]) -> Rhythm | None:
    """The common measure of a class's cycles, if they have one."""
    from fractions import Fraction

    lengths = {t for i in up for _, t in moves[i]}
    unit, shares = min(lengths - {0.0}), {0.0: Fraction(0)}
    for t in lengths - {0.0}:
        if not (ratio := _ratio(unit, t)):
            return None
        shares[t] = 1 / ratio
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
    rhythm = Rhythm(unit * (period / ticks), len(changes) > 1)
    return rhythm if rhythm.swings or rhythm.period > _SHORTEST * max(lengths) else None


def _ratio(small: float, large: float) -> Fraction:
    """Their ratio as a plain fraction, or 0 if it is none."""
    from fractions import Fraction

    if not small:
        return Fraction(0)
    near = Fraction(large / small).limit_denominator(_FINEST)
    return 1 / near if abs(near * small - large) <= _ROUNDING * large else Fraction(0)
