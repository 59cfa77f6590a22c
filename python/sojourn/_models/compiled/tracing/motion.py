"""How a process moves when some of its numbers are symbols: the twins of `Dynamics`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ...._backend.tape_types import Affine, Markov, Race, Reading, Renewal, StayForm
from ...._lazy import cached_property
from ...._types import Indices, Mask
from . import vectors
from .laws import TracedLaw
from .symbols import Number, Symbol, Untraced, total, varies
from .tracer import Tracer
from .vectors import fixed, vector

_SMALL = 32
_NO_TIME = 1e-100
"""Stands for a stay of length zero, so that it has a rate."""
_TIE = 1e-11


class Row(NamedTuple):
    """What each state earns per unit of time, and each edge per move."""

    states: Affine
    edges: Affine | None = None


def inside(*masks: Mask) -> list[Row]:
    return [Row(fixed(mask)) for mask in masks]


@dataclass(frozen=True)
class Rates:
    """A Markov chain, with its edges in the order of their sources."""

    tracer: Tracer
    sources: Indices
    targets: Indices
    rates: Affine
    initial: Affine

    def read(
        self, rows: Sequence[Row], t: Number, tol: float, *, total: bool = False
    ) -> Sequence[Number]:
        """Each row's rate at `t`, or its total until then. With no rows, each state's chance."""
        size, tracer = len(self.initial.base), self.tracer
        if t == math.inf:
            reading = Reading.SETTLING if total else Reading.LONG_RUN
        else:
            reading = Reading.TOTAL if total else Reading.AT
            if size > _SMALL:
                tracer.long_solve()
        moves = vectors.possible(self.rates)
        moves = moves[self.sources[moves] != self.targets[moves]]
        block = Markov(
            np.searchsorted(self.sources[moves], np.arange(size + 1)).astype(np.int64),
            self.targets[moves].astype(np.int32),
            vectors.picked(self.rates, moves),
            self.initial,
            vectors.joined([self._weights(row) for row in rows]),
            reading,
            tracer.slot(0.0 if t == math.inf else t),
            tol,
        )
        return tracer.run(block, len(rows) or size)

    def _weights(self, row: Row) -> Affine:
        """What each state earns per unit of time, its moves included."""
        if row.edges is None:
            return row.states
        size = len(self.initial.base)
        earned = vectors.scattered(self.rates, self.sources, row.edges.base, size)
        if len(edges := np.unique(row.edges.positions)):
            amounts = row.edges._replace(base=np.zeros(len(self.sources)))
            paid = [
                vectors.entry(self.tracer, amounts, e) * vectors.entry(self.tracer, self.rates, e)
                for e in edges.tolist()
            ]
            more = vectors.scattered(vector(paid), self.sources[edges], np.ones(len(edges)), size)
            earned = vectors.added(earned, more)
        return vectors.added(row.states, earned)

    def started(self, initial: Affine) -> Rates:
        return replace(self, initial=initial)

    def stopped(self, targets: Mask) -> Rates:
        return replace(self, rates=vectors.masked(self.rates, ~targets[self.sources]))

    def returning(self, state: int) -> Rates:
        size = len(self.initial.base)
        back = (self.targets == state) & (self.sources != state)
        start = fixed(np.arange(size + 1) == state)
        return replace(self, targets=np.where(back, size, self.targets), initial=start)


@dataclass(frozen=True)
class Stay:
    """The exits of one state, of which `age` has passed. Without probabilities the laws race."""

    tracer: Tracer
    targets: Sequence[int] = ()
    laws: Sequence[TracedLaw] = ()
    probabilities: Sequence[Number] | None = None
    age: Number = 0.0

    def refuse_ties(self) -> None:
        """Fixed times that meet, or that take no time, are for the model itself to judge."""
        for law in self.laws:
            for time in filter(varies, law.fixed_times):
                self.tracer.require(0.0, time)
        for first, second in combinations(() if self.probabilities else self.laws, 2):
            for a, b in product(first.fixed_times, second.fixed_times):
                if varies(a, b):
                    self.tracer.require(_TIE * _TIE * a * a, (a - b) * (a - b))

    @cached_property
    def rates(self) -> list[Number] | None:
        """The rate of each exit, if the stay has no memory."""
        rates = [law.rate for law in self.laws]
        known = [rate for rate in rates if rate is not None]
        if len(known) < len(rates) or (self.probabilities and len(set(known)) > 1):
            return None
        return [p * known[0] for p in self.probabilities] if self.probabilities else known

    def after(self, age: Number) -> Stay:
        if any(0 in law.fixed_times for law in self.laws):
            self.tracer.require(0.0, age)
        lasted = [law.survival(age)[0] for law in self.laws]
        if self.probabilities is None:
            for chance in lasted:
                self.tracer.require(0.0, chance)
            return replace(self, age=age)
        weights = [p * chance for p, chance in zip(self.probabilities, lasted, strict=True)]
        self.tracer.require(0.0, whole := total(weights))
        return replace(self, probabilities=[w / whole for w in weights], age=age)

    @cached_property
    def outcome(self) -> tuple[Sequence[Number], Number]:
        """The chance of each exit, and the mean length of the stay."""
        if self.probabilities is None and len(self.laws) > 1:
            *chances, mean = self._race(self.laws)
            return chances, mean
        shares = self.probabilities or [1.0]
        return shares, total(
            p * (law.mean if self.age == 0 else self._race([law])[1])
            for p, law in zip(shares, self.laws, strict=True)
            if p != 0
        )

    def _race(self, laws: Sequence[TracedLaw]) -> list[Symbol]:
        race = Race([law.form for law in laws], self.tracer.slot(self.age))
        return self.tracer.run(race, len(laws) + 1)

    @property
    def form(self) -> StayForm:
        shares, age = vector(self.probabilities or []), self.tracer.slot(self.age)
        return StayForm(self.targets, [law.form for law in self.laws], shares, age)


@dataclass(frozen=True)
class Stays:
    """A semi-Markov process. With an age, the rest of each first stay is one more state."""

    tracer: Tracer
    stays: Sequence[Stay]
    initial: Affine
    age: Number
    absorbing: Mask

    def read(
        self, rows: Sequence[Row], t: Number, tol: float, *, total: bool = False
    ) -> Sequence[Number]:
        if self.markov is not None:
            return self.markov.read(rows, t, tol, total=total)
        stays, start = self._seen
        seen = [self._spread(row) for row in rows or inside(*np.eye(len(self.stays), dtype=bool))]
        if t == math.inf:
            chain, timed = _with_the_same_long_run(self.tracer, stays, start)
            seen = [Row(vectors.masked(states, timed), edges) for states, edges in seen]
            return chain.read(seen, t, tol, total=total)
        self.tracer.long_solve()
        moves = sum(len(stay.targets) for stay in stays)
        edges = [row.edges or fixed(np.zeros(moves)) for row in seen]
        block = Renewal(
            [stay.form for stay in stays],
            start,
            vectors.joined([row.states for row in seen]),
            vectors.joined(edges if any(row.edges for row in seen) else []),
            total,
            self.tracer.slot(t),
            tol,
        )
        return self.tracer.run(block, len(seen))

    @cached_property
    def markov(self) -> Rates | None:
        """The same process as a chain, if no stay has a memory."""
        if any(stay.rates is None for stay in self.stays):
            return None
        rates = [rate for stay in self.stays for rate in stay.rates or ()]
        return Rates(self.tracer, *_edges(self.stays), vector(rates), self.initial).stopped(
            self.absorbing
        )

    @cached_property
    def _aged(self) -> Indices:
        return vectors.possible(self.initial)[: 0 if self.age == 0 else None]

    @cached_property
    def _seen(self) -> tuple[list[Stay], Affine]:
        """The stays and the start as the kernels see them."""
        pairs = zip(self.stays, self.absorbing, strict=True)
        stays = [Stay(self.tracer) if absorbs else stay for stay, absorbs in pairs]
        if not len(self._aged):
            return stays, self.initial
        start = [fixed(np.zeros(len(stays))), vectors.picked(self.initial, self._aged)]
        return stays + [stays[i].after(self.age) for i in self._aged], vectors.joined(start)

    def _spread(self, row: Row) -> Row:
        """A row on the states and the edges that the kernels see."""
        states = vectors.joined([row.states, vectors.picked(row.states, self._aged)])
        if row.edges is None:
            return Row(states)
        sources = _edges(self.stays)[0]
        live = ~self.absorbing[sources]
        chosen = live, live & np.isin(sources, self._aged)
        edges = [vectors.picked(row.edges, np.flatnonzero(mask)) for mask in chosen]
        return Row(states, vectors.joined(edges))

    def started(self, initial: Affine) -> Stays:
        return replace(self, initial=initial)

    def stopped(self, targets: Mask) -> Stays:
        return replace(self, absorbing=self.absorbing | targets)

    def returning(self, state: int) -> Stays:
        size = len(self.stays)
        stays = [
            replace(stay, targets=[size if j == state else j for j in stay.targets])
            for stay in self.stays
        ]
        start, absorbing = fixed(np.arange(size + 1) == state), np.zeros(size + 1, bool)
        return Stays(self.tracer, [*stays, Stay(self.tracer)], start, 0.0, absorbing)


def _edges(stays: Sequence[Stay]) -> tuple[Indices, Indices]:
    sources = [i for i, stay in enumerate(stays) for _ in stay.targets]
    targets = [j for stay in stays for j in stay.targets]
    return np.array(sources, np.int64), np.array(targets, np.int64)


def _with_the_same_long_run(
    tracer: Tracer, stays: Sequence[Stay], start: Affine
) -> tuple[Rates, Mask]:
    """The chain with the rates p_ij / E T_i, and the states in which time passes."""
    rates: list[Number] = []
    timed = np.ones(len(stays), bool)
    for i, stay in enumerate(stays):
        if stay.rates is not None:
            rates += stay.rates
            continue
        chances, mean = stay.outcome
        if mean == 0:
            timed[i], mean = False, _NO_TIME
        tracer.require(0.0, mean)
        tracer.require(mean, math.inf)
        rates += [chance / mean for chance in chances]
    return Rates(tracer, *_edges(stays), vector(rates), start), timed


def lasting(motion: Rates | Stays, up: Mask, start: float, duration: Number, tol: float) -> Number:
    """The chance of staying in `up` from `start` on."""
    if start > 0:
        chain = motion if isinstance(motion, Rates) else motion.markov
        if chain is None:
            raise Untraced("it is a mission of a semi-Markov process that starts after time 0")
        motion = chain.started(vector(chain.read([], start, tol := tol / 2)))
    elif isinstance(motion, Stays) and any(
        0 in w.fixed_times for s in motion.stays for w in s.laws
    ):
        raise Untraced("it is a mission of a process with stays of length 0")
    return motion.stopped(~up).read(inside(up), duration, tol)[0]
