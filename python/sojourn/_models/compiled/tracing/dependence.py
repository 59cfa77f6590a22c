"""The twins of the solvers for components that depend on each other.

The solvers themselves lay out the states, for a stand-in of the system. Each symbol has a number
of its own there, so that no accident of the present values is built in: a rate of 0, a perfect
switch, or two components that happen to be alike.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._backend.dependent_chain.space import Space
from ...._backend.dependent_chain.types import Plant
from ...._errors import ModelError
from ...system.component import Component
from ...system.dependence import dependent, first_failure, survival
from ...system.dependence.common_cause import CommonCause
from ...system.dependence.gates import as_circuit, components_of
from ...system.dependence.group import Group
from ...system.dependence.junction import _table
from ...system.dependence.lumping import lumped
from ...system.dependence.wiring import Wiring, connected, wiring_of
from ...system.parameters import visit_standbys
from ...system.system import System
from . import structure, vectors
from .components import Constant, TracedComponent
from .motion import Rates, Row, inside
from .plant import Numbers, TracedPlant
from .repairable import Unit
from .structure import SURE, Independent, Units
from .symbols import Number, Pair, Symbol, Untraced, least, product, total, varies
from .vectors import fixed, vector

if TYPE_CHECKING:
    from .system import TracedSystem

_NEVER_ZERO = 1e-200
_MOST_CANCELLED = 1e6
"""A frequency so many times smaller than what was subtracted in it is left to the model."""
_MOST_CLASSES = 2000
_MOST_WEIGHTS = 1 << 26


class Ties:
    """The stand-in of a system, and the symbols behind its numbers."""

    def __init__(self, system: TracedSystem) -> None:
        self.tracer = system.tracer
        self._codes: dict[Symbol, float] = {}
        self._twins: dict[str, Unit] = {}
        self._own_rates: dict[str, Number] = {}
        self._shocks: dict[tuple[str, ...], list[Number]] = {}
        self.stand_in = self._stand_in(system, "")

    def _code(self, x: Number) -> float:
        """A small number that no model is likely to hold."""
        if isinstance(x, Symbol):
            return self._codes.setdefault(x, 1e-4 / math.log(math.pi + len(self._codes)))
        return x

    def _stand_in(self, system: TracedSystem, prefix: str) -> System:
        model, parts = system.model, dict(system.model.components)
        for name, twin in system.twins.items():
            self._twins[prefix + name] = twin
            if isinstance(twin, Constant):
                parts[name] = self._code(twin.number)
            elif isinstance(twin, TracedComponent) and twin.exponential:
                failure, repair = self._code(twin.failure), self._code(twin.repair)
                parts[name] = Component(failure_rate=failure, repair_rate=repair)
            elif isinstance(twin, TracedComponent):
                parts[name] = _with_rates_above_zero(parts[name], twin)
            elif isinstance(twin, type(system)):
                parts[name] = self._stand_in(twin, f"{prefix}{name}.")
        for names, rate in system.shocks:
            self._shocks.setdefault(tuple(prefix + name for name in names), []).append(rate)
        self._own_rates |= {prefix + name: rate for name, rate in system.own_rates.items()}
        return model.replace(
            **{model._words.components: parts},
            **visit_standbys(model, lambda path, _: self._code(system.standby_numbers[path])),
            common_causes=[CommonCause(names, beta=1e-6) for names, _ in system.shocks],
        )

    def _wiring(self, flat: bool) -> Wiring:
        wiring = wiring_of(self.stand_in, flat=flat)
        rates = {names: iter(listed) for names, listed in self._shocks.items()}
        wiring.shocks = [
            s._replace(rate=self._code(next(rates[tuple(wiring.names[i] for i in s.units)])))
            for s in wiring.shocks
        ]
        return wiring

    def dependent(self) -> Dependent:
        try:
            return Dependent(self, dependent.Dependent(self._wiring(False)))
        except ModelError:
            raise Untraced("it has no exact method once these parameters change") from None

    def first_failure(self) -> FirstFailure:
        try:
            return FirstFailure(self, self._wiring(True))
        except ModelError:
            raise Untraced("it has no exact method once these parameters change") from None

    def units(self, wiring: Wiring) -> list[Unit]:
        return [self._twins[name] for name in wiring.names]

    def plant(self, wiring: Wiring, components: Sequence[int]) -> TracedPlant:
        for twin in (self._twins[wiring.names[i]] for i in components):
            if isinstance(twin, TracedComponent) and not twin.exponential:
                raise Untraced("it has no exact method once these parameters change")
        units = lumped(wiring, components)
        names = [wiring.names[members[0]] for members in units.members]
        symbols = {code: symbol for symbol, code in self._codes.items()}
        twins, own_rates = [self._twins[n] for n in names], [self._own_rates.get(n) for n in names]
        return TracedPlant(self.tracer, units.plant, Numbers(twins, own_rates, symbols))


def _with_rates_above_zero(part: Any, twin: TracedComponent) -> Component:
    chosen = {"failure_rate": twin.failure, "repair_rate": twin.repair}
    changes = {key: 1.0 for key, rate in chosen.items() if key in part._given and varies(rate)}
    return Component(**part._given | changes)


class Dependent:
    def __init__(self, ties: Ties, solver: dependent.Dependent) -> None:
        self._tracer, self._solver, wiring = ties.tracer, solver, solver._wiring
        self._groups, self._junction = solver._groups, solver._junction
        for group in self._groups:
            if group.classes > _MOST_CLASSES or group.classes * group._space.size > _MOST_WEIGHTS:
                raise Untraced("its structure tells too many states of its dependent parts apart")
        self._chains = [
            ties.plant(wiring, group.members).chain(group._space) for group in self._groups
        ]
        alone = components_of(wiring.gates).difference(*(g.members for g in self._groups))
        self._units = Units(ties.units(wiring), sorted(alone))
        self._shares = max(len(self._groups) + bool(self._units.solved), 1)

    def _classes(self, t: Number, tol: float, total: bool = False) -> list[Sequence[Number]]:
        return [
            chain.read(inside(*_members(group)), t, tol / self._shares, total=total)
            for group, chain in zip(self._groups, self._chains, strict=True)
        ]

    def _cases(
        self, state: Sequence[Pair], classes: Sequence[Sequence[Number]]
    ) -> list[tuple[Number, list[Pair]]]:
        """Weights, each with the chances of the junction's columns."""
        junction = self._junction
        pairs = [*state, *[SURE] * (junction._width - len(state))]
        cases: list[tuple[Number, list[Pair]]] = [(1.0, pairs)]
        groups = zip(self._groups, junction._columns, classes, strict=True)
        for group, columns, chances in sorted(groups, key=lambda g: g[0] is junction._in_turn):
            if group is junction._in_turn:
                before, after = pairs[: columns.start], pairs[columns.stop :]
                ports = [[(float(on), float(not on)) for on in row] for row in _table(group).T]
                cases = [
                    (p, [*before, *row, *after]) for p, row in zip(chances, ports, strict=True)
                ]
                continue
            left = chances[-1] + _NEVER_ZERO
            for k in reversed(range(len(chances) - 1)):
                later, left = left, left + chances[k]
                pairs[columns.start + k] = chances[k] / left, later / left
        return cases

    def _joined(self, state: Sequence[Pair], classes: Sequence[Sequence[Number]]) -> Pair:
        circuit = self._junction._circuit
        found = [
            (weight, structure.joined(self._tracer, circuit, pairs))
            for weight, pairs in self._cases(state, classes)
            if weight != 0
        ]
        return total(w * pair[0] for w, pair in found), total(w * pair[1] for w, pair in found)

    def chances(self, t: Number, tol: float) -> Pair:
        return self._joined(self._units.chances(t, tol / self._shares), self._classes(t, tol))

    def lasting(self, start: float, duration: Number, tol: float) -> Pair:
        """For a structure that stays down once it is."""
        return self.chances(math.inf if start == math.inf else start + duration, tol)

    @property
    def is_linear(self) -> bool:
        """Whether the availability is a fixed sum of the chances of one group's classes."""
        others = self._units.used.values()
        return len(self._groups) == 1 and all(isinstance(unit, Constant) for unit in others)

    def mean_availability(self, t: float, tol: float) -> Number:
        means = [time / t for time in self._classes(t, tol, total=True)[0]]
        return self._joined(self._units.chances(t, tol), [means])[0]

    def frequencies(self, tol: float) -> tuple[Number, Number]:
        wiring, circuit = self._solver._wiring, self._junction._circuit
        coherent = as_circuit(wiring.gates, len(wiring.parts)).coherent
        if not coherent and not self._solver._is_one_group:
            raise Untraced("it is a frequency of a tree with NOT or XOR gates")
        state = self._units.chances(math.inf, tol / self._shares)
        classes = self._classes(math.inf, tol)
        climbs = [self._climbing(g, state, classes, tol) for g in range(len(classes))]
        moves, subtracted = (total(climb[k] for climb in climbs) for k in (0, 1))
        cases = [
            (weight, structure.birnbaum(self._tracer, circuit, pairs))
            for weight, pairs in self._cases(state, classes)
        ]
        weights = [total(w * slopes[i] for w, slopes in cases) for i in range(len(state))]
        failures, stops = self._units.weighed_frequencies(weights, tol / self._shares)
        self._tracer.require(subtracted, _MOST_CANCELLED * (failures + moves), strictly=False)
        return failures + moves, stops + moves

    def _climbing(
        self, g: int, state: Sequence[Pair], classes: Sequence[Sequence[Number]], tol: float
    ) -> Pair:
        """How fast one group's moves raise the chance of being down, and what was subtracted."""
        group, chain = self._groups[g], self._chains[g]
        heights = [
            self._joined(state, [*classes[:g], sure, *classes[g + 1 :]])
            for sure in np.eye(group.classes).tolist()
        ]
        class_of = group._class_of.astype(np.int64)
        keys = class_of[chain.sources] * group.classes + class_of[chain.targets]
        steps, step_of = np.unique(keys, return_inverse=True)
        if len(steps) * len(class_of) > _MOST_WEIGHTS:
            raise Untraced("its structure tells too many states of its dependent parts apart")
        ends = {k: divmod(key, group.classes) for k, key in enumerate(steps.tolist())}
        ends = {k: (a, b) for k, (a, b) in ends.items() if a != b}
        if not ends:
            return 0.0, 0.0
        rows = [Row(fixed(np.zeros(len(class_of))), fixed(step_of == k)) for k in ends]
        flows = chain.read(rows, math.inf, tol / self._shares)
        gain: Number = 0.0
        subtracted: Number = 0.0
        for flow, (a, b) in zip(flows, ends.values(), strict=True):
            # Their difference is that of the chances of being down, near 0 and near 1 alike.
            falling, rising = heights[a][0] * heights[b][1], heights[a][1] * heights[b][0]
            lesser = least(falling, rising)
            gain, subtracted = gain + flow * (falling - lesser), subtracted + flow * lesser
        return gain, subtracted


