"""Planned stops, which take a component down without its having failed.

A structure fails when a component's failure takes it down, or when it is down and would be so
without the stops that are under way.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...._backend.dependent_chain.moves import Digits
from ...._backend.markov_types import Chain
from ...._types import Mask
from ...process.process import Process
from .gates import components_of
from .logic import Logic
from .lumping import Lumped
from .wiring import Wiring


def stopping(wiring: Wiring) -> dict[int, Process]:
    """The components of a flat wiring that have planned stops, and that its gates read."""
    parts = ((i, wiring.parts[i]) for i in components_of(wiring.gates))
    return {i: part for i, part in parts if isinstance(part, Process) and part._has_stops}


def running_on(wiring: Wiring, components: Iterable[int]) -> Wiring:
    """The wiring in which those components are up during their planned stops."""
    parts, processes = list(wiring.parts), stopping(wiring)
    for i in processes.keys() & components:
        parts[i] = processes[i].replace(up=~processes[i]._failed, failed=None)
    return replace(wiring, parts=parts)


class Stops:
    """Tells the states and the moves of a plant that are failures from those that are not."""

    def __init__(self, wiring: Wiring, units: Lumped) -> None:
        self._gates, self._units, processes = wiring.gates, units, stopping(wiring)
        firsts = (members[0] for members in units.members)
        self._processes = {u: processes[i] for u, i in enumerate(firsts) if i in processes}

    def _is_up(self, digits: Sequence[Any], up_states: dict[int, Mask]) -> Any:
        """Whether the structure is up, if some units are taken to be up in other states."""
        working = [
            up_states[u].astype(np.int64) if u in up_states else table
            for u, table in enumerate(self._units.working)
        ]
        logic = Logic(self._gates, self._units._replace(working=working), whole=True)
        return logic.values(digits)[-len(self._gates)]

    def up_without(self, digits: Sequence[Any]) -> Any:
        """Whether the structure would be up without the stops that are under way."""
        return self._is_up(digits, {u: ~p._failed for u, p in self._processes.items()})

    def ending_at_failures(self, chain: Chain, digits: Digits) -> Chain:
        """The chain on those states, with each move that is a failure led to its last state."""
        count = digits.shape[1]
        sources = np.repeat(np.arange(chain.size), np.diff(chain.starts))
        targets = np.where(chain.targets < count, chain.targets, sources)
        up = np.broadcast_to(self._is_up(list(digits), {}), count)
        fails = up[sources] & ~up[targets]
        for u, process in self._processes.items():
            stopped, failed = (
                ~(process._up | process._failed)[digits[u]],
                process._failed[digits[u]],
            )
            down_for_it = ~up & self._is_up(list(digits), {u: np.ones_like(process._up)})
            fails &= stopped[sources] | ~stopped[targets]
            fails |= (stopped & down_for_it)[sources] & failed[targets]
        return chain._replace(targets=np.where(fails, count, chain.targets).astype(np.int32))
