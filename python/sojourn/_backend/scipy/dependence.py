"""The generator of a plant on the scipy back end, which stores it."""

from __future__ import annotations

from ..dependent_chain.listing import chain_on, stored_bytes
from ..dependent_chain.types import Plant
from ..markov_types import Chain

LIMIT_FROM_TRANSIENT = False
bytes_per_state = stored_bytes


def generator(plant: Plant) -> Chain:
    return chain_on(plant, plant.all_digits())
