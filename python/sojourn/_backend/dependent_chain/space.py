"""All the states that a plant can be in, and its Markov chain on them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np

from ..._types import Array, Indices, Mask
from .. import backend_name, kernels
from .listing import chain_on, cold_spares, listed_states, require_room
from .moves import Digits, all_moves
from .types import Codes, Plant

_DIGITS_AT_ONCE = 1 << 19


class Space:
    """Every code in order, or just a list of them where cold spares rule most out."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._listed = listed_states(plant, None) if cold_spares(plant) else None
        if self._listed is None:
            require_room(plant.size, kernels("dependence").bytes_per_state(plant))
        self.size = plant.size if self._listed is None else self._listed.shape[1]
        self._generators: dict[str, Any] = {}

    @property
    def generator(self) -> Any:
        """What the Markov kernels of the back end in use take as a chain."""
        if (name := backend_name()) not in self._generators:
            if self._listed is None:
                kernel = kernels("dependence")
                require_room(self.size, kernel.bytes_per_state(self.plant))
                self._generators[name] = kernel.generator(self.plant)
            else:
                self._generators[name] = chain_on(self.plant, self._listed)
        return self._generators[name]

    def initial(self) -> Array:
        if self._listed is not None:
            return initial_chances(self.plant, self._listed)
        possible = [np.flatnonzero(unit.initial) for unit in self.plant.units]
        codes = reduce(np.add.outer, map(np.multiply, possible, self.plant.strides)).ravel()
        initial = np.zeros(self.size)
        initial[codes] = initial_chances(self.plant, self.plant.digits_of(codes))
        return initial

    def grid(self) -> tuple[list[Digits], tuple[int, ...]]:
        """Each unit's digit in every state, as small arrays that broadcast to the shape given."""
        if self._listed is not None:
            return list(self._listed), (self.size,)
        count = len(self.plant.units)
        cut = int(np.count_nonzero(self.plant.strides**2 >= self.size))
        rows, columns = self.plant.part(range(cut)), self.plant.part(range(cut, count))
        return [*rows.all_digits()[:, :, None], *columns.all_digits()], (rows.size, columns.size)

    def numbers(self, codes: Codes) -> Indices:
        """The place of each code among the states."""
        if self._listed is None:
            return codes.astype(np.int64, copy=False)
        return np.searchsorted(self.plant.strides @ self._listed, codes)

    def moves_from(self, chosen: Mask) -> Iterator[tuple[Indices, Indices, Array]]:
        """The sources, targets and rates of the moves out of those states, some at a time."""
        states, at_once = np.flatnonzero(chosen), _DIGITS_AT_ONCE // len(self.plant.units) + 1
        for first in range(0, len(states), at_once):
            some = states[first : first + at_once]
            digits = self.plant.digits_of(some) if self._listed is None else self._listed[:, some]
            sources, steps, rates = all_moves(self.plant, digits)
            yield some[sources], self.numbers((self.plant.strides @ digits)[sources] + steps), rates


def initial_chances(plant: Plant, digits: Digits) -> Array:
    chances = (unit.initial[row] for unit, row in zip(plant.units, digits, strict=True))
    return reduce(np.multiply, chances, np.ones(digits.shape[1]))
