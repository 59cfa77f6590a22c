"""The structure kernels of the native back end. `structure_types` says what they do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..._core.structure import Program
from ..._types import Array
from ..structure_types import Circuit, Plan

_SETS_AT_ONCE = 256


def plan(circuit: Circuit) -> Plan:
    return Program(circuit, True)


def minimal_sets(circuit: Circuit, paths: bool, max_order: int) -> Iterator[Sequence[int]]:
    sets = Program(circuit, False).minimal_sets(paths, max_order)
    while batch := sets.next(_SETS_AT_ONCE):
        yield from batch


def cut_set_unions(circuit: Circuit, up: Array, down: Array) -> Array:
    return down * Program(circuit, False).rests(up, down)
