"""From a process or a system to one flat plan, with nested systems opened up."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from ..._backend import simulation_types as flat
from ..._backend.structure_types import AT_LEAST, NETWORK, Circuit, Graph
from ..._errors import ModelError
from ..._laws import Exponential, Law
from ..repairable import Repairable
from ..system.component import Component
from ..system.description import Description
from .sampling import source_of
from .walks import Process, walk_of

MOST_STATES_KEPT = 1000
"""A larger process does not keep the time in each state."""

Path = tuple[str, ...]


class Layout:
    """The plan of a model, and the names of what is in it.

    A run's columns are the kernel's own, the blame of each component, and then the rewards of each
    process. A process on its own adds the time in each state.
    """

    def __init__(self, model: Repairable) -> None:
        self.names: list[str] = []
        """Of each unit."""
        self.processes: dict[int, Process] = {}
        """By unit."""
        self.components = tuple(model.components) if isinstance(model, Description) else ()
        self._columns = flat.OWN_COLUMNS + max(len(self.components), 1)
        self._laws: dict[Law, int] = {}
        self._units: list[flat.Unit] = []
        self._walks: list[flat.Walk] = []
        self._walk_numbers: dict[int, int] = {}
        self._crews: list[flat.Crews] = []
        self._standbys: list[flat.Standby] = []
        self._shocks: list[flat.Shock] = []
        self._stocks: list[flat.Stock] = []
        self._gates: list[tuple[int, int, list[int]]] = []
        """Until the units are counted, gate g is the node ~g."""
        self._graphs: list[Graph] = []
        if isinstance(model, Description):
            self._add_system(model, (), None)
        else:
            self._gates.append((AT_LEAST, 1, [self._add_process(model, (), flat.OWN_COLUMNS)]))
        self.plan = flat.Plan(
            self._circuit(),
            self._columns,
            [law._parts for law in self._laws],
            self._units,
            self._walks,
            self._crews,
            self._standbys,
            self._shocks,
            self._stocks,
        )

    def _add_system(self, system: Description, path: Path, blame: int | None) -> int:
        """Returns the node of its top gate. What can change nothing is left out."""
        circuit, nodes = system._circuit, {}
        wanted = circuit.used | system._is_dependent
        own_rates = system._shocks.own_rates
        for i, (name, part) in enumerate(system.components.items()):
            if not wanted[i]:
                continue
            here, column = (*path, name), blame or flat.OWN_COLUMNS + i
            if isinstance(part, Component):
                life = _exponential(own_rates[name]) if name in own_rates else part.life
                laws = self._number(life), self._number(part.repair)
                nodes[name] = self._add(here, flat.Unit(source_of(*here), column, *laws))
            elif isinstance(part, Description):
                nodes[name] = self._add_system(part, here, column)
            elif isinstance(part, Repairable):
                nodes[name] = self._add_process(part, here, column)
            else:
                chance = 1 - part if system._numbers_fail else float(part)
                nodes[name] = self._add(here, flat.Unit(source_of(*here), column, chance=chance))
        self._add_dependence(system, path, nodes)
        gates = range(len(self._gates), len(self._gates) + len(circuit.kinds))
        renumbered = [*(nodes.get(name, 0) for name in system.components), *(~g for g in gates)]
        for kind, need, inputs in circuit.gates():
            need += len(self._graphs) * (kind == NETWORK)
            self._gates.append((kind, need, [renumbered[node] for node in inputs]))
        self._graphs += circuit.graphs
        return renumbered[-1]

    def _add_dependence(self, system: Description, path: Path, nodes: Mapping[str, int]) -> None:
        def units(names: Iterable[str]) -> list[int]:
            return [nodes[name] for name in names]

        if system.crews and system._queue:
            self._crews.append(flat.Crews(units(system._queue), system.crews))
        for names, *rules in system._standbys:
            self._standbys.append(flat.Standby(units(names), *rules))  # type: ignore[arg-type]
        for i, (names, rate) in enumerate(system._shocks.events):
            source = source_of(*path, "", "common cause", str(i))
            self._shocks.append(flat.Shock(units(names), source, self._number(_exponential(rate))))
        for spares in system._stocks:
            source = source_of(*path, "", "spares", min(spares.names))
            law, stock = self._number(spares._law), min(int(spares.stock), 2**63)
            self._stocks.append(flat.Stock(units(spares.names), source, law, stock))

    def _add_process(self, process: Repairable, path: Path, blame: int) -> int:
        assert isinstance(process, Process)
        if path and process.up is None:
            raise ModelError(
                f'components, "{".".join(path)}": the process does not say which states are up. '
                "Name them, as in replace(up=[...])."
            )
        occupancy = not path and len(process.states) <= MOST_STATES_KEPT
        if id(process) not in self._walk_numbers:
            self._walk_numbers[id(process)] = len(self._walks)
            self._walks.append(walk_of(process, self._number, occupancy))
        walk = self._walk_numbers[id(process)]
        unit = flat.Unit(source_of(*path), blame, walk=walk, first_reward=self._columns)
        self._columns += len(process.rewards) + occupancy * len(process.states)
        self.processes[len(self._units)] = process
        return self._add(path or (process.name or "process",), unit)

    def _add(self, path: Path, unit: flat.Unit) -> int:
        self.names.append(".".join(path))
        self._units.append(unit)
        return len(self._units) - 1

    def _number(self, law: Law | None) -> int:
        return flat.NONE if law is None else self._laws.setdefault(law, len(self._laws))

    def _circuit(self) -> Circuit:
        size = len(self._units)
        kinds, needs, inputs = zip(*self._gates, strict=True)
        starts = np.cumsum([0, *map(len, inputs)])
        nodes = [node if node >= 0 else size + ~node for read in inputs for node in read]
        arrays = [np.array(values, np.int64) for values in (kinds, needs, starts, nodes)]
        return Circuit(size, arrays[0], arrays[1], arrays[2], arrays[3], tuple(self._graphs))


def _exponential(rate: float) -> Law | None:
    return Exponential(rate=rate) if rate > 0 else None
