"""Questions about the structure itself: which components matter, and in which combinations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ... import _checks as check
from ..._backend import kernels
from ..._checks import DEFAULT_TOL
from ..._errors import ModelError
from ..._lazy import cached_property
from ..._memory import require_memory
from ..._types import Array, ArrayLike
from ..solvers.dynamics import demand
from .description import Description
from .importance import KINDS, Importance, importance
from .independent import Independent
from .parts import Parts


class Decomposition(NamedTuple):
    """A table over 2^m states. Bit j of an index says that the j-th chosen component is up."""

    probability: Array
    """The chance of each state."""
    availability: Array
    """The availability of the system in each state."""


class Analysis(Description):
    """The measures of a System that look inside its structure."""

    @cached_property
    def _independent(self) -> Independent:
        """The solver that takes the components to be independent."""
        if self._is_dependent:
            raise ModelError("the components depend on each other. Use simulate().")
        return Independent(self._circuit, self._parts([]))

    def _parts(self, also: list[int]) -> Parts:
        """The components that the structure uses, and those with these numbers."""
        used = self._circuit.used
        used[also] = True
        return Parts(list(self.components.values()), used, self._numbers_fail)

    def importance(
        self, kind: str = "birnbaum", t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL
    ) -> Importance:
        """How much each component matters at `t`, or in the long run, by name.

        With Q the unavailability of the system and q that of the component, `kind` is one of:

        - "birnbaum": Q with the component down, less Q with it up;
        - "criticality": that times q / Q;
        - "fussell_vesely": the chance that some minimal cut set that holds it is down, over Q;
        - "raw": Q with the component down, over Q;
        - "rrw": Q, over Q with the component up.

        Examples
        --------
        >>> plant = sj.System({"a": 0.9, "b": 0.8}, sj.series("a", "b"))
        >>> plant.importance("birnbaum")
        {'a': 0.8, 'b': 0.9}
        """
        if not isinstance(kind, str) or kind not in KINDS:
            raise check.unknown("kind", kind, KINDS, "importance")
        if kind == "fussell_vesely":
            self._require_coherent('importance("fussell_vesely")')
        times = check.times(t)
        if self._is_dependent:
            from .dependence import conditioning

            values = conditioning.importance(self, kind, times.ravel(), demand(tol))
        else:
            solver = self._independent
            runs = solver.parts.at(times.ravel(), check.tolerance(tol))
            circuit = self._open_circuit
            values = np.concatenate([importance(kind, solver.plan, circuit, s) for s in runs])
        columns = values.T.reshape(values.shape[1], *times.shape)
        each = columns if times.ndim else columns.tolist()
        found = Importance(zip(self.components, each, strict=True))
        found.kind = kind
        return found

    def decompose(
        self, names: Iterable[str], t: float | None = None, *, tol: float = DEFAULT_TOL
    ) -> Decomposition:
        """The chance of each state of those components, and the system's availability in it.

        A = sum over i of P(X_i) P(up | X_i), after Matuszak. Bit j of i says that `names[j]` is up.

        Examples
        --------
        >>> table = sj.System({"a": 0.75, "b": 0.5}, sj.parallel("a", "b")).decompose(["a"])
        >>> table.probability, table.availability
        (array([0.25, 0.75]), array([0.5, 1. ]))
        """
        if isinstance(names, set | frozenset) and len(names) > 1:
            raise ModelError("decompose: a set has no order, and the table needs one. Give a list.")
        chosen: dict[str, int] = {}
        for name in self._known(names, "decompose"):
            if name in chosen:
                raise ModelError(f'decompose: "{name}" is listed twice. List it once.')
            chosen[name] = self._numbers[name]
        if (times := check.times(t)).ndim:
            raise ModelError(f"decompose: t has the shape {times.shape}. Give one time.")
        require_memory(
            16 * 2.0 ** min(len(chosen), 1000),
            f"a table over the 2^{len(chosen)} states of {len(chosen)} components",
            "Choose fewer, or use given() or simulate().",
        )
        numbers = list(chosen.values())
        if self._is_dependent:
            from .dependence import conditioning

            return Decomposition(*conditioning.decompose(self, numbers, times.ravel(), demand(tol)))
        ((up, down),) = self._parts(numbers).at(times.ravel(), check.tolerance(tol))
        return Decomposition(*self._independent.plan.decompose(up[0], down[0], numbers))

    def cut_sets(self, max_order: int | None = None) -> Iterator[frozenset[str]]:
        """The minimal sets of components whose failure brings the system down, smallest first.

        They come one by one, so take what you need. `max_order` leaves out the larger ones.

        Examples
        --------
        >>> plant = sj.System(dict.fromkeys("abc", 0.9), sj.series(sj.parallel("a", "b"), "c"))
        >>> [sorted(names) for names in plant.cut_sets()]
        [['c'], ['a', 'b']]
        """
        return self._minimal_sets("cut_sets", max_order)

    def path_sets(self, max_order: int | None = None) -> Iterator[frozenset[str]]:
        """The minimal sets of components that keep the system up, as `cut_sets` gives its own."""
        return self._minimal_sets("path_sets", max_order)

    def _minimal_sets(self, measure: str, max_order: object) -> Iterator[frozenset[str]]:
        self._require_coherent(measure)
        names = list(self.components)
        order = len(names) if max_order is None else max_order
        if isinstance(order, bool) or not isinstance(order, int | np.integer) or order < 0:
            raise ModelError(f"{measure}: max_order is {order!r}. Give a whole number from 0 up.")
        paths, limit = measure == "path_sets", min(int(order), len(names))
        sets = kernels("structure").minimal_sets(self._open_circuit, paths, limit)
        return (frozenset([names[i] for i in members]) for members in sets)

    def _require_coherent(self, measure: str) -> None:
        if not self._open_circuit.coherent:
            raise ModelError(
                f"{measure}: the tree has NOT or XOR gates, so a failure can mend it, and it has "
                'no minimal cut sets. Use importance("birnbaum") or "criticality".'
            )
