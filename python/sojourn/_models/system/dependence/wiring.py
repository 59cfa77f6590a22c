"""A system by numbers: its parts, its gates, and the ties between its components."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...._backend.dependent_chain.types import Reserve, Shock
from ...._errors import ModelError
from ..description import Description
from ..parts import Part, Parts
from .gates import Gate, add_circuit, beneath, components_of, folded
from .standby import is_held


class Queue(NamedTuple):
    crews: int
    members: list[int]


@dataclass
class Wiring:
    """The `units` of a reserve or a shock are the numbers of components here."""

    names: list[str] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    failing: set[int] = field(default_factory=set)
    """The parts of fault trees, whose constants are chances of being down."""
    gates: list[Gate] = field(default_factory=list)
    queues: list[Queue] = field(default_factory=list)
    reserves: list[Reserve] = field(default_factory=list)
    shocks: list[Shock] = field(default_factory=list)
    own_rates: dict[int, float] = field(default_factory=dict)

    def asking(self, root: Gate, gates: Sequence[Gate] | None = None) -> Wiring:
        """The same components under another root, over its own gates or the given ones."""
        return replace(self, gates=beneath(self.gates if gates is None else gates, root))

    def alone(self, chosen: Iterable[int]) -> Parts:
        """Those components, each solved by itself."""
        used, failing = np.zeros((2, len(self.parts)), bool)
        used[list(chosen)] = failing[list(self.failing)] = True
        return Parts(self.parts, used, failing)

    def groups(self) -> list[list[int]]:
        """The sets of components that depend on each other, without those that do not matter."""
        needed = components_of(self.gates)
        while True:
            ties = list(self._ties_by_order(needed))
            if all(needed.issuperset(tie) for tie in ties):
                break
            needed.update(*ties)
        struck = ([i for i in shock.units if i in needed] for shock in self.shocks)
        return connected([*ties, *(members for members in struck if len(members) > 1)])

    def _ties_by_order(self, needed: set[int]) -> Iterator[Sequence[int]]:
        """Whoever may have to wait, for a crew or to run, depends on all those before."""
        for places, members in [*self.queues, *((r.needed, r.units) for r in self.reserves)]:
            last = next((k for k in reversed(range(len(members))) if members[k] in needed), -1)
            if last >= places:
                yield members[: last + 1]


def connected(ties: Iterable[Iterable[int]]) -> list[list[int]]:
    """The largest sets that overlapping ties make, each in rising order."""
    set_of: dict[int, set[int]] = {}
    for tie in ties:
        members = set(tie)
        touched = {id(s): s for i in members if (s := set_of.get(i)) is not None}.values()
        largest = max(touched, key=len, default=set())
        joining = members.union(*(s for s in touched if s is not largest)) - largest
        largest |= joining
        set_of.update(dict.fromkeys(joining, largest))
    return sorted(sorted(s) for s in {id(s): s for s in set_of.values()}.values())


def wiring_of(system: Description, *, flat: bool = False) -> Wiring:
    """Components keep their numbers, unless `flat` puts those of inner systems in their place."""
    wiring = Wiring()
    _include(wiring, system, "", flat)
    held = {i: p != (i in wiring.failing) for i, p in enumerate(wiring.parts) if is_held(p)}
    if held or flat:
        wiring.gates = folded(wiring.gates, held)
    return wiring


def _include(wiring: Wiring, system: Description, prefix: str, flat: bool) -> int:
    if system._stocks:
        raise ModelError(
            f"{prefix}spares: there is no exact method for components that may have to wait for "
            "a spare part. Use simulate()."
        )
    nodes = {}
    for name, part in system.components.items():
        if flat and isinstance(part, Description) and part.structure is not None:
            nodes[name] = _include(wiring, part, f"{prefix}{name}.", flat)
        else:
            nodes[name] = len(wiring.parts)
            wiring.names.append(prefix + name)
            wiring.parts.append(part)
            if system._numbers_fail:
                wiring.failing.add(nodes[name])

    def numbers(names: Iterable[str]) -> tuple[int, ...]:
        return tuple(nodes[name] for name in names)

    if system.crews and system._queue:
        wiring.queues.append(Queue(system.crews, list(numbers(system._queue))))
    wiring.reserves += [Reserve(numbers(block.names), *block[1:]) for block in system._standbys]
    wiring.shocks += [Shock(numbers(names), rate) for names, rate in system._shocks.events]
    wiring.own_rates |= {nodes[name]: rate for name, rate in system._shocks.own_rates.items()}
    return add_circuit(wiring.gates, system._circuit, nodes.values())
