"""A process whose stays follow any laws."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, Unpack

import numpy as np

from ... import _checks as check
from ..._backend.markov_types import Answer
from ..._backend.renewal_types import Gauge
from ..._errors import ModelError
from ..._parameter import Visit, parameter_names
from ..._shares import rescaled
from ..._types import Array
from ..solvers.dynamics import Demand, indicator
from ..solvers.embedded import Exits
from ..solvers.renewal import RenewalDynamics
from .description import Settings
from .exits import exits_of, place_of
from .misspelling import refuse_misspellings
from .process import Process
from .states import States
from .transition import Transition


class SemiMarkov(Process):
    """A process that stays in each state for a time with any law, and then moves on.

    Parameters
    ----------
    transitions
        The exits of one state either all have a probability, or none has and they race.
        A state with no exit absorbs.
    states
        The order of the states; by default that of their first mention.
    up, failed
        The states in which it is up, and the down states that count as failures (all by default).
    initial, age
        The state or distribution to start in (the first state by default), and the time already
        spent there.
    preparation
        The law of the time it takes to get ready, for `readiness`.
    rewards, labels
        `Reward`s and sets of states, by name.
    name, time_unit
        Labels for printing.

    Examples
    --------
    >>> engine = sj.SemiMarkov(
    ...     [
    ...         sj.Transition("running", "repair", sj.Gamma(shape=2, scale=450)),
    ...         sj.Transition("repair", "running", sj.Uniform(low=50, high=150)),
    ...     ],
    ...     up=["running"],
    ... )
    >>> round(engine.availability(), 9)
    0.9
    """

    transitions: tuple[Transition, ...]
    _exits: list[Exits]
    _order_given: bool
    _REWARD_LAW_TOL = 1e-4

    def __init__(
        self,
        transitions: Iterable[Transition],
        *,
        states: Iterable[str] | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        given = _checked(transitions)
        mentioned = [name for t in given for name in (t.source, t.target)]
        known = States(dict.fromkeys(mentioned) if states is None else states)
        exits = exits_of(given, known)
        self._describe(known, settings)
        if states is None:
            refuse_misspellings(self, mentioned)
        if self.age:
            for i in np.flatnonzero(self.initial).tolist():
                exits[i].after(self.age, known.names[i])
        self.__dict__.update(
            transitions=given,
            _exits=exits,
            _order_given=states is not None,
            _dynamics=RenewalDynamics(known.names, exits, self.initial, self.age),
        )
        self._lay_out_rewards()

    def _arguments(self) -> dict[str, Any]:
        states = self.states if self._order_given else None
        return {"transitions": self.transitions, "states": states, **self._settings()}

    def _identity(self) -> Any:
        return super()._identity(), self.transitions, parameter_names(self._visit)

    def _paths(self) -> list[str]:
        """What the parameters of each transition are named after."""
        seen: Counter[str] = Counter()
        paths = []
        for transition in self.transitions:
            path = transition.name or f"{transition.source}->{transition.target}"
            seen[path] += 1
            paths.append(path if seen[path] == 1 else f"{path}#{seen[path]}")
        return paths

    def _visit(self, visit: Visit) -> dict[str, Any]:
        laws = []
        old: dict[str, list[float]] = {}
        new: dict[str, list[float]] = {}
        for path, t in zip(self._paths(), self.transitions, strict=True):
            laws.append(t.time._visit(path, visit))
            if t.probability is not None:
                old.setdefault(t.source, []).append(t.probability)
                share = visit(place := f"{path}.probability", t.probability)
                new.setdefault(t.source, []).append(check.probability(share, place))
        shares = {source: iter(rescaled(old[source], new[source])) for source in old}
        transitions = [
            Transition(
                t.source,
                t.target,
                law,
                probability=None if t.probability is None else next(shares[t.source]),
                name=t.name,
            )
            for t, law in zip(self.transitions, laws, strict=True)
        ]
        return {"transitions": transitions, **self._visit_settings(visit)}

    def _lines(self) -> Iterator[str]:
        for t in self.transitions:
            chance = "" if t.probability is None else f" with probability {t.probability:.6g}"
            yield f"{t.source} -> {t.target}{chance} after {t.time!r}"

    def _longest_stays(self) -> Array:
        longest: list[float] = []
        for stay in self._exits:
            ends = [float(law.ppf(1.0)) for law in stay.laws]
            longest += ends if stay.probabilities else [min(ends) for _ in ends]
        return np.array(longest)

    def _up_at_start(self, want: Demand) -> float:
        if any(0 in t.time._fixed_times() for t in self.transitions):
            return float(self.availability(0.0, tol=want.tol))
        return super()._up_at_start(want)

    def _up_for_ever(self, start: float, want: Demand) -> Answer:
        """Either it never goes down, or the last return to an up state comes by `start`."""
        up, dynamics = self._up, self._dynamics
        sources, targets = dynamics.edges
        returning = up[targets] & ~up[sources]
        fresh = RenewalDynamics(self.states, self._exits, self.initial, 0.0).stopped(~up)
        lasts = np.zeros(dynamics.size)
        for j in np.unique(targets[returning]).tolist():
            from_j = fresh.started((np.arange(dynamics.size) == j).astype(float))
            lasts[j] = from_j.long_run(indicator(up), want).values.item()
        never = dynamics.stopped(~up).long_run(indicator(up), want)
        if not lasts.any():
            return never
        last_return = Gauge(np.zeros((1, dynamics.size)), (returning * lasts[targets])[None])
        if math.isinf(start):
            later = dynamics.until_settled(last_return, want)
        else:
            later = dynamics.transient(np.array([start]), last_return, want, True)
        return later._replace(values=later.values + never.values)


def _checked(transitions: Iterable[Transition]) -> tuple[Transition, ...]:
    given = tuple(check.listed(transitions, "transitions"))
    names = set()
    for k, transition in enumerate(given):
        if not isinstance(transition, Transition):
            raise ModelError(
                f"transitions[{k}]: {transition!r:.80} is not a Transition. Write "
                'Transition("from", "to", law), or use MarkovChain for a dict of rates.'
            )
        if transition.name is not None:
            if transition.name in names:
                raise ModelError(
                    f'{place_of(given, k)}: the name "{transition.name}" is taken. Choose another.'
                )
            names.add(transition.name)
    return given
