"""Laws whose numbers may be symbols."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .... import _checks as check
from .... import _laws as laws
from ...._backend.law_types import Family, has_constant_hazard
from ...._backend.tape_types import LawForm, Survival
from ...._lazy import cached_property
from .symbols import Number, Pair, Symbol, Untraced, exp, gamma, log1p, sqrt, total, varies
from .tracer import Tracer
from .vectors import vector

_MAY_BE_ZERO = ("shift", "low", "mode", "value")
_FAMILIES = {
    laws.Weibull: (Family.WEIBULL, "shape scale"),
    laws.Gamma: (Family.GAMMA, "shape scale"),
    laws.LogNormal: (Family.LOGNORMAL, "median sigma"),
    laws.Uniform: (Family.UNIFORM, "low high"),
    laws.Triangular: (Family.TRIANGULAR, "low mode high"),
}


class Part(NamedTuple):
    family: Family
    weight: Number
    shift: Number
    numbers: Sequence[Number]


class TracedLaw:
    def __init__(
        self, tracer: Tracer, parts: Sequence[Part], moments: Callable[[], tuple[Number, Number]]
    ) -> None:
        self._tracer, self.parts, self._moments = tracer, parts, moments

    @cached_property
    def moments(self) -> tuple[Number, Number]:
        """The mean and the variance."""
        return self._moments()

    @property
    def mean(self) -> Number:
        if self.moments[0] == math.inf:
            raise Untraced("one of its laws has an infinite mean")
        return self.moments[0]

    @cached_property
    def form(self) -> LawForm:
        for part in self.parts:
            self._tracer.require(0.0, part.weight)
        if self._tracer.time and self.fixed_times:
            raise Untraced("it integrates over the jumps that fixed times cause")
        numbers = [x for p in self.parts for x in (p.weight, p.shift, *p.numbers)]
        families, counts = [p.family for p in self.parts], [len(p.numbers) for p in self.parts]
        return LawForm(families, counts, vector(numbers))

    @property
    def rate(self) -> Number | None:
        """The constant hazard, if the law has one."""
        if not has_constant_hazard(self.parts):
            return None
        part = self.parts[0]
        return part.numbers[0] if part.family == Family.EXPONENTIAL else 1 / part.numbers[1]

    @cached_property
    def fixed_times(self) -> list[Number]:
        atoms = (p for p in self.parts if p.family == Family.ATOMS)
        return [p.shift + t for p in atoms for t in p.numbers[: len(p.numbers) // 2]]

    def survival(self, x: Number) -> Pair:
        """P(T > x) and P(T <= x)."""
        if x == math.inf:
            return 0.0, 1.0
        if isinstance(x, Symbol):
            self._tracer.long_solve()
        above, below = self._tracer.run(Survival(self.form, self._tracer.slot(x)), 2)
        return above, below


def exponential(tracer: Tracer, rate: Number) -> TracedLaw:
    tracer.require(0.0, rate)
    part = Part(Family.EXPONENTIAL, 1.0, 0.0, [rate])
    return TracedLaw(tracer, [part], lambda: (1 / rate, 1 / rate / rate))


def trace_law(tracer: Tracer, law: laws.Law, prefix: str) -> TracedLaw:
    before = tracer.symbols_given
    given = {
        key: tracer.number(
            f"{prefix}.{key}", value, check.non_negative if key in _MAY_BE_ZERO else check.positive
        )
        for key, value in law._given.items()
        if isinstance(value, float) and (key == "shift" or law._parts[0].family != Family.TABLE)
    }
    shift = given.pop("shift", 0.0)
    terms = _terms(tracer, law, prefix) if isinstance(law, laws.Mixture) else []
    if tracer.symbols_given == before:
        return TracedLaw(tracer, [Part(*part) for part in law._parts], law._mean_and_variance)
    if terms:
        parts = [
            part._replace(weight=share * part.weight, shift=shift + part.shift)
            for share, term in terms
            for part in term.parts
        ]
    elif varies(*given.values()):
        family, numbers = _numbers(tracer, law, given)
        parts = [Part(family, 1.0, shift, numbers)]
    else:
        parts = [Part(*law._parts[0])._replace(shift=shift)]

    def moments() -> tuple[Number, Number]:
        if terms:
            mean, variance = _mixed(terms)
        else:
            mean, variance = _moments(parts[0]) if varies(*given.values()) else law._moments()
        return math.inf if mean == math.inf else mean + shift, variance

    return TracedLaw(tracer, parts, moments)


def _terms(tracer: Tracer, law: laws.Mixture, prefix: str) -> list[tuple[Number, TracedLaw]]:
    terms = [trace_law(tracer, t, f"{prefix}.laws[{i}]") for i, t in enumerate(law._given["laws"])]
    paths = [f"{prefix}.weights[{i}]" for i in range(len(terms))]
    shares = tracer.shares(paths, law._given["weights"])
    return [(share, term) for share, term in zip(shares, terms, strict=True) if share != 0]


def _mixed(terms: Sequence[tuple[Number, TracedLaw]]) -> tuple[Number, Number]:
    mean = total(share * law.mean for share, law in terms)
    spreads = (s * (law.moments[1] + (law.mean - mean) * (law.mean - mean)) for s, law in terms)
    return mean, total(spreads)


def _numbers(
    tracer: Tracer, law: laws.Law, given: dict[str, Number]
) -> tuple[Family, list[Number]]:
    """The family and its numbers, from the arguments of the law's class."""
    if isinstance(law, laws.Exponential):
        return Family.EXPONENTIAL, [given["rate"] if "rate" in given else 1 / given["mean"]]
    if isinstance(law, laws.Deterministic):
        return Family.ATOMS, [given["value"], 1.0]
    if "sd" in given:
        spread = given["sd"] / given["mean"]
        median, sigma = given["mean"] / sqrt(1 + spread * spread), sqrt(log1p(spread * spread))
        for number in (median, sigma):
            tracer.require(0.0, number)
        return Family.LOGNORMAL, [median, sigma]
    if "high" in given:
        tracer.require(given["low"], given["high"])
    if "mode" in given:
        tracer.require(given["low"], given["mode"], strictly=False)
        tracer.require(given["mode"], given["high"], strictly=False)
    family, keys = next(form for kind, form in _FAMILIES.items() if isinstance(law, kind))
    return family, [given[key] for key in keys.split()]


def _moments(part: Part) -> tuple[Number, Number]:
    match part.family, part.numbers:
        case Family.EXPONENTIAL, [rate]:
            return 1 / rate, 1 / rate / rate
        case Family.WEIBULL, [shape, scale]:
            if not isinstance(shape, Symbol) and shape < 0.012:
                raise Untraced("one of its laws has moments that overflow")
            mean = scale * gamma(1 + 1 / shape)
            return mean, scale * scale * gamma(1 + 2 / shape) - mean * mean
        case Family.GAMMA, [shape, scale]:
            return shape * scale, shape * scale * scale
        case Family.LOGNORMAL, [median, sigma]:
            if not isinstance(sigma, Symbol) and sigma > 26:
                raise Untraced("one of its laws has moments that overflow")
            mean = median * exp(sigma * sigma / 2)
            return mean, mean * mean * (exp(sigma * sigma) - 1)
        case Family.UNIFORM, [low, high]:
            return (low + high) / 2, (high - low) * (high - low) / 12
        case Family.TRIANGULAR, [low, mode, high]:
            rise, fall = mode - low, high - mode
            return (low + mode + high) / 3, (rise * rise + rise * fall + fall * fall) / 18
    return part.numbers[0], 0.0
