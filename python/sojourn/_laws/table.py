"""A law held as a table, which is what hazard functions and most scipy distributions become."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._backend import kernels
from .._backend.law_types import TABLE_TERMS, Family
from .._checks import floats, positive
from .._errors import ModelError
from .._lazy import cached_property
from .._types import Array, ArrayLike
from .law import Law
from .tabulate import FARTHEST, Axis

_REACH = 40
"""How far past the knots, in z, a moment still gains digits."""


class Table(Law):
    """The numbers of `law_types.Family.TABLE`, by name."""

    _table: dict[str, Any]

    def __init__(
        self,
        *,
        knots: ArrayLike,
        coefficients: ArrayLike,
        slopes: ArrayLike,
        end: float | None = None,
        shift: float | None = None,
    ) -> None:
        given = {"knots": knots, "coefficients": coefficients, "slopes": slopes}
        rows = {key: floats(value, f"Table, {key}").ravel() for key, value in given.items()}
        _check(**rows)
        table: dict[str, Any] = {key: tuple(row.tolist()) for key, row in rows.items()}
        last = math.inf if end is None else float(positive(end, "Table, end"))
        self.__dict__["_table"] = table if end is None else table | {"end": last}
        numbers = (last, *table["slopes"], *table["knots"], *table["coefficients"])
        self._define(dict(self._table), shift, Family.TABLE, numbers)

    def _visited(self, prefix: str, visit: Any) -> dict[str, Any]:
        if "shift" not in self._given:
            return self._given
        return self._given | {"shift": visit(f"{prefix}.shift", self._given["shift"])}

    def _moments(self) -> tuple[float, float]:
        return self._integrated_moments

    def _hazard_at(self, z: Array) -> Array:
        part = self._parts[0]._replace(shift=0.0)
        return kernels("laws").hazard((part,), Axis(0, part.numbers[0]).x(z))

    def _panels(self) -> Array:
        """Edges in z between which neither x, H nor the survival changes by more than about e."""
        knots = np.array(self._table["knots"])
        beyond = [knots[-1] + _REACH] if "end" in self._table else []
        edges = np.array([knots[0] - _REACH, *knots, *beyond])
        hazard = self._hazard_at(edges).clip(1e-25, 110)
        counts = np.append(0, np.ceil(np.abs(np.diff(edges + hazard + np.log(hazard)))).cumsum())
        return np.interp(np.arange(counts[-1] + 1), counts, edges)

    @cached_property
    def _integrated_moments(self) -> tuple[float, float]:
        """Moments about a time c in the bulk, so that a narrow law keeps its digits."""
        axis, edges = Axis(0, self._parts[0].numbers[0]), self._panels()
        hazards = self._hazard_at(edges)
        middle = edges[np.abs(hazards - math.log(2)).argmin()]
        points, weights = np.polynomial.legendre.leggauss(16)
        half = np.diff(edges)[:, None] / 2
        z = (edges[:-1, None] + half * (1 + points)).ravel()
        hazard = self._hazard_at(z)
        tail = np.where(z < middle, np.expm1(-hazard), np.exp(-hazard))
        mass = tail * axis.stretch(z) * (half * weights).ravel()
        c, last = axis.x(np.array([middle, edges[-1]])).tolist()
        first, second = float(mass.sum()), float(2 * mass @ (axis.x(z) - c))
        if "end" not in self._table:  # the survival goes on as a power of x
            power, area = self._table["slopes"][1], last * math.exp(-hazards[-1])
            if power <= 1:
                return math.inf, math.inf
            first += area / (power - 1)
            second += 2 * area * (last / (power - 2) - c / (power - 1)) if power > 2 else math.inf
        return c + first, second - first * first

    def __repr__(self) -> str:
        return f"<law in a table of {len(self._table['knots']) - 1} pieces, mean {self.mean():.6g}>"


def past_its_tables(law: Law, age: float) -> float:
    """The chance that a time which has lasted `age` ends past the knots of a table.

    Tails that end at a bound or at the farthest knot do not count, for they are powers.
    """
    chance, hazard = 0.0, kernels("laws").hazard
    for part in law._parts:
        if part.family == Family.TABLE and math.isinf(part.numbers[0]):
            last = part.numbers[3 + (len(part.numbers) - 4) // (TABLE_TERMS + 1)]
            if last < FARTHEST:
                end = np.array([max(part.shift + math.exp(last), age)])
                gain = hazard((part._replace(weight=1.0),), end) - law._hazard(np.array([age]))
                chance += part.weight * math.exp(min(-gain.item(), 700))
    return chance


def _check(knots: Array, coefficients: Array, slopes: Array) -> None:
    if not (
        len(knots) > 1
        and (np.diff(knots) > 0).all()
        and np.abs(knots).max() < 2.5 * FARTHEST
        and len(coefficients) == TABLE_TERMS * (len(knots) - 1)
        and np.abs(coefficients).max() < 1e3
        and len(slopes) == 2
        and ((slopes > 0) & np.isfinite(slopes)).all()
    ):
        raise ModelError(
            f"Table: {len(knots)} knots, {len(coefficients)} coefficients and {len(slopes)} slopes "
            "are not a table as sojourn writes it. Save the law again from its source."
        )
