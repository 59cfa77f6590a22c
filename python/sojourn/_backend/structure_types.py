"""What the structure kernels take and return. Both back ends have these functions:

plan(circuit) -> Plan
    Compiles a circuit once, for any number of evaluations.
minimal_sets(circuit, paths, max_order) -> Iterator[Sequence[int]]
    The minimal cut sets, or path sets, of a coherent circuit, the smallest first.
cut_set_unions(circuit, up, down) -> Array of shape (rows, size)
    For each component, the chance that some minimal cut set that holds it is all down.

`up` and `down` hold the chance that each component is up, and that it is down, with the shape
(rows, size). Both are given, so that the smaller keeps its digits.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from .._types import Array, Indices, Mask

AT_LEAST = 0
"""Up when at least `need` inputs are. With no inputs it is a constant: up if `need` is 0."""
NOT = 1
"""Up when its one input is down."""
PARITY = 2
"""Up when an even number of its inputs are down."""
NETWORK = 3
"""Up when working links and nodes join the source to the sink of `graphs[need]`."""


class Graph(NamedTuple):
    """A network over vertices 0, 1, .... The source is vertex 0 and the sink is vertex 1.

    The gate's inputs are one for each link, and then one for each vertex in `fallible`.
    """

    tails: Sequence[int]
    heads: Sequence[int]
    one_way: Sequence[bool]
    """Whether each link only leads from its tail to its head."""
    fallible: Sequence[int]


class Circuit(NamedTuple):
    """A structure as gates over numbered components, in which true means up.

    Nodes 0 to size - 1 are the components, and node size + g is gate g. A gate reads earlier nodes
    only. The last gate is the system, and every gate leads to it; a component need not.
    """

    size: int
    kinds: Indices
    needs: Indices
    starts: Indices
    """Gate g reads `inputs[starts[g]:starts[g + 1]]`. A node listed twice counts twice."""
    inputs: Indices
    graphs: tuple[Graph, ...] = ()

    def gates(self) -> Iterator[tuple[int, int, list[int]]]:
        """The kind, the need and the inputs of each gate."""
        inputs, starts = self.inputs.tolist(), self.starts.tolist()
        for g, (kind, need) in enumerate(
            zip(self.kinds.tolist(), self.needs.tolist(), strict=True)
        ):
            yield kind, need, inputs[starts[g] : starts[g + 1]]

    @property
    def used(self) -> Mask:
        """Which components some gate reads."""
        used = np.zeros(self.size, dtype=bool)
        used[self.inputs[self.inputs < self.size]] = True
        return used

    @property
    def coherent(self) -> bool:
        """Whether no gate can turn a failure into a repair. A negated constant cannot."""
        negated = self.inputs[self.starts[:-1][self.kinds == NOT]] - self.size
        if (self.kinds == PARITY).any() or (negated < 0).any():
            return False
        return not np.diff(self.starts)[negated].any()


class Plan(Protocol):
    """A compiled circuit. Threads may share it."""

    def evaluate(self, up: Array, down: Array) -> Array:
        """The availability and the unavailability, of shape (rows, 2)."""

    def birnbaum(self, up: Array, down: Array) -> Array:
        """The availability with each component up, less that with it down: (rows, size)."""

    def decisive(self, up: Array, down: Array) -> Array:
        """The chance that a change of each component would change the system: (rows, size)."""

    def conditional(self, up: Array, down: Array) -> Array:
        """The unavailability with each component up, and with it down: (rows, size, 2)."""

    def decompose(self, up: Array, down: Array, chosen: list[int], /) -> tuple[Array, Array]:
        """For one row: the chance of each state of the chosen, and the availability in it."""
