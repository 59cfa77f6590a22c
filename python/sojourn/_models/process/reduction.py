"""A process on classes of states, with the same shares and flows in the long run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ... import _checks as check
from ..._backend.renewal_types import Gauge
from ..._errors import ModelError
from ..._types import Array, Mask
from ..solvers.dynamics import Demand, Flows
from .markov_chain import MarkovChain
from .process import Process
from .reward import Reward
from .states import StateSet


def reduce(process: Process, classes: Mapping[str, StateSet], want: Demand) -> MarkovChain:
    """The rate from one class to another is the flow between them over the time in the first."""
    partition = _Partition(process, classes)
    flows = partition.weights(want)
    time, moves = partition.by_class(flows.states), partition.by_pair(flows.edges)
    for (source, _), count in moves.items():
        if not 0 < time[source] < np.inf:
            raise ModelError(
                f'reduce, "{partition.names[source]}": this class is left {count:.3g} times '
                f"in a time of {time[source]:.3g}, and no rate does that. Join it to another class."
            )
    failed = None if process._given["failed"] is None else process._failed
    reduced = MarkovChain(
        {partition.named(pair): count / time[pair[0]] for pair, count in moves.items()},
        states=partition.names,
        up=partition.whole(process._up_mask, "up"),
        failed=partition.whole(failed, "failed"),
        initial=partition.by_class(process.initial),
        preparation=process.preparation,
        rewards={name: _averaged(g, flows, partition) for name, g in process._gauges.items()},
        name=process.name,
        time_unit=process.time_unit,
    )
    partition.check_long_run(reduced, want)
    return reduced


class _Partition:
    def __init__(self, process: Process, classes: Mapping[str, StateSet]) -> None:
        self._process, self._dynamics, states = process, process._dynamics, process._states
        self.names: list[str] = []
        self._class_of = np.full(self._dynamics.size, -1)
        for name, members in check.mapping(classes, "reduce").items():
            mask = states.some(members, f'reduce, "{name}"')
            if (taken := mask & (self._class_of >= 0)).any():
                state = int(taken.argmax())
                raise ModelError(
                    f'reduce: "{states.names[state]}" is in both "{name}" and '
                    f'"{self.names[self._class_of[state]]}". Put each state in one class.'
                )
            self._class_of[mask] = len(self.names)
            self.names.append(check.label(name, "reduce"))
        if (left := self._class_of < 0).any():
            raise ModelError(
                f"reduce: no class holds {states.in_words(left)}. Put each state in one class."
            )
        self.sources, self.targets = (self._class_of[ends] for ends in self._dynamics.edges)

    def named(self, pair: tuple[int, int]) -> tuple[str, str]:
        return self.names[pair[0]], self.names[pair[1]]

    def by_class(self, amounts: Array) -> Array:
        return np.bincount(self._class_of, amounts, len(self.names)).astype(float)

    def by_pair(self, amounts: Array) -> dict[tuple[int, int], float]:
        """The sums along the edges from one class to another, where they are not 0."""
        crossing, count = (self.sources != self.targets) & (amounts != 0), len(self.names)
        codes = self.sources[crossing] * count + self.targets[crossing]
        pairs, which = np.unique(codes, return_inverse=True)
        sums = np.bincount(which, amounts[crossing]).tolist()
        return {
            divmod(code, count): total for code, total in zip(pairs.tolist(), sums, strict=True)
        }

    def weights(self, want: Demand) -> Flows:
        """For each class, the first of the candidate flows in which it is met."""
        states, edges = np.zeros(self._dynamics.size), np.zeros(len(self.sources))
        unmet = np.ones(len(self.names), bool)
        for flows in self._candidates(want):
            states = np.where(unmet[self._class_of], flows.states, states)
            edges = np.where(unmet[self.sources], flows.edges, edges)
            unmet &= self.by_class(states) + np.bincount(self.sources, edges, len(unmet)) == 0
            if not unmet.any():
                break
        return Flows(states, edges)

    def _candidates(self, want: Demand) -> Iterator[Flows]:
        """The long run, the way there, and both again for classes that the start never reaches."""
        yield from self._dynamics.flows(want)
        anywhere = np.full(self._dynamics.size, 1 / self._dynamics.size)
        yield from self._process.replace(initial=anywhere, age=None)._dynamics.flows(want)

    def whole(self, mask: Mask | None, word: str) -> Any:
        """The classes that make up a set of states."""
        if mask is None:
            return None
        inside = self.by_class(mask.astype(float)) > 0
        if (mixed := inside[self._class_of] & ~mask).any():
            raise ModelError(
                f'reduce, "{self.names[self._class_of[mixed.argmax()]]}": some of its states are '
                f"{word} and some are not. Split the class, or reduce replace({word}=None)."
            )
        return inside

    def check_long_run(self, reduced: MarkovChain, want: Demand) -> None:
        shares = self.by_class(self._dynamics.flows(want)[0].states)
        gaps = np.abs(reduced.probabilities(tol=want.tol) - shares)
        if gaps.max() > max(10 * want.tol, 1e-12):
            raise ModelError(
                f'reduce, "{self.names[gaps.argmax()]}": no chain on the classes keeps its share. '
                "Put the states that the process leaves for good in classes of their own."
            )


def _averaged(gauge: Gauge, flows: Flows, partition: _Partition) -> Reward:
    """A reward with the same rate. What the moves inside a class earn goes to the class."""
    stays = np.where(np.isinf(flows.states), 1.0, flows.states)
    earned, time = partition.by_class(gauge.states[0] * stays), partition.by_class(stays)
    transitions = {}
    if gauge.edges is not None:
        paid, moves = gauge.edges[0] * flows.edges, partition.by_pair(flows.edges)
        inside = partition.sources == partition.targets
        earned += np.bincount(partition.sources, paid * inside, len(time))
        for pair, total in partition.by_pair(paid).items():
            transitions[partition.named(pair)] = total / moves[pair]
    rates = np.divide(earned, time, out=np.zeros(len(time)), where=time > 0)
    return Reward(states=dict(zip(partition.names, rates, strict=True)), transitions=transitions)
