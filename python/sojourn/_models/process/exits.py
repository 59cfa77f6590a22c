"""Groups transitions by their source, and refuses the groups that define no process."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from ..._errors import ModelError
from ..._laws import Law
from ..._shares import summing_to_one
from ..solvers.embedded import Exits
from .states import States
from .transition import Transition

_SAME_TIME = 1e-12


def exits_of(transitions: Sequence[Transition], states: States) -> list[Exits]:
    found: list[tuple[list[int], list[int], list[Law]]] = [([], [], []) for _ in states.names]
    for k, transition in enumerate(transitions):
        place = f"transitions[{k}]"
        group, targets, laws = found[states.index(transition.source, place)]
        group.append(k)
        targets.append(states.index(transition.target, place))
        laws.append(transition.time)
    exits = [
        Exits(targets, laws, _probabilities(transitions, group)) for group, targets, laws in found
    ]
    fixed = [transition.time._fixed_times() for transition in transitions]
    if any(fixed):
        for (group, _, _), stay in zip(found, exits, strict=True):
            if stay.probabilities is None and len(group) > 1:
                _refuse_ties(transitions, {k: fixed[k] for k in group})
        if any(times[0] == 0 for times in fixed if times):
            _refuse_timeless_loops(exits, states)
    return exits


def place_of(transitions: Sequence[Transition], k: int) -> str:
    return f"transitions[{k}] ({transitions[k].source} -> {transitions[k].target})"


def _probabilities(transitions: Sequence[Transition], group: list[int]) -> list[float] | None:
    given = [float(p) for k in group if (p := transitions[k].probability) is not None]
    if not given:
        return None
    source = transitions[group[0]].source
    if len(given) < len(group):
        bare = next(k for k in group if transitions[k].probability is None)
        raise ModelError(
            f'{place_of(transitions, bare)}: it has no probability, but other exits of "{source}" '
            "do. Give each one a probability, or leave them all out to let the times race."
        )
    if math.fsum(given) == 1:
        return given
    what = f'{place_of(transitions, group[-1])}: the probabilities out of "{source}"'
    return summing_to_one(given, what, " Leave them all out to let the times race.")


def _refuse_ties(transitions: Sequence[Transition], fixed: dict[int, list[float]]) -> None:
    """Two racing clocks may not ring together while the others can still be running."""
    for first, second in combinations([k for k in fixed if fixed[k]], 2):
        both = sorted(fixed[first] + fixed[second])
        shared = (a for a, b in pairwise(both) if b - a <= _SAME_TIME * b)
        time = next(
            (t for t in shared if _holds(fixed[first], t) and _holds(fixed[second], t)), None
        )
        if time is not None and all(
            _holds(fixed[k], time) or _outlasts(transitions[k].time, time) for k in fixed
        ):
            raise ModelError(
                f"{place_of(transitions, second)}: it ties with {place_of(transitions, first)} at "
                f"the fixed time {time:.12g}, so neither wins the race. Change one of the times, "
                "or give the exits probabilities."
            )


def _holds(times: Sequence[float], time: float) -> bool:
    return any(math.isclose(time, other, rel_tol=2 * _SAME_TIME) for other in times)


def _outlasts(law: Law, time: float) -> bool:
    return math.isfinite(law._hazard(np.array([time]))[0])


def _refuse_timeless_loops(exits: Sequence[Exits], states: States) -> None:
    """Time must pass: no set of states may hold the process for ever with stays of length 0."""
    trapped = {i: onward for i, stay in enumerate(exits) if (onward := _instant_targets(stay))}
    while free := [i for i, onward in trapped.items() if not onward <= trapped.keys()]:
        for i in free:
            del trapped[i]
    if trapped:
        names = ", ".join(f'"{states.names[i]}"' for i in trapped)
        raise ModelError(
            f"transitions: every stay in {names} has the length 0 and leads to another such stay, "
            "so time never passes. Give one of them a time above 0."
        )


def _instant_targets(stay: Exits) -> set[int]:
    """Where a stay leads if it surely has the length 0; otherwise nothing."""
    instant = [law._fixed_times()[:1] == [0] and not _outlasts(law, 0.0) for law in stay.laws]
    if stay.probabilities is None:
        return {target for target, now in zip(stay.targets, instant, strict=True) if now}
    possible = [k for k, chance in enumerate(stay.probabilities) if chance > 0]
    return {stay.targets[k] for k in possible} if all(instant[k] for k in possible) else set()
