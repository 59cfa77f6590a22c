"""How components fail and come back in a run."""

from __future__ import annotations

import heapq
import math
from bisect import insort
from collections import deque
from collections.abc import Sequence

from ...simulation_types import CHANCE, FAILED, LIFE, REPAIR, UP, Crews, Standby, Stock
from .world import World


class Components:
    """Lives and repairs, with crews, standby blocks, common causes and spares."""

    def __init__(self, world: World) -> None:
        self._world, self._plan = world, world.plan
        self._crews_of, self._stock_of = _group_of(world.plan.crews), _group_of(world.plan.stocks)
        self._standby_of = _group_of(world.plan.standbys)
        self._first_stock = len(self._plan.units) + len(self._plan.shocks)
        self._left: dict[int, float] = {}
        """What is left of a life or a repair that stands still."""
        self._resting: set[int] = set()
        self._wanting_crew: list[list[int]] = [[] for _ in self._plan.crews]
        self._on_hand = [stock.size for stock in self._plan.stocks]
        self._orders: list[list[float]] = [[math.inf] for _ in self._plan.stocks]
        self._wanting_spare: list[deque[int]] = [deque() for _ in self._plan.stocks]

    def start(self, unit: int) -> int:
        world, given = self._world, self._plan.units[unit]
        world.schedule(unit, world.draw(unit, LIFE, given.life), True)
        if given.chance == 1 or world.uniform(unit, CHANCE) <= given.chance:
            return UP
        world.record(unit, FAILED, math.inf)
        return FAILED

    def start_groups(self) -> None:
        for clock, shock in enumerate(self._plan.shocks, len(self._plan.units)):
            self._world.schedule(clock, self._world.draw(clock, LIFE, shock.law), True)
        self._assign_duties(list(self._standby_of), on_call=False)

    def ring(self, clock: int) -> None:
        world = self._world
        if clock >= self._first_stock:
            self._deliver(clock - self._first_stock)
        elif clock >= len(self._plan.units):
            shock = self._plan.shocks[clock - len(self._plan.units)]
            world.schedule(clock, world.now + world.draw(clock, LIFE, shock.law), True)
            for unit in world.in_turn(shock.members):
                if world.gates.up[unit]:
                    self._fail(unit)
            self._assign_duties(shock.members, on_call=True)
        else:
            fails = world.gates.up[clock]
            (self._fail if fails else self._restore)(clock)
            self._assign_duties([clock], on_call=fails)

    def _fail(self, unit: int) -> None:
        world = self._world
        self._left[unit] = world.draw(unit, REPAIR, self._plan.units[unit].repair)
        world.gates.set(unit, False)
        world.mark_failed(unit, True)
        world.record(unit, FAILED, self._left[unit])
        world.schedule(unit, math.inf, False)
        if (stock := self._stock_of.get(unit)) is None:
            self._begin_repair(unit)
            return
        lead_time = world.draw(self._first_stock + stock, LIFE, self._plan.stocks[stock].law)
        heapq.heappush(self._orders[stock], world.now + lead_time)
        self._wanting_spare[stock].append(unit)
        self._hand_out(stock)

    def _deliver(self, stock: int) -> None:
        heapq.heappop(self._orders[stock])
        self._on_hand[stock] += 1
        self._hand_out(stock)

    def _hand_out(self, stock: int) -> None:
        if self._on_hand[stock] and self._wanting_spare[stock]:
            self._on_hand[stock] -= 1
            self._begin_repair(self._wanting_spare[stock].popleft())
        self._world.schedule(self._first_stock + stock, self._orders[stock][0], False)

    def _begin_repair(self, unit: int) -> None:
        world = self._world
        world.schedule(unit, world.now + self._left[unit], False)
        if (crews := self._crews_of.get(unit)) is None:
            return
        (members, size), wanting = self._plan.crews[crews], self._wanting_crew[crews]
        insort(wanting, unit, key=members.index)
        if len(wanting) > size:
            loser = wanting[size] if wanting.index(unit) < size else unit
            if loser != unit:
                self._left[loser] = max(world.due[loser][0] - world.now, 0.0)
            world.schedule(loser, math.inf, False)

    def _restore(self, unit: int) -> None:
        world = self._world
        world.gates.set(unit, True)
        world.mark_failed(unit, False)
        world.record(unit, UP)
        world.schedule(unit, world.now + world.draw(unit, LIFE, self._plan.units[unit].life), True)
        self._resting.discard(unit)
        if (crews := self._crews_of.get(unit)) is not None:
            wanting = self._wanting_crew[crews]
            wanting.remove(unit)
            if len(wanting) >= (size := self._plan.crews[crews].size):
                world.schedule(wanting[size - 1], world.now + self._left[wanting[size - 1]], False)

    def _assign_duties(self, units: Sequence[int], on_call: bool) -> None:
        """In their blocks, the first that work run. One that is called on may fail to start."""
        world = self._world
        for i in dict.fromkeys(self._standby_of[u] for u in units if u in self._standby_of):
            members, needed, dormancy, switch = self._plan.standbys[i]
            for unit in members:
                if not world.gates.up[unit]:
                    continue
                called = needed > 0 and unit in self._resting
                if called and on_call and world.uniform(unit, CHANCE) > switch:
                    self._fail(unit)
                    continue
                if called:
                    self._resting.remove(unit)
                    self._change_pace(unit, dormancy, 1)
                elif needed <= 0 and unit not in self._resting:
                    self._resting.add(unit)
                    self._change_pace(unit, 1, dormancy)
                needed -= 1

    def _change_pace(self, unit: int, old: float, new: float) -> None:
        world = self._world
        if old:
            self._left[unit] = max(world.due[unit][0] - world.now, 0.0) * old
        world.schedule(unit, world.now + self._left[unit] / new if new else math.inf, True)


def _group_of(groups: Sequence[Crews | Standby | Stock]) -> dict[int, int]:
    return {unit: i for i, group in enumerate(groups) for unit in group.members}
