"""The Markov chain of a plant, with each rate as a number times one of a few symbols."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...._backend.dependent_chain import moves as rules
from ...._backend.dependent_chain.listing import require_room, stored_bytes
from ...._backend.dependent_chain.moves import Digits, Moves
from ...._backend.dependent_chain.space import Space, initial_chances
from ...._backend.dependent_chain.types import Plant
from ...._backend.markov_types import Chain
from ...._backend.tape_types import Affine
from ...._types import Array
from . import vectors
from .components import Constant, TracedComponent
from .motion import Rates
from .process import TracedProcess
from .repairable import Unit
from .symbols import Number, Symbol, Untraced, product, total
from .tracer import Tracer
from .vectors import vector

_STORED_UP_TO = 1024
_PROBES = np.log([[1 / 2, 3 / 2], [3 / 2, 1 / 2]])
"""What s and 1 - s are multiplied by when s goes from 1/2 to 1/4, and to 3/4."""

Terms = Iterator[tuple[Moves, Number]]
"""Moves whose rates are still to be multiplied by a number."""


class Numbers(NamedTuple):
    """What the numbers of a plant stand for."""

    twins: Sequence[Unit]
    own_rates: Sequence[Number | None]
    """For each unit, what its common causes leave of its failure rate."""
    symbols: Mapping[float, Symbol]
    """By the numbers that its reserves and shocks hold in their place."""

    def of(self, code: float) -> Number:
        return self.symbols.get(code, code)


class TracedPlant:
    def __init__(self, tracer: Tracer, plant: Plant, numbers: Numbers) -> None:
        self._tracer, self.plant, self._numbers = tracer, plant, numbers

    def part(self, units: Sequence[int]) -> TracedPlant:
        twins, own_rates, symbols = self._numbers
        numbers = Numbers([twins[u] for u in units], [own_rates[u] for u in units], symbols)
        return TracedPlant(self._tracer, self.plant.part(units), numbers)

    def chain(self, space: Space) -> Rates:
        if space.size > _STORED_UP_TO:
            self._tracer.only_for_gradient()
            require_room(space.size, 4 * stored_bytes(self.plant))
        listed = space._listed
        return self.chain_on(self.plant.all_digits() if listed is None else listed, leaky=False)

    def chain_on(self, digits: Digits, *, leaky: bool) -> Rates:
        """The chain on the listed states. If `leaky`, all others are one more, absorbing state."""
        count, codes = digits.shape[1], self.plant.strides @ digits
        sources, targets, rates = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], []
        for moves, number in self._terms(digits):
            if number == 0:
                continue
            reached = codes[moves.sources] + moves.steps
            found = np.searchsorted(codes, reached)
            inside = codes[np.minimum(found, count - 1)] == reached
            kept = (inside | leaky) & (moves.steps != 0)
            sources.append(moves.sources[kept])
            targets.append(np.where(inside, found, count)[kept])
            rates.append(_times(moves.rates[kept], number))
        order = np.argsort(unsorted := np.concatenate(sources), kind="stable")
        initial = self._initial(digits)
        if leaky:
            initial.append(1 - total(initial))
        edges = unsorted[order], np.concatenate(targets)[order]
        start = vector(initial)
        start.base.clip(0, out=start.base)
        return Rates(self._tracer, *edges, vectors.picked(vectors.joined(rates), order), start)

    def _initial(self, digits: Digits) -> list[Number]:
        tables = [self._first_digit(u) for u in range(len(self.plant.units))]
        chances: list[Number] = [0.0] * digits.shape[1]
        for state in np.flatnonzero(initial_chances(self._flattened(), digits)).tolist():
            chances[state] = product(t[d] for t, d in zip(tables, digits[:, state], strict=True))
        return chances

    def _flattened(self) -> Plant:
        """The plant in which every possible first digit has the chance 1."""
        units = [
            unit._replace(initial=np.array([float(p != 0) for p in self._first_digit(u)]))
            for u, unit in enumerate(self.plant.units)
        ]
        return replace(self.plant, units=tuple(units))

    def _first_digit(self, u: int) -> list[Number]:
        twin, initial = self._numbers.twins[u], self.plant.units[u].initial
        if not (isinstance(twin, Constant) and isinstance(twin.number, Symbol)):
            return initial.tolist()
        (up, down), n = twin.pair, len(initial) - 1
        return [product([math.comb(n, k), *[down] * k, *[up] * (n - k)]) for k in range(n + 1)]

    def _terms(self, digits: Digits) -> Terms:
        plant, (twins, own_rates, _) = self.plant, self._numbers
        working = rules._working(plant, digits)
        served = digits.copy()
        for crews, members in zip(plant.crews, plant.pools(), strict=True):
            served[members] = rules._first(crews, digits[members])
        for u, twin in enumerate(twins):
            if isinstance(twin, TracedProcess):
                yield from self._steps(twin, digits[u], u)
            elif isinstance(twin, TracedComponent):
                own = own_rates[u]
                yield from self._failures(u, working, twin.failure if own is None else own)
                yield rules._moves_at(served[[u]].astype(float), -plant.strides[[u]]), twin.repair
        for shock in plant.shocks:
            strikes = partial(rules.shock_moves, digits=digits, shock=shock._replace(rate=1.0))
            yield from self._by_switches(strikes, self._numbers.of(shock.rate))

    def _failures(self, u: int, working: Digits, rate: Number) -> Terms:
        stride = self.plant.strides[[u]]
        r = next((r for r, reserve in enumerate(self.plant.reserves) if u in reserve.units), None)
        if r is None:
            yield rules._moves_at(working[[u]].astype(float), stride), rate
            return
        reserve = self.plant.reserves[r]
        place = [reserve.units.index(u)]
        running, waiting = rules._duties(reserve, working)
        dormant = rate * self._numbers.of(reserve.dormancy)
        yield rules._moves_at(waiting[place].astype(float), stride), dormant
        stops = rules._moves_at(running[place].astype(float), stride)
        vacant = np.ones(len(stops.rates), np.int64)
        yield from self._by_switches(
            lambda plant: rules._start(plant, plant.reserves[r], stops, vacant, waiting), rate
        )

    def _by_switches(self, moves_of: Callable[[Plant], Moves], rate: Number) -> Terms:
        """Each move has a factor s^a (1 - s)^b for each switch. Three values of s tell a and b."""
        plant = self.plant
        switches = {r: self._numbers.of(reserve.switch) for r, reserve in enumerate(plant.reserves)}
        switches = {r: s for r, s in switches.items() if isinstance(s, Symbol)}

        def probed(changes: Mapping[int, float]) -> Moves:
            reserves = [
                reserve._replace(switch=changes.get(r, 0.5)) if r in switches else reserve
                for r, reserve in enumerate(plant.reserves)
            ]
            return moves_of(replace(plant, reserves=tuple(reserves)))

        moves = probed({})
        if not switches or not len(moves.rates):
            yield moves, rate
            return
        ratios = [[probed({r: s}).rates / moves.rates for s in (0.25, 0.75)] for r in switches]
        powers = np.vstack([np.linalg.solve(_PROBES, np.log(pair)) for pair in ratios]).round()
        bases = [side for s in switches.values() for side in (2 * s, 2 * (1 - s))]
        for column in np.unique(powers, axis=1).T:
            factors = [b for b, n in zip(bases, column, strict=True) for _ in range(int(n))]
            yield moves.where((column == powers.T).all(axis=1)), rate * product(factors)

    def _steps(self, process: TracedProcess, states: Digits, u: int) -> Terms:
        if (chain := process.markov) is None:
            raise Untraced("it has no exact method once these parameters change")
        size = len(chain.initial.base)
        for e, (source, target) in enumerate(zip(chain.sources, chain.targets, strict=True)):
            starts = (np.arange(size + 1) > source).astype(np.int64)
            edge = Chain(starts, np.array([target], np.int32), np.ones(1))
            moves = rules._process_steps(edge, states, self.plant.strides[[u]])
            yield moves, vectors.entry(self._tracer, chain.rates, e)


def _times(factors: Array, number: Number) -> Affine:
    if not isinstance(number, Symbol):
        return vectors.fixed(factors * number)
    count = len(factors)
    return Affine(np.zeros(count), np.arange(count), factors, np.full(count, number.slot))
