"""What every law of a time has in common."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NoReturn, Self

import numpy as np

from .._backend import kernels
from .._backend.law_types import Family, Part, Parts, has_constant_hazard
from .._checks import floats, non_negative, probabilities, shaped
from .._errors import ModelError
from .._parameter import Visit
from .._types import Array, ArrayLike, Floats

_ATOMS = Family.ATOMS


class Law(ABC):
    """The law of a time that is never negative, with the methods of a scipy distribution.

    Laws are immutable. Two are equal if they come to the same family and the same numbers.

    Examples
    --------
    >>> repair = sj.Exponential(mean=1.5, shift=2)
    >>> repair.mean()
    3.5
    >>> repair.cdf([1, 6]).round(4)
    array([0.    , 0.9305])
    """

    _given: dict[str, Any]
    """The constructor's arguments, without those that were left out."""
    _parts: Parts
    """The flat form, for the kernels."""
    _shift: float

    def _hold(self, given: dict[str, Any], shift: float | None) -> float:
        """Keep the checked arguments, and return the shift as a plain number."""
        if shift is not None:
            given["shift"] = non_negative(shift, f"{type(self).__name__}, shift")
        state = self.__dict__
        state["_given"] = given
        state["_shift"] = plain = 0.0 if shift is None else float(given["shift"])
        return plain

    def _define(
        self, given: dict[str, Any], shift: float | None, family: Family, numbers: Sequence[float]
    ) -> None:
        """Become a law of one part."""
        part = Part(family, 1.0, self._hold(given, shift), tuple(map(float, numbers)))
        self.__dict__["_parts"] = (part,)

    @abstractmethod
    def _moments(self) -> tuple[float, float]:
        """The mean and the variance before the shift. Either may be infinite."""

    def _mean_and_variance(self) -> tuple[float, float]:
        mean, variance = self._moments()
        return mean + self._shift, variance

    def _hazard(self, x: Array) -> Array:
        """The cumulative hazard, -log P(T > x)."""
        return kernels("laws").hazard(self._parts, x.ravel()).reshape(x.shape)

    @property
    def _is_exponential(self) -> bool:
        """Whether its hazard is constant, as that of a Weibull or gamma law of shape 1 is too."""
        return has_constant_hazard(self._parts)

    def _fixed_times(self) -> list[float]:
        """The times that have a probability of their own, rising."""
        if len(self._parts) == 1 and self._parts[0].family != _ATOMS:
            return []
        atoms = [part for part in self._parts if part.family == _ATOMS]
        return sorted({p.shift + t for p in atoms for t in p.numbers[: len(p.numbers) // 2]})

    def _visit(self, prefix: str, visit: Visit) -> Law:
        """The law with each of its numbers passed through `visit`."""
        given = self._visited(prefix, visit)
        if all(value is self._given[key] for key, value in given.items()):
            return self
        try:
            return self._build(given)
        except ModelError as error:
            raise ModelError(f"{prefix}, {error}") from None

    def _visited(self, prefix: str, visit: Visit) -> dict[str, Any]:
        """The arguments after `visit`. Data, such as observed times, are not parameters."""
        return {
            key: visit(f"{prefix}.{key}", value) if isinstance(value, float) else value
            for key, value in self._given.items()
        }

    @classmethod
    def _build(cls, given: dict[str, Any]) -> Self:
        return cls(**given)

    def cdf(self, x: ArrayLike) -> Floats:
        """P(T <= x)."""
        at = floats(x, "x")
        return shaped(-np.expm1(-self._hazard(at)), at.shape)

    def sf(self, x: ArrayLike) -> Floats:
        """P(T > x), computed directly, so that it keeps its digits in the tail."""
        at = floats(x, "x")
        return shaped(np.exp(-self._hazard(at)), at.shape)

    def pdf(self, x: ArrayLike) -> Floats:
        """The density. A fixed time adds nothing to it."""
        at = floats(x, "x")
        return shaped(kernels("laws").density(self._parts, at.ravel()), at.shape)

    def ppf(self, q: ArrayLike) -> Floats:
        """The least x with P(T <= x) >= q. At 0 and 1, the ends of the law's range."""
        at = probabilities(q, "q")
        return shaped(kernels("laws").quantile(self._parts, at.ravel()), at.shape)

    def median(self) -> float:
        """The least x with P(T <= x) >= 1/2."""
        return float(self.ppf(0.5))

    def mean(self) -> float:
        """The expected time, which a heavy tail can make infinite."""
        return self._mean_and_variance()[0]

    def var(self) -> float:
        """The variance."""
        return self._mean_and_variance()[1]

    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(self.var())

    def plot(self, *, ax: Any = None) -> Any:
        """Plot the distribution function, and return the axes."""
        from .._report.plots.laws import of_law

        return of_law(self, "Time", ax, reached=float(self.cdf(np.finfo(float).max)))

    def __eq__(self, other: object) -> bool:
        return self._parts == other._parts if isinstance(other, Law) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._parts)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{key}={_shown(value)}" for key, value in self._given.items())
        return f"{type(self).__name__}({arguments})"

    def __reduce__(self) -> tuple[Any, ...]:
        return self._build, (self._given,)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a law cannot be changed. Make a new one.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a law cannot be changed. Make a new one.")


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        more = f", ... {len(value) - 6} more" if len(value) > 8 else ""
        return f"[{', '.join(map(_shown, value[:6] if more else value))}{more}]"
    return repr(value).removesuffix(".0")
