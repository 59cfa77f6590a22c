"""The generator of a plant on the native back end, which stores only a small one."""

from __future__ import annotations

from ..._core import dependence as core
from ..._core.markov import Generator
from ..dependent_chain.blocks import in_blocks, split_point
from ..dependent_chain.listing import chain_on, stored_bytes
from ..dependent_chain.types import Plant
from ..markov_types import Chain

LIMIT_FROM_TRANSIENT = True
_STORED_UP_TO = 1024
_SOLVER_BYTES = 80


def _split(plant: Plant) -> int | None:
    return split_point(plant) if plant.size > _STORED_UP_TO else None


def bytes_per_state(plant: Plant) -> float:
    return stored_bytes(plant) if _split(plant) is None else _SOLVER_BYTES


def generator(plant: Plant) -> Chain | Generator:
    if (split := _split(plant)) is None:
        return chain_on(plant, plant.all_digits())
    return core.block_generator(*in_blocks(plant, split))