def _members(group: Group) -> Any:
    return np.equal.outer(np.arange(group.classes), group._class_of)


class Survival:
    """A chain on the states in which a structure is up, with one more for having been down."""

    def __init__(self, ties: Ties, wiring: Wiring, solver: survival.Survival) -> None:
        self._plant = ties.plant(
            wiring, sorted(components_of(wiring.gates).union(*wiring.groups()))
        )
        self._digits = solver._digits
        self._chain = self._plant.chain_on(self._digits, leaky=True)
        self._up = inside(solver._up[0] > 0)

    def lasting(self, start: float, duration: Number, tol: float) -> Pair:
        chain = self._chain
        if start > 0:
            chances = self._at(start, tol := tol / 2)
            chain = chain.started(vector([*chances, 1 - total(chances)]))
        (lasts,) = chain.read(self._up, duration, tol)
        return lasts, 1 - lasts

    def _at(self, time: float, tol: float) -> list[Number]:
        """The chance of each state. Independent sets of units are solved apart."""
        plant: Plant = self._plant.plant
        ties: list[Sequence[int]] = [*plant.pools(), *(r.units for r in plant.reserves)]
        ties += [shock.units for shock in plant.shocks]
        sets = connected([*ties, *([unit] for unit in range(len(plant.units)))])
        factors = []
        for units in sets:
            part = self._plant.part(units)
            space = Space(part.plant)
            chances = part.chain(space).read([], time, tol / len(sets))
            factors.append(
                [chances[i] for i in space.numbers(part.plant.strides @ self._digits[units])]
            )
        return [product(column) for column in zip(*factors, strict=True)]

    def mttf(self, other_failures: Number, tol: float) -> Number:
        chain, last = self._chain, self._digits.shape[1]
        if other_failures != 0:
            sources = np.append(chain.sources, np.arange(last))
            targets = np.append(chain.targets, np.full(last, last))
            rates = vectors.joined([chain.rates, vector([other_failures] * last)])
            order = np.argsort(sources, kind="stable")
            rates = vectors.picked(rates, order)
            chain = Rates(chain.tracer, sources[order], targets[order], rates, chain.initial)
        return chain.read(self._up, math.inf, tol, total=True)[0]


class FirstFailure:
    def __init__(self, ties: Ties, wiring: Wiring) -> None:
        solver = first_failure.FirstFailure(wiring)
        self._lone = Independent(ties.tracer, solver._lone.circuit, ties.units(wiring))
        self._blocks = [
            Survival(ties, block, inner)
            if isinstance(inner, survival.Survival)
            else Dependent(ties, inner._solver)
            for block, inner in zip(solver._blocks, solver._solvers, strict=True)
        ]

    def lasting(self, start: float, duration: Number, tol: float) -> Pair:
        share = tol / max(len(self._blocks) + bool(self._lone.units.solved), 1)
        lasts = product(s.lasting(start, duration, share)[0] for s in (self._lone, *self._blocks))
        return lasts, 1 - lasts

    @property
    def is_one_chain(self) -> bool:
        kinds = [type(block) for block in self._blocks]
        return kinds == [Survival] and not self._lone.units.solved

    def mttf(self, tol: float) -> Number:
        (block,) = self._blocks
        assert isinstance(block, Survival)
        at_first = self._lone.lasting(0.0, 0.0, tol)[0]
        return at_first * block.mttf(self._lone.units.failure_rate, tol)
