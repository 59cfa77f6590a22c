"""The flat description of components that depend on each other."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._lazy import cached_property
from ..._types import Array
from ..markov_types import Chain

OWN_CREW = -1
Codes = NDArray[Any]
"""States as mixed-radix numbers: int64, or Python's integers where that would overflow."""


class Unit(NamedTuple):
    """Components that are alike. The unit's digit in a state is how many of them are down.

    With a `chain`, the unit is one process, and its digit is the state of that.
    """

    initial: Array
    """The chance of each value of the digit at time 0."""
    failure: float = 0.0
    """The rate of each running component, without its common causes."""
    repair: float = 0.0
    pool: int = OWN_CREW
    chain: Chain | None = None


class Reserve(NamedTuple):
    """The first `needed` working components of these units run, and the others wait."""

    units: tuple[int, ...]
    needed: int
    dormancy: float
    switch: float


class Shock(NamedTuple):
    """Fails every working component of these units at once."""

    units: tuple[int, ...]
    rate: float


@dataclass(frozen=True, eq=False)
class Plant:
    """Each pool of `crews` serves its units in their order. Unit 0 has the leading digit."""

    units: tuple[Unit, ...]
    crews: tuple[int, ...] = ()
    reserves: tuple[Reserve, ...] = ()
    shocks: tuple[Shock, ...] = ()

    @cached_property
    def radices(self) -> list[int]:
        return [len(unit.initial) for unit in self.units]

    @cached_property
    def size(self) -> int:
        return math.prod(self.radices)

    @cached_property
    def strides(self) -> Codes:
        sizes = np.array([*self.radices, 1][1:], np.int64 if self.size < 2**62 else object)
        return np.cumprod(sizes[::-1])[::-1]

    def digits_of(self, codes: Codes) -> NDArray[np.int32]:
        """A row for each unit, and a column for each code."""
        radices = np.array(self.radices, np.int64)[:, None]
        return (codes // self.strides[:, None] % radices).astype(np.int32)

    def all_digits(self) -> NDArray[np.int32]:
        return self.digits_of(np.arange(self.size))

    def part(self, units: Sequence[int]) -> Plant:
        """The plant of only these units, which must not cut a reserve in two."""
        place = {unit: i for i, unit in enumerate(units)}

        def kept(members: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(place[unit] for unit in members if unit in place)

        return Plant(
            tuple(self.units[unit] for unit in units),
            self.crews,
            tuple(r._replace(units=kept(r.units)) for r in self.reserves if kept(r.units)),
            tuple(s._replace(units=kept(s.units)) for s in self.shocks if kept(s.units)),
        )

    def pools(self) -> list[list[int]]:
        """The units that each pool of crews serves."""
        served: list[list[int]] = [[] for _ in self.crews]
        for i, unit in enumerate(self.units):
            if unit.pool != OWN_CREW:
                served[unit.pool].append(i)
        return served
