"""What a process earns or costs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from ... import _checks as check
from ..._backend.renewal_types import Gauge
from ..._errors import ModelError
from ..._parameter import Visit
from ..._types import Array, Indices
from .states import States


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Reward:
    """What each state earns per unit of time, and each transition every time it happens.

    `states` maps names to amounts, or is an array with one for each state. `transitions` maps
    pairs (source, target) to amounts, or is a square matrix, dense or sparse. A cost is negative.

    Examples
    --------
    >>> costs = sj.Reward(states={"down": -100}, transitions={("up", "down"): -2000})
    >>> pump = sj.MarkovChain({("up", "down"): 0.01, ("down", "up"): 0.09}, rewards={"net": costs})
    >>> round(pump.reward_rate("net"), 9)
    -28.0
    """

    states: Any = None
    transitions: Any = None

    def __post_init__(self) -> None:
        if self.states is None or hasattr(self.states, "keys"):
            states: Any = MappingProxyType(
                {
                    check.label(name, "Reward, states"): check.number(
                        v, f'Reward, states, "{name}"'
                    )
                    for name, v in check.mapping(self.states, "Reward, states").items()
                }
            )
        else:
            states = check.floats(self.states, "Reward, states").copy()
            states.flags.writeable = False
        if hasattr(self.transitions, "tocsr"):
            moves = check.sparse_rows(self.transitions, "Reward, transitions").copy()
        elif isinstance(self.transitions, np.ndarray):
            moves = check.floats(self.transitions, "Reward, transitions").copy()
        else:
            moves = MappingProxyType(
                {
                    pair(key, "Reward, transitions"): check.number(v, f"Reward, transitions, {key}")
                    for key, v in check.mapping(self.transitions, "Reward, transitions").items()
                }
            )
        self.__dict__.update(states=states, transitions=moves)

    def _gauge(self, states: States, sources: Indices, targets: Indices, place: str) -> Gauge:
        """The amounts laid out along a process's states and edges."""
        earned = states.vector(self.states, f"{place}, states")[None]
        edges = self._along(states, sources, targets, f"{place}, transitions")
        return Gauge(earned, edges[None] if edges.any() else None)

    def _along(self, states: States, sources: Indices, targets: Indices, place: str) -> Array:
        size = len(states.names)
        if not isinstance(self.transitions, Mapping):
            if self.transitions.shape != (size, size):
                raise ModelError(
                    f"{place}: a matrix of shape {self.transitions.shape} for {size} states. "
                    f"Give one of shape {size, size}."
                )
            amounts = np.asarray(self.transitions[sources, targets], dtype=float).ravel()
            check.number(float(np.abs(amounts).max(initial=0)), place)
            return amounts
        amounts = np.zeros(len(sources) if self.transitions else 0)
        for (source, target), amount in self.transitions.items():
            which = (sources == states.index(source, place)) & (
                targets == states.index(target, place)
            )
            if not which.any():
                raise ModelError(
                    f"{place}: there is no transition {source} -> {target}. Name one that exists."
                )
            amounts[which] = amount
        return amounts

    def _visit(self, prefix: str, visit: Visit) -> Reward:
        states, moves = self.states, self.transitions
        if isinstance(states, Mapping):
            states = {name: visit(f"{prefix}.{name}", v) for name, v in states.items()}
        if isinstance(moves, Mapping):
            moves = {(a, b): visit(f"{prefix}.{a}->{b}", v) for (a, b), v in moves.items()}
        return Reward(states=states, transitions=moves)

    def __getstate__(self) -> dict[str, Any]:
        return {k: dict(v) if isinstance(v, Mapping) else v for k, v in self.__dict__.items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Reward):
            return NotImplemented
        return _same(self.states, other.states) and _same(self.transitions, other.transitions)

    def __repr__(self) -> str:
        return "Reward(states={states!r}, transitions={transitions!r})".format(
            **self.__getstate__()
        )


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, Mapping) or isinstance(b, Mapping):
        return type(a) is type(b) and a == b
    return a.shape == b.shape and not (a != b).sum()


def pair(key: object, place: str) -> tuple[str, str]:
    """The names of a transition's two states."""
    if not isinstance(key, tuple) or len(key) != 2:
        raise ModelError(f'{place}: {key!r} is not a pair of states. Write ("from", "to").')
    return check.label(key[0], place), check.label(key[1], place)
