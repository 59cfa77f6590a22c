"""A process with constant rates."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from types import MappingProxyType
from typing import Any, Self, Unpack

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from ..._laws import Exponential
from ..._parameter import Parameter, Visit
from ..._types import Array
from ..repairable import FEW_STATES
from ..solvers.dynamics import Dynamics
from ..solvers.embedded import Exits
from ..solvers.markov import MarkovDynamics
from ..solvers.renewal import RenewalDynamics
from .description import Settings
from .misspelling import refuse_misspellings
from .process import Process
from .rates import Rates, edges_of, generator_rates
from .reward import pair
from .states import States


class MarkovChain(Process):
    """A process that moves at constant rates, given as {(source, target): rate}.

    The other arguments are those of `SemiMarkov`. `age` changes nothing, as a chain has no memory.
    A rate from a state to itself earns that transition's reward, and is otherwise no move.

    Examples
    --------
    >>> pump = sj.MarkovChain({("up", "down"): 1e-3, ("down", "up"): 0.5}, up=["up"])
    >>> round(pump.availability(), 6), round(pump.mttf(), 6)
    (0.998004, 1000.0)
    """

    _rates: Mapping[tuple[str, str], float]
    _dynamics: MarkovDynamics
    _order_given: bool

    def __init__(
        self,
        transitions: Mapping[tuple[str, str], float],
        *,
        states: Iterable[str] | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        if isinstance(transitions, Rates) and states is None:
            known = States(transitions.names)
            edges = transitions.sources, transitions.targets, transitions.rates
        else:
            transitions = _checked(transitions)
            mentioned = {name: None for ends in transitions for name in ends}
            known = States(mentioned if states is None else states)
            edges = edges_of(transitions, known)
        self._describe(known, settings)
        if states is None and not isinstance(transitions, Rates):
            refuse_misspellings(self, [name for ends in transitions for name in ends])
        self.__dict__.update(
            _rates=transitions,
            _order_given=states is not None,
            _dynamics=MarkovDynamics(*edges, self.initial),
        )
        self._lay_out_rewards()

    @classmethod
    def from_generator(
        cls, generator: Any, *, states: Iterable[str] | None = None, **settings: Unpack[Settings]
    ) -> Self:
        """A chain from its generator, dense or in any scipy.sparse format.

        Entry (i, j) is the rate from i to j, and each row sums to zero. Without `states` the
        states are named "0", "1", ..., and no Python object is made for each.

        Examples
        --------
        >>> pump = sj.MarkovChain.from_generator([[-1, 1], [4, -4]], up=[True, False])
        >>> round(pump.availability(), 9)
        0.8
        """
        return cls(generator_rates(generator, states), **settings)

    @property
    def transitions(self) -> Mapping[tuple[str, str], float]:
        """The rate of each transition, by (source, target)."""
        return MappingProxyType(self._rates)

    def _arguments(self) -> dict[str, Any]:
        states = self.states if self._order_given else None
        return {"transitions": self._rates, "states": states, **self._settings()}

    def _identity(self) -> Any:
        order = np.lexsort(self._dynamics.edges)
        edges = [ends[order].astype(np.int64).tobytes() for ends in self._dynamics.edges]
        given = {} if isinstance(self._rates, Rates) else self._rates
        named = {ends: rate.name for ends, rate in given.items() if isinstance(rate, Parameter)}
        return super()._identity(), edges, (self._dynamics.rates[order] + 0).tobytes(), named

    def _visit(self, visit: Visit) -> dict[str, Any]:
        old = self._rates
        values = old.rates.tolist() if isinstance(old, Rates) else old.values()
        paths = (f"{source}->{target}.rate" for source, target in old)
        rates = [check.non_negative(visit(p, v), p) for p, v in zip(paths, values, strict=True)]
        if isinstance(old, Rates):
            new: Any = Rates(old.names, old.sources, old.targets, np.array(rates, float))
        else:
            new = dict(zip(old, rates, strict=True))
        return {"transitions": new, **self._visit_settings(visit)}

    def _visit_named(self, visit: Visit) -> None:
        if not isinstance(self._rates, Rates):
            for (source, target), rate in self._rates.items():
                if isinstance(rate, Parameter):
                    visit(f"{source}->{target}.rate", rate)
        self._visit_settings(visit)

    def _lines(self) -> Iterator[str]:
        return (f"{a} -> {b} at the rate {rate:.6g}" for (a, b), rate in self._rates.items())

    def _longest_stays(self) -> Array:
        return np.full(len(self._dynamics.rates), math.inf)

    @property
    def _keeps_tails(self) -> bool:
        return len(self.states) <= FEW_STATES

    def _as_renewal(self) -> Dynamics:
        """The same chain as racing exponential clocks."""
        starts, targets, rates = (array.tolist() for array in self._dynamics.chain)
        exits = [
            Exits(targets[a:b], [Exponential(rate=rate) for rate in rates[a:b]])
            for a, b in pairwise(starts)
        ]
        return RenewalDynamics(self.states, exits, self.initial, 0.0)


def _checked(transitions: Any) -> dict[tuple[str, str], float]:
    if not hasattr(transitions, "keys") or hasattr(transitions, "tocsr"):
        raise ModelError(
            f'transitions: got {transitions!r:.80}. Write {{("from", "to"): rate}}, or use '
            "MarkovChain.from_generator for a matrix and SemiMarkov for Transitions."
        )
    rates = {}
    for key, rate in transitions.items():
        source, target = ends = pair(key, "transitions")
        if ends in rates:
            raise ModelError(f"transitions: {source} -> {target} is there twice. Add the rates.")
        rates[ends] = check.non_negative(rate, f"{source} -> {target}, rate")
    return rates
