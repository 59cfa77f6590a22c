"""From blocks over names to gates over numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ... import _checks as check
from ..._backend.structure_types import AT_LEAST, NETWORK, NOT, PARITY, Circuit, Graph
from .blocks import Input, Row, listing
from .network import graph_of


def to_circuit(rows: Sequence[Row], numbers: Mapping[str, int]) -> Circuit:
    """The circuit whose gate g is `rows[g]`, over the components so numbered."""
    size = len(numbers)
    kinds, needs, starts, inputs = [], [], [0], []
    graphs: list[Graph] = []
    for row in rows:
        kind, need = _gate(row, graphs)
        kinds.append(kind)
        needs.append(need)
        inputs += [numbers[i] if isinstance(i, str) else size + i for i in row.inputs]
        starts.append(len(inputs))
    arrays = (np.array(values, dtype=np.int64) for values in (kinds, needs, starts, inputs))
    return Circuit(size, *arrays, tuple(graphs))  # type: ignore[call-arg, arg-type]


def _gate(row: Row, graphs: list[Graph]) -> tuple[int, int]:
    """A block's kind and need. A fault tree's gate is turned round, to say when all is well."""
    count = len(row.inputs)
    match row.word:
        case "series" | "OR":
            return AT_LEAST, count
        case "parallel" | "AND":
            return AT_LEAST, 1
        case "at_least":
            return AT_LEAST, dict(row.options)["k"]
        case "standby":
            return AT_LEAST, dict(row.options)["needed"]
        case "VOTE":
            return AT_LEAST, count - dict(row.options)["k"] + 1
        case "NOT":
            return NOT, 0
        case "XOR":
            return PARITY, 0
        case "network":
            graphs.append(graph_of(row.options))
            return NETWORK, len(graphs) - 1
    raise AssertionError(row.word)


def holding(circuit: Circuit, held: Mapping[int, bool]) -> Circuit:
    """The circuit in which those components are always up (True), or always down."""
    used = circuit.used
    if not (held := {i: up for i, up in held.items() if used[i]}):
        return circuit
    size, states = circuit.size, sorted(set(held.values()))
    nodes = np.r_[np.arange(size), size + len(states) + np.arange(len(circuit.kinds))]
    nodes[list(held)] = [size + states.index(up) for up in held.values()]
    return circuit._replace(
        kinds=np.r_[[AT_LEAST] * len(states), circuit.kinds],
        needs=np.r_[[int(not up) for up in states], circuit.needs],
        starts=np.r_[[0] * len(states), circuit.starts],
        inputs=nodes[circuit.inputs],
    )


def require_defined(
    rows: Sequence[Row], components: Mapping[str, object], blocks: Mapping[str, Input], place: str
) -> None:
    for row in rows:
        for item in row.inputs:
            if item not in components and isinstance(item, str):
                where = _block_naming(item, blocks) or f"{place}, {row.word}"
                raise check.unknown("name", item, [*components, *blocks], where)


def _block_naming(item: str, blocks: Mapping[str, Input]) -> str | None:
    """The place of a named block in which `item` is written."""
    for name, block in blocks.items():
        for row in listing(block):
            if item in row.inputs:
                return f'block "{name}", {row.word}'
    return None


def in_series(circuit: Circuit) -> bool:
    """Whether the system needs every component that it names."""
    counts = np.diff(circuit.starts)
    return bool(((circuit.kinds == AT_LEAST) & (circuit.needs == counts)).all())
