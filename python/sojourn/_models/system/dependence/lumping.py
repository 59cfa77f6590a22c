"""Gathers components that are alike, and are treated alike, into the units of a plant."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...._backend.dependent_chain.types import OWN_CREW, Plant, Unit
from ...._errors import ModelError
from ...._types import Array, Indices
from ...process import MarkovChain, SemiMarkov
from ..component import Component
from .wiring import Wiring


class Lumped(NamedTuple):
    plant: Plant
    members: list[list[int]]
    """The components of each unit."""
    working: list[Indices]
    """For each unit, how many of its components are up at each value of its digit."""


def lumped(wiring: Wiring, components: Sequence[int]) -> Lumped:
    """The plant of components that depend on no others but each other."""
    chosen = set(components)

    def among(members: Iterable[int]) -> list[int]:
        return [i for i in members if i in chosen]

    queues = [q._replace(members=m) for q in wiring.queues if len(m := among(q.members)) > q.crews]
    reserves = [r for r in wiring.reserves if len(among(r.units)) > r.needed]
    shocks = [s for s in wiring.shocks if among(s.units)]
    orders = [*(q.members for q in queues), *(among(r.units) for r in reserves)]
    unit_of = _kept_in_order(_kinds(wiring, components), orders)
    members: list[list[int]] = [[] for _ in range(max(unit_of.values(), default=-1) + 1)]
    for i in components:
        members[unit_of[i]].append(i)

    def units(listed: Iterable[int]) -> tuple[int, ...]:
        return tuple(dict.fromkeys(unit_of[i] for i in among(listed)))

    pool_of = {unit: pool for pool, queue in enumerate(queues) for unit in units(queue.members)}
    made = [_unit(wiring, alike[0], len(alike)) for alike in members]
    plant = Plant(
        tuple(unit._replace(pool=pool_of.get(u, OWN_CREW)) for u, (unit, _) in enumerate(made)),
        tuple(queue.crews for queue in queues),
        tuple(reserve._replace(units=units(reserve.units)) for reserve in reserves),
        tuple(shock._replace(units=units(shock.units)) for shock in shocks),
    )
    return Lumped(plant, members, [working for _, working in made])


def _kinds(wiring: Wiring, components: Sequence[int]) -> dict[int, Hashable]:
    """What components must share to be lumped: their rates, their gates and their shocks."""
    places: dict[int, list[Hashable]] = defaultdict(list)
    for g, gate in enumerate(wiring.gates):
        for position, node in enumerate(gate.inputs):
            places[node].append(g if gate.graph is None else (g, position))
    for s, shock in enumerate(wiring.shocks):
        for i in shock.units:
            places[i].append(~s)
    return {i: (_behaviour(wiring, i), *places[i]) for i in components}


def _behaviour(wiring: Wiring, i: int) -> Hashable:
    part = wiring.parts[i]
    if isinstance(part, Component):
        if not part._exponential:
            raise _no_exact_method(wiring, i)
        return part._rates
    return ("constant", part, i in wiring.failing) if isinstance(part, float) else ("process", i)


def _kept_in_order(kinds: dict[int, Hashable], orders: Sequence[Sequence[int]]) -> dict[int, int]:
    """Number the units. Each takes up one unbroken stretch of every order that it is in."""
    count = -1
    while True:
        numbers: dict[Hashable, int] = {}
        unit_of = {i: numbers.setdefault(kind, len(numbers)) for i, kind in kinds.items()}
        if len(numbers) == count:
            return unit_of
        count, kinds = len(numbers), dict(unit_of)
        for o, order in enumerate(orders):
            before: Hashable = None
            for position, i in enumerate(order):
                if kinds[i] != before:
                    before = kinds[i]
                    stretch = before, o, position
                kinds[i] = stretch


def _unit(wiring: Wiring, i: int, count: int) -> tuple[Unit, Indices]:
    """The unit of `count` components like number i, and how many are up at each digit."""
    part, working = wiring.parts[i], np.arange(count, -1, -1)
    if isinstance(part, Component):
        failure, repair = part._rates
        return Unit((working == count) * 1.0, wiring.own_rates.get(i, failure), repair), working
    if isinstance(part, float):
        up, down = (1 - part, part) if i in wiring.failing else (part, 1 - part)
        if part in (0, 1):
            return Unit(np.ones(1)), np.array([count * int(up)])
        return Unit(_binomial(count, up, down)), working
    if isinstance(part, SemiMarkov) and _has_no_memory(part):
        part = part.to_markov()
    if not isinstance(part, MarkovChain):
        raise _no_exact_method(wiring, i)
    return Unit(part.initial, chain=part._dynamics.chain), part._up.astype(np.int64)


def _binomial(count: int, up: float, down: float) -> Array:
    failed = np.arange(count + 1)
    log_factorial = np.array([math.lgamma(n + 1) for n in failed])
    ways = log_factorial[-1] - log_factorial - log_factorial[::-1]
    return np.exp(ways + failed * math.log(down) + failed[::-1] * math.log(up))


def _has_no_memory(process: SemiMarkov) -> bool:
    """Whether every time is exponential, and those that do not race have one mean in a state."""
    means: dict[str, float] = {}
    for move in process.transitions:
        if not (law := move.time)._is_exponential:
            return False
        if move.probability is not None and means.setdefault(move.source, law.mean()) != law.mean():
            return False
    return True


def _no_exact_method(wiring: Wiring, i: int) -> ModelError:
    shown = repr(wiring.parts[i]).splitlines()[0]
    return ModelError(
        f'components, "{wiring.names[i]}": {shown:.120} has times that are not exponential. There '
        "is no exact method for such a component if it shares crews, stands by or has a common "
        "cause, nor for the first failure of a redundant system that is repaired. Use simulate()."
    )
