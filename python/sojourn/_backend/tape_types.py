"""A measure as a straight list of operations on numbered slots. Both back ends have

program(tape) -> Program

Running the list backwards gives the gradient. Where a block gives a chance and its complement,
or reads both, only their difference counts on the way back.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._types import Array, Indices, Mask
from .law_types import Family
from .structure_types import Circuit


class Code(IntEnum):
    """What an operation does to its slots a and b. cpp/tape/operations.hpp has the same codes."""

    ADD = 0
    SUBTRACT = 1
    MULTIPLY = 2
    DIVIDE = 3
    LEAST = 4  # at a tie, each side has half the slope
    EXP = 5
    EXPM1 = 6
    LOG = 7
    LOG1P = 8
    SQRT = 9
    GAMMA = 10
    CLIP = 11  # takes the rounding off a probability, and leaves its slope
    BELOW = 12  # declines the row unless a < b
    AT_MOST = 13  # declines the row unless a <= b
    BLOCK = 14  # runs block number a, which fills the slots from `out` on


class Affine(NamedTuple):
    """The vector `base`, with `factors[i]` times slot `slots[i]` added at `positions[i]`."""

    base: Array
    positions: Indices
    factors: Array
    slots: Indices


class LawForm(NamedTuple):
    """For each part its weight, its shift, and the `counts[part]` numbers of its family."""

    families: Sequence[Family]
    counts: Sequence[int]
    numbers: Affine


class Structure(NamedTuple):
    """Gives the chances of being up and down, or with `birnbaum` each component's importance."""

    circuit: Circuit
    up: Indices
    down: Indices
    birnbaum: bool


class Reading(IntEnum):
    AT = 0
    TOTAL = 1  # the integral over [0, t]
    LONG_RUN = 2
    SETTLING = 3  # the integral until a closed class is entered; declines an infinite one


class Markov(NamedTuple):
    """Gives a sum for each row of `weights`, or with none each state's chance. A rate may be 0."""

    starts: Indices
    targets: NDArray[np.int32]
    rates: Affine
    initial: Affine
    weights: Affine
    reading: Reading
    time: int
    tol: float


class Survival(NamedTuple):
    """Gives P(T > x) and P(T <= x)."""

    law: LawForm
    time: int


class Race(NamedTuple):
    """Gives each clock's chance of winning, and then the mean of the rest of the stay."""

    laws: Sequence[LawForm]
    age: int


class StayForm(NamedTuple):
    """With no `probabilities` the laws race."""

    targets: Sequence[int]
    laws: Sequence[LawForm]
    probabilities: Affine
    age: int


class Renewal(NamedTuple):
    """Gives the rate of each row of the gauge at a time, or its `total` until then."""

    stays: Sequence[StayForm]
    initial: Affine
    states: Affine
    edges: Affine
    total: bool
    time: int
    tol: float


class Shares(NamedTuple):
    """Gives the probabilities in `given`, of which those still at their `old` values yield.

    `plain` ones yield first. A slope is that of a change of one, to which the others yield.
    """

    given: Indices
    old: Array
    plain: Mask


class Integral(NamedTuple):
    """Gives the integral over [0, end] of a tape that takes the same inputs and then a time."""

    tape: Tape
    end: float
    scale: float
    """A time around which the integrand changes."""
    tol: float
    sharp: bool
    """Whether an endless integrand keeps its digits however small, so that its tail is searched."""


Block: TypeAlias = Structure | Markov | Survival | Race | Renewal | Shares | Integral


class Tape(NamedTuple):
    """The inputs fill the first slots, and the next two hold 0 and 1.

    A row is declined if an input is not from `low` to `high`, if an operation or a block declines
    it, or if a result is not finite.
    """

    low: Array
    high: Array
    size: int
    constant_slots: Indices
    constants: Array
    operations: Indices
    """Rows of (code, out, a, b), each after those that fill its slots."""
    blocks: Sequence[Block]
    outputs: Indices


class Columns:
    """Rows of inputs whose columns stay in their own arrays, so that nothing is copied."""

    def __init__(self, arrays: Iterable[Array]) -> None:
        self.arrays = [np.require(array, float, ("A", "E")) for array in arrays]

    def __len__(self) -> int:
        return len(self.arrays[0])

    def __getitem__(self, rows: int | slice) -> Array:
        return np.stack([array[rows] for array in self.arrays], axis=-1)

    def part(self, start: int, stop: int) -> Columns:
        return Columns(array[start:stop] for array in self.arrays)


Rows: TypeAlias = Array | Columns


class Program(Protocol):
    """A tape that is ready to run. Threads may share it."""

    @property
    def entry(self) -> tuple[int, int, bool]:
        """The addresses of a C function for one row and of its data, or 0; and if it is brief."""

    def run(
        self, rows: Rows, values: Array, gradients: Array | None, workers: int
    ) -> list[tuple[int, str]]:
        """Fills contiguous arrays. Lists the declined rows in order, with a reason if known."""
