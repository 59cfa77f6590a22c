"""Importance, and the table over chosen components, where components depend on each other."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from ...._backend.structure_types import PARITY
from ...._errors import LimitError, ModelError
from ...._types import Array, Indices
from ...solvers.dynamics import Demand
from .dependent import Dependent
from .gates import Gate, add, parallel, series
from .lumping import lumped
from .wiring import Wiring, wiring_of

if TYPE_CHECKING:
    from ..analysis import Analysis

_MOST_CUT_SETS = 10_000


def importance(system: Analysis, kind: str, times: Array, want: Demand) -> Array:
    """A row for each time and a column for each component, which is held as by `given`."""

    def down(wiring: Wiring) -> Array:
        return want.met(Dependent(wiring).chances(times, want), lambda both: both[:, 1])

    def each(wirings: Iterable[Wiring]) -> Array:
        return np.column_stack([down(wiring) for wiring in wirings])

    def held(side: str) -> Array:
        wirings = (wiring_of(system.given(**{side: wiring.names[i]})) for i in solved)
        return each(wirings)[:, columns]

    wiring, numbers = wiring_of(system), range(len(system.components))
    solved, columns = np.unique(_first_alike(wiring), return_inverse=True)
    if kind == "birnbaum":
        return held("down") - held("up")
    if not (whole := down(wiring)[:, None]).all():
        raise ModelError(
            f'importance: "{kind}" is relative to the unavailability, which is 0 here. '
            'Ask for "birnbaum", or at a time when the system can be down.'
        )
    if kind == "criticality":
        return (held("down") - held("up")) * each(wiring.asking(series(i)) for i in numbers) / whole
    if kind == "fussell_vesely":
        cuts = _cut_sets(system)
        return each(_unless_cut(wiring, [cut for cut in cuts if i in cut]) for i in numbers) / whole
    with np.errstate(divide="ignore", over="ignore"):
        return held("down") / whole if kind == "raw" else whole / held("up")


def _first_alike(wiring: Wiring) -> Indices:
    """For each component, the first one that leaves the same system behind when it is held."""
    first = np.arange(len(wiring.parts))
    for group in wiring.groups():
        with suppress(ModelError):  # times that are not exponential: none are lumped
            for alike in lumped(wiring, group).members:
                first[alike] = alike[0]
    return first


def _cut_sets(system: Analysis) -> list[list[int]]:
    cuts = list(islice(system.cut_sets(), _MOST_CUT_SETS + 1))
    if len(cuts) > _MOST_CUT_SETS:
        raise LimitError(
            f'importance: "fussell_vesely" of dependent components takes at most '
            f'{_MOST_CUT_SETS:,} minimal cut sets, and there are more. Ask for "criticality".'
        )
    return [sorted(system._numbers[name] for name in cut) for cut in cuts]


def _unless_cut(wiring: Wiring, cuts: Sequence[Sequence[int]]) -> Wiring:
    gates: list[Gate] = []
    return wiring.asking(series(*(add(gates, parallel(*cut)) for cut in cuts)), gates)


def decompose(
    system: Analysis, chosen: Sequence[int], time: Array, want: Demand
) -> tuple[Array, Array]:
    """The chance of each state of the chosen components, and of the system's being up, given it.

    In a state that cannot occur, the components are held so instead.

    One structure serves all states: it is up where each chosen component agrees with a switch, and
    either the system is up or one more switch is.
    """
    wiring = wiring_of(system)
    gates, first = list(wiring.gates), len(wiring.parts)
    switches = range(first, first + len(chosen) + 1)
    wiring.parts += [0.5] * len(switches)
    either = add(gates, parallel(-len(gates), switches[-1]))
    agree = [add(gates, Gate(PARITY, 0, pair)) for pair in zip(chosen, switches, strict=False)]
    settings = (np.arange(2 ** len(switches))[:, None] >> np.arange(len(switches)) & 1) == 1
    found = Dependent(wiring.asking(series(either, *agree), gates)).switched(settings, time, want)
    with_system_up, chance = np.split(want.met(found, np.asarray), 2)
    given = np.divide(with_system_up, chance, out=np.zeros(len(chance)), where=chance > 0)
    names = [wiring.names[i] for i in chosen]
    for state in np.flatnonzero(chance == 0).tolist():
        up = [name for j, name in enumerate(names) if state >> j & 1]
        held = system.given(up=up, down=[name for name in names if name not in up])
        given[state] = held.availability(time[0], tol=want.tol)
    return chance, np.minimum(given, 1)
