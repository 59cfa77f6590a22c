"""A structure as a list of gates that is easy to cut up and add to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...._backend.structure_types import AT_LEAST, NETWORK, NOT, Circuit, Graph


class Gate(NamedTuple):
    """Node i >= 0 is component i, and node ~g is gate g. The last gate of a list is its root."""

    kind: int
    need: int
    inputs: Sequence[int]
    graph: Graph | None = None

    @property
    def is_series(self) -> bool:
        return self.kind == AT_LEAST and self.need == len(self.inputs)


def series(*nodes: int) -> Gate:
    return Gate(AT_LEAST, len(nodes), nodes)


def parallel(*nodes: int) -> Gate:
    return Gate(AT_LEAST, 1, nodes)


def negation(node: int) -> Gate:
    return Gate(NOT, 0, (node,))


def add(gates: list[Gate], gate: Gate) -> int:
    """Append a gate, and return its node."""
    gates.append(gate)
    return -len(gates)


def add_circuit(gates: list[Gate], circuit: Circuit, nodes: Iterable[int]) -> int:
    """Append a circuit whose components are those nodes, and return the node of its root."""
    known = list(nodes)
    for kind, need, inputs in circuit.gates():
        graph = circuit.graphs[need] if kind == NETWORK else None
        known.append(add(gates, Gate(kind, need, [known[i] for i in inputs], graph)))
    return known[-1]


def beneath(gates: Sequence[Gate], root: Gate) -> list[Gate]:
    """The gates that lead to a new root, and that root, numbered afresh."""
    reached: set[int] = set()
    pending = [root]
    while pending:
        fresh = {~node for node in pending.pop().inputs if node < 0} - reached
        reached |= fresh
        pending += [gates[g] for g in fresh]
    order = sorted(reached)
    new = {~old: ~g for g, old in enumerate(order)}
    kept = [*(gates[g] for g in order), root]
    return [gate._replace(inputs=[new.get(i, i) for i in gate.inputs]) for gate in kept]


def folded(gates: Sequence[Gate], held: Mapping[int, bool]) -> list[Gate]:
    """The same structure, with held components taken out of the gates that count their inputs."""
    known, simpler = dict(held), list(gates)
    for g, gate in enumerate(gates):
        if gate.kind == AT_LEAST:
            inputs = [node for node in gate.inputs if node not in known]
            need = gate.need - sum(known.get(node, 0) for node in gate.inputs)
            if not 0 < need <= len(inputs):
                known[~g], need, inputs = need <= 0, int(need > 0), []
            simpler[g] = Gate(AT_LEAST, need, inputs)
    return beneath(simpler, simpler[-1])


def components_of(gates: Iterable[Gate]) -> set[int]:
    return {node for gate in gates for node in gate.inputs if node >= 0}


def as_circuit(gates: Sequence[Gate], size: int) -> Circuit:
    graphs: list[Graph] = []
    needs = []
    for gate in gates:
        needs.append(gate.need if gate.graph is None else len(graphs))
        graphs += [] if gate.graph is None else [gate.graph]
    inputs = np.array([node for gate in gates for node in gate.inputs], np.int64)
    return Circuit(
        size,
        np.array([gate.kind for gate in gates], np.int64),
        np.array(needs, np.int64),
        np.array([0, *accumulate(len(gate.inputs) for gate in gates)], np.int64),
        np.where(inputs < 0, size + ~inputs, inputs),
        tuple(graphs),
    )
