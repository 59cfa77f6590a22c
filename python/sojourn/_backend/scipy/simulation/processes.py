"""How processes move in a run, and what they earn."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import Any

from ... import simulation_types as flat
from ...simulation_types import CHANCE, FAILED, LIFE, NONE, STOPPED, UP
from .streams import rest_of, time_of
from .world import World


class Processes:
    """Stays, moves and rewards."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.states: dict[int, int] = {}
        self._entered: dict[int, float] = {}
        self._edges: dict[int, int] = {}

    def start(self, unit: int) -> int:
        walk = self._walk(unit)
        state = _chosen(walk.initial, 0, len(walk.initial), self._world.uniform(unit, CHANCE))
        stay, condition = self._enter(unit, state, first=True), int(walk.conditions[state])
        if condition != UP or walk.initial[state] < 1 or (state and walk.initial[state - 1] > 0):
            self._world.record(unit, state, math.nan if condition == UP else stay)
        return condition

    def move(self, unit: int) -> int:
        """Returns the condition of the new state."""
        world, walk, edge = self._world, self._walk(unit), self._edges[unit]
        target, gates = int(walk.targets[edge]), world.gates
        old, new = int(walk.conditions[self.states[unit]]), int(walk.conditions[target])
        self._earn(unit, world.now)
        if walk.edge_rewards.size:
            self._add(unit, walk.edge_rewards[edge])
        stay = self._enter(unit, target, first=False)
        world.record(unit, target, math.nan if new == UP else stay)
        world.mark_failed(unit, new == FAILED)
        if (old == UP) != (new == UP):
            gates.set(unit, new == UP)
        elif (old, new) == (STOPPED, FAILED) and not gates.up[-1]:
            gates.set(unit, True)
            if gates.up[-1]:  # The system is down for this unit, so the failure is its own.
                world.count_failure()
            gates.set(unit, False)
        return new

    def finish(self) -> None:
        for unit in self.states:
            self._earn(unit, self._world.horizon)

    def _walk(self, unit: int) -> flat.Walk:
        return self._world.plan.walks[self._world.plan.units[unit].walk]

    def _enter(self, unit: int, state: int, first: bool) -> float:
        world, walk = self._world, self._walk(unit)

        def draw(edge: int) -> float:
            law, survival = world.plan.laws[walk.laws[edge]], world.uniform(unit, LIFE)
            return (
                rest_of(law, survival, walk.age) if first and walk.age else time_of(law, survival)
            )

        begin, end = walk.starts[state : state + 2].tolist()
        if begin == end:
            stay, edge = math.inf, NONE
        elif walk.racing[state]:
            stay, edge = min((draw(edge), edge) for edge in range(begin, end))
        else:
            reached = walk.first_reached if first else walk.reached
            edge = _chosen(reached, begin, end, world.uniform(unit, LIFE))
            stay = draw(edge) * float(walk.scales[state])
        self.states[unit], self._entered[unit], self._edges[unit] = state, world.now, edge
        world.schedule(unit, world.now + stay, bool(walk.conditions[state] == UP))
        return stay

    def _earn(self, unit: int, until: float) -> None:
        world, walk, state = self._world, self._walk(unit), self.states[unit]
        stay = min(until, world.horizon) - min(self._entered[unit], world.horizon)
        self._add(unit, stay * walk.state_rewards[state])
        if walk.occupancy:
            first = world.plan.units[unit].first_reward + walk.state_rewards.shape[1]
            world.row[first + state] += stay

    def _add(self, unit: int, amounts: Any) -> None:
        for column, amount in enumerate(amounts, self._world.plan.units[unit].first_reward):
            self._world.row[column] += amount


def _chosen(reached: Any, begin: int, end: int, level: float) -> int:
    """The first whose cumulative chance reaches the level, or the last."""
    return bisect_left(reached, level, begin, end - 1)
