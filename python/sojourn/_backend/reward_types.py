"""What the kernels for the law of a total reward take and return. Both back ends have these:

process_law(kernel, initial, earning, t, tol) -> Totals
chain_law(sources, targets, rates, initial, earning, t, tol) -> Totals
    The edges are in the order of their sources, and may be loops or have the rate 0.

Both are planned in `reward_law`, and each back end does the arithmetic: the four `Steps`.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._types import Array, Indices

Complex: TypeAlias = NDArray[np.complex128]

BELL_REACH = 14
BELL_DECAY = 0.75 * np.pi / BELL_REACH
"""`spread` uses the bell exp(-BELL_DECAY d^2), on 2 BELL_REACH cells."""
STENCIL = 8
"""The number of entries that `interpolate` passes its polynomial through."""


class Earning(NamedTuple):
    rates: Array
    """Earned per unit of time in each state."""
    lumps: Array
    """Earned on each edge, every time that it is taken."""


class Chances(NamedTuple):
    values: Array
    error: float
    """The estimated error, but for `blur`."""
    blur: float = 0.0
    """What may be on the wrong side of a level, for lying very close to it."""


class Totals(Protocol):
    """The law of a total. It keeps what it has worked out, for the next levels."""

    method: str

    def at_most(self, levels: Array, sharp: bool) -> Chances:
        """P(total <= level) for finite levels. Only with `sharp` is `blur` held down too."""


class Steps(Protocol):
    def spread(self, places: Array, weights: Array, size: int, /) -> Array:
        """For each row of weights, the sum of its bells at `places` on a ring of `size` cells."""

    def interpolate(self, table: Complex, places: Array, /) -> Complex:
        """Each row of the table between its entries. Entry -k is the conjugate of entry k."""

    def resolve(
        self,
        sources: Indices,
        targets: Indices,
        initial: Array,
        moves: Complex,
        losses: Complex,
        gains: Complex,
        /,
    ) -> Complex:
        """initial (I - Q)^-1 gains, for each column of the last three.

        `moves` has the entries of Q, one row an edge. `losses` is 1 less the row sums of Q.
        """

    def bernstein(
        self,
        sources: Indices,
        targets: Indices,
        chances: Array,
        initial: Array,
        earned: Array,
        counts: Array,
        /,
    ) -> Array:
        """P(mean rate earned > r) for a uniformised chain that makes n steps with `counts[n]`.

        Row h has the Bernstein coefficients for r between the hth distinct rate and the next.
        """
