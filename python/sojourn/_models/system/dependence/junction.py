"""Joins groups that are independent of each other through a structure over two-valued inputs.

The class of a group is drawn by independent coins: it is the number of the first that lands up.
Each port is then a small circuit over the coins, and the structure kernels do the rest. A group
of very many classes is instead set to each of them in turn.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...._backend import backend_name, kernels
from ...._backend.structure_types import Plan
from ...._memory import require_memory
from ...._types import Array, Mask
from ..parts import Chances
from .gates import Gate, add, add_circuit, as_circuit, beneath, negation, parallel, series
from .group import Group

Reading = Callable[[Array, Array], Array]
"""A method of a plan."""

_MOST_COINS = 64
_CELLS = 1_000_000


class Junction:
    """Its columns are the `size` components, and then the coins or the ports of each group."""

    def __init__(self, gates: Sequence[Gate], size: int, groups: Sequence[Group]) -> None:
        largest = max(groups, key=lambda group: group.classes, default=None)
        self._in_turn = largest if largest and largest.classes > _MOST_COINS else None
        self._groups, self._width = groups, size
        self._columns: list[slice] = []
        added: list[Gate] = []
        wires = [self._wires(group, added) for group in groups]
        joined = _rewired(gates, added, groups, wires)
        self._gates = beneath(joined, joined[-1])
        self._circuit = as_circuit(self._gates, self._width)
        self._plans: dict[str, Plan] = {}

    def _wires(self, group: Group, added: list[Gate]) -> Iterator[int]:
        """A node for each row of the group's table."""
        table, first = _table(group), self._width
        self._width += len(table) if group is self._in_turn else group.classes
        self._columns.append(slice(first, self._width))
        coins = range(first, self._width)
        if group is self._in_turn:
            return iter(coins)
        tails = [add(added, negation(coin)) for coin in coins]
        nodes = [_by_coins(row, coins, tails, added) for row in table]
        if len(group.ports) > 1:
            # Always up, as the last coin is. It keeps the coins together in a decision diagram.
            some_coin = add(added, parallel(*coins))
            nodes = [add(added, series(some_coin, node)) for node in nodes]
        return iter(nodes)

    @property
    def plan(self) -> Plan:
        if (name := backend_name()) not in self._plans:
            self._plans[name] = kernels("structure").plan(self._circuit)
        return self._plans[name]

    def read(self, reading: Reading, state: Chances, classes: Sequence[Array]) -> Array:
        """A row for each row of the components' chances and of those of each group's classes."""
        filled = self._filled(state, classes)
        if self._in_turn is None or not len(state.up):
            return reading(*filled)
        chances = classes[self._groups.index(self._in_turn)]
        rows = zip(chances, *filled, strict=True)
        return np.array([p @ self._each_class(reading, up, down) for p, up, down in rows])

    def given_class(self, g: int, state: Chances, classes: Sequence[Array]) -> Array:
        """The unavailability with group g in each of its classes, from one row of chances."""
        return self._by_class(self.plan.evaluate, g, state, classes)[:, 1]

    def falls(self, g: int, state: Chances, classes: Sequence[Array]) -> Array:
        """The chance of being up with group g in a row's class, and down with it in a column's.

        Two copies of the structure share all but that group's columns. Nothing is subtracted.
        """
        group, own = self._groups[g], range(self._width)[self._columns[g]]
        require_memory(8.0 * group.classes**2, "the failure frequency", "Use simulate().")
        gates, second = list(self._gates), list(range(self._width))
        second[self._columns[g]] = range(self._width, self._width + len(own))
        fallen = add(gates, negation(add_circuit(gates, self._circuit, second)))
        add(gates, series(-len(self._gates), fallen))
        plan = kernels("structure").plan(as_circuit(gates, self._width + len(own)))

        def into(setting: Mask) -> Array:
            def reading(up: Array, down: Array) -> Array:
                more = np.tile(setting, (len(up), 1))
                return plan.evaluate(np.hstack([up, more]), np.hstack([down, ~more]))

            return self._by_class(reading, g, state, classes)[:, 0]

        settings = _table(group) if group is self._in_turn else np.tri(group.classes, dtype=bool)
        return np.column_stack([into(setting) for setting in settings.T])

    def _by_class(
        self, reading: Reading, g: int, state: Chances, classes: Sequence[Array]
    ) -> Array:
        group = self._groups[g]
        if group is self._in_turn:
            up, down = self._filled(state, classes)
            return self._each_class(reading, up[0], down[0])
        rows = [chances.repeat(group.classes, axis=0) for chances in classes]
        rows[g] = np.eye(group.classes)
        repeated = Chances(*(side.repeat(group.classes, axis=0) for side in state))
        return self.read(reading, repeated, rows)

    def _filled(self, state: Chances, classes: Sequence[Array]) -> Chances:
        rows, size = state.up.shape
        up, down = np.ones((rows, self._width)), np.zeros((rows, self._width))
        up[:, :size], down[:, :size] = state
        for group, columns, chances in zip(self._groups, self._columns, classes, strict=True):
            if group is not self._in_turn:
                left = np.cumsum(chances[:, ::-1], axis=1)[:, ::-1]
                possible, columns = left[:, :-1] > 0, slice(columns.start, columns.stop - 1)
                np.divide(chances[:, :-1], left[:, :-1], out=up[:, columns], where=possible)
                np.divide(left[:, 1:], left[:, :-1], out=down[:, columns], where=possible)
        return Chances(up, down)

    def _each_class(self, reading: Reading, up: Array, down: Array) -> Array:
        assert self._in_turn is not None
        table = _table(self._in_turn).T
        columns = self._columns[self._groups.index(self._in_turn)]
        found = []
        for ports in np.array_split(table, len(table) * self._width // _CELLS + 1):
            ups, downs = np.tile(up, (len(ports), 1)), np.tile(down, (len(ports), 1))
            ups[:, columns], downs[:, columns] = ports, ~ports
            found.append(reading(ups, downs))
        return np.concatenate(found)


def _table(group: Group) -> Mask:
    """A row for each step of each port, which says in which classes the port is above it."""
    rows = [port.level > step for port in group.ports for step in range(port.span)]
    return np.array(rows, bool).reshape(len(rows), group.classes)


def _by_coins(row: Mask, coins: Sequence[int], tails: Sequence[int], added: list[Gate]) -> int:
    """A node that is up just if the row is true at the first coin that is, or at its end."""
    differing = np.flatnonzero(row != row[-1])
    if not len(differing):
        return add(added, series() if row[-1] else parallel())
    last = int(differing[-1])
    node = coins[last] if row[last] else tails[last]
    for k in reversed(range(last)):
        node = add(added, parallel(coins[k], node) if row[k] else series(tails[k], node))
    return node


def _rewired(
    gates: Sequence[Gate],
    added: list[Gate],
    groups: Sequence[Group],
    wires: Sequence[Iterator[int]],
) -> list[Gate]:
    """The added gates and then the structure's own, with wires in the place of each port."""
    slots = [[[i if i >= 0 else i - len(added)] for i in gate.inputs] for gate in gates]
    needs = [gate.need for gate in gates]
    for group, nodes in zip(groups, wires, strict=True):
        for port in group.ports:
            for position in port.positions:
                slots[port.gate][position] = []
            slots[port.gate][port.positions[0]] = [next(nodes) for _ in range(port.span)]
            needs[port.gate] -= port.least
    return added + [
        gate._replace(need=need, inputs=[node for slot in held for node in slot])
        for gate, need, held in zip(gates, needs, slots, strict=True)
    ]
