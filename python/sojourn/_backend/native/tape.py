"""Runs tapes in the compiled core. `tape_types` says what they are."""

from __future__ import annotations

from typing import Any

from ..._core import tape as core
from ..tape_types import Integral, Program, Structure, Tape
from . import structure


def program(tape: Tape) -> Program:
    return core.Program(_planned(tape, {}))


def _planned(tape: Tape, plans: dict[int, Any]) -> Tape:
    """The tape with a compiled plan in the place of each circuit."""
    blocks = []
    for block in tape.blocks:
        if isinstance(block, Structure):
            if (key := id(block.circuit)) not in plans:
                plans[key] = structure.plan(block.circuit)
            block = block._replace(circuit=plans[key])
        elif isinstance(block, Integral):
            block = block._replace(tape=_planned(block.tape, plans))
        blocks.append(block)
    return tape._replace(blocks=blocks)
