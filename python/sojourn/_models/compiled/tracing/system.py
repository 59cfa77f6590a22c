"""The twin of a system."""

from __future__ import annotations

import math
from functools import reduce
from typing import TYPE_CHECKING, Any

from .... import _checks as check
from ...._lazy import cached_property
from ...._types import Mask
from ...process.process import Process
from ...system.blocks import Input, listing
from ...system.circuit import in_series
from ...system.component import Component
from ...system.dependence.standby import is_held
from ...system.parts import has_closed_form
from ...system.periods import may_repeat
from ...system.system import System
from .components import Constant, Solved, TracedComponent, constant
from .laws import trace_law
from .process import TracedProcess
from .repairable import TracedModel, Unit
from .structure import Independent
from .symbols import Number, Pair, Symbol, Untraced, least, varies
from .tracer import Tracer

if TYPE_CHECKING:
    from .dependence import Dependent, FirstFailure, Ties

_FINEST_INTEGRAL = 1e-12


class TracedSystem(TracedModel):
    def __init__(self, tracer: Tracer, model: System, prefix: str = "") -> None:
        self.tracer, self.model, self.prefix = tracer, model, prefix
        self.twins: dict[str, Unit] = {}
        self._clockwork: list[bool] = []
        """For each part in use that may repeat exactly, whether a parameter is one of its own."""
        self._units = [self._unit(name, part) for name, part in model.components.items()]
        law = model.preparation
        self.preparation = trace_law(tracer, law, f"{prefix}preparation") if law else None
        self.shocks: list[tuple[tuple[str, ...], Number]] = []
        self.own_rates: dict[str, Number] = {}
        self._trace_causes()
        self.standby_numbers: dict[str, Number] = {}
        if model._has_standby:
            for root in (model.structure, *model.blocks.values(), *model.modes.values()):
                self._trace_standbys(root)
        self._keep_the_kind_of_model()

    def _unit(self, name: str, part: Any) -> Unit:
        tracer, path, before = self.tracer, self.prefix + name, self.tracer.symbols_given
        twin: Unit
        if isinstance(part, float):
            model = self.model
            twin = constant(tracer, part, f"{path}.{model._words.number}", model._numbers_fail)
        elif isinstance(part, Component):
            twin = TracedComponent(tracer, part, path)
        elif isinstance(part, Process):
            twin = TracedProcess(tracer, part, f"{path}.")
        else:
            twin = TracedSystem(tracer, part, f"{path}.")
        self.twins[name] = twin
        own = twin._clockwork if isinstance(twin, TracedSystem) else []
        if own or (not isinstance(part, float) and may_repeat(part)):
            own = own or [tracer.symbols_given > before]
            self._clockwork += own if self._used[self.model._numbers[name]] else []
        simple = has_closed_form(part)
        return twin if simple or tracer.symbols_given > before else Solved(part, twin)

    def _trace_causes(self) -> None:
        for i, cause in enumerate(self.model.common_causes):
            path = f"{self.prefix}common_causes[{i}].beta"
            beta = self.tracer.number(path, cause.beta, check.probability)
            twins = {name: self.twins[name] for name in cause.names}
            rates = {n: t.failure for n, t in twins.items() if isinstance(t, TracedComponent)}
            if len(rates) < 2 or 0 in rates.values():
                continue
            if (rate := beta * (lowest := reduce(least, rates.values()))) == 0:
                continue
            self.shocks.append((tuple(rates), rate))
            for name, whole in rates.items():
                left = _less_share(self.own_rates.get(name, whole), lowest, beta, cause.beta > 0.5)
                self.own_rates[name] = left if isinstance(left, Symbol) else max(left, 0.0)
                self.tracer.require(0.0, self.own_rates[name], strictly=False)

    def _trace_standbys(self, root: Input | None) -> None:
        for row in [] if root is None or isinstance(root, str) else listing(root):
            for key, value in row.options[1:] if row.word == "standby" else ():
                path = f"standby[{row.inputs[0]}].{key}"
                number = self.tracer.number(self.prefix + path, value, check.probability)
                self.standby_numbers[path] = number

    def _keep_the_kind_of_model(self) -> None:
        """A number that is held up or down must stay so where only such a one may stand."""
        model = self.model
        names = [name for cause in model.common_causes for name in cause.names]
        if model._has_standby and model.structure is not None:
            names += [str(i) for row in model._rows if row.word == "standby" for i in row.inputs]
        for name in names:
            twin = self.twins[name]
            if is_held(model.components[name]) and isinstance(twin, Constant):
                if varies(twin.number):
                    raise Untraced(f'"{name}" must stay held up or down')
            elif isinstance(twin, TracedComponent) and not twin.exponential:
                raise Untraced(f'"{name}" depends on others, and its times are not exponential')
        if model.spares:
            raise Untraced("it has spares, which a change of its numbers may bring into use")

    def require_out_of_step(self, t: Number) -> None:
        """Only the model itself can tell whether two periods fit each other."""
        if t == math.inf and len(self._clockwork) > 1 and any(self._clockwork):
            raise Untraced("a change of their fixed times may put two components in step")

    @cached_property
    def _used(self) -> Mask:
        return self.model._circuit.used

    @cached_property
    def _ties(self) -> Ties:
        from .dependence import Ties

        return Ties(self)

    @cached_property
    def _may_depend(self) -> bool:
        model = self.model
        tied = model.crews or model.common_causes or model._has_standby
        return bool(tied) and self._ties.stand_in._is_dependent

    @cached_property
    def independent(self) -> Independent:
        if self._may_depend:
            raise Untraced("its components depend on each other")
        return Independent(self.tracer, self.model._circuit, self._units)

    @cached_property
    def _solver(self) -> Independent | Dependent:
        return self._ties.dependent() if self._may_depend else self.independent

    @cached_property
    def _first_failure(self) -> Independent | FirstFailure:
        if not self._may_depend:
            in_a_row = self.model._circuit.coherent and in_series(self.model._circuit)
            if in_a_row or self._ties.stand_in._independent.ends_at_first_failure:
                return self.independent
        return self._ties.first_failure()

    def chances(self, t: Number, tol: float) -> Pair:
        self.require_out_of_step(t)
        return self._solver.chances(t, tol)

    def frequencies(self, tol: float) -> tuple[Number, Number]:
        self.require_out_of_step(math.inf)
        return self._solver.frequencies(tol)

    def lasting(self, start: float, duration: Number, tol: float) -> Pair:
        self.require_out_of_step(start)
        return self._first_failure.lasting(start, duration, tol)

    def reliability(self, t: float, tol: float) -> Number:
        self._require_no_stops()
        return self.lasting(0.0, t, tol)[0]

    def _require_no_stops(self) -> None:
        if self.model._has_stops:
            raise Untraced("a component of the system has planned stops")

    def mean_availability(self, t: float, tol: float) -> Number:
        solver = self._solver
        if not isinstance(solver, Independent) and solver.is_linear:
            return solver.mean_availability(t, tol)

        def availability(tracer: Tracer, time: Symbol) -> Number:
            return TracedSystem(tracer, self.model, self.prefix).chances(time, tol / 10)[0]

        return self.tracer.integral(availability, t, t, max(tol / 10, _FINEST_INTEGRAL)) / t

    def mttf(self, tol: float) -> Number:
        self._require_no_stops()
        solver = self._first_failure
        if not isinstance(solver, Independent):
            if solver.is_one_chain:
                return solver.mttf(tol)
        elif in_series(self.model._circuit) and not solver.units.solved:
            self.tracer.require(0.0, rate := solver.units.failure_rate)
            return solver.lasting(0.0, 0.0, tol)[0] / rate
        self.tracer.require(self.lasting(0.0, math.inf, tol)[0], 0.0, strictly=False)

        def surviving(tracer: Tracer, time: Symbol) -> Number:
            return TracedSystem(tracer, self.model, self.prefix).lasting(0.0, time, tol / 10)[0]

        scale = self.model._parts([]).shortest_life(tol)
        fine = max(tol / 10, _FINEST_INTEGRAL)
        return self.tracer.integral(surviving, math.inf, scale, fine, self.model._keeps_tails)


def _less_share(own: Number, least: Number, beta: Number, large: bool) -> Number:
    """own - beta least, in the form that keeps its digits for a `large` beta or for a small one."""
    return (own - least) + (1 - beta) * least if large else own - beta * least
