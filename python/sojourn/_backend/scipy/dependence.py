"""The generator of a plant on the scipy back end, which stores it."""

from __future__ import annotations

from ..markov_types import Chain
from ..plant.listing import chain_on, stored_bytes
from ..plant.types import Plant

LIMIT_FROM_TRANSIENT = False
bytes_per_state = stored_bytes


def generator(plant: Plant) -> Chain:
    return chain_on(plant, plant.all_digits())
