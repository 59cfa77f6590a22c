"""The result of a search as its user sees it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..measures import Measure

if TYPE_CHECKING:
    from .problem import Problem


@dataclass(frozen=True)
class Optimum:
    """The best `parameters`, the objective's `value` there, and the `model` that has them."""

    parameters: dict[str, Any]
    value: float
    model: Any
    figures: dict[str, float]
    """Each measure in the objective and the conditions, and the cost if there is one."""
    evaluations: int
    _problem: Problem | None = field(default=None, repr=False, compare=False)
    _bounds: dict[str, tuple[float, float]] | None = field(default=None, repr=False, compare=False)

    def plot(self, parameter: str | None = None, *, ax: Any = None) -> Any:
        """Plot the objective along a parameter, with the others at their best; return the axes.

        It is the first parameter by default. A choice of units is shown as bars.
        """
        from ..._report.plots.studies import of_optimum

        return of_optimum(self, parameter, ax)

    def __getstate__(self) -> dict[str, Any]:
        """A user's function may not pickle, so a problem that holds one is left behind."""
        plain = self._problem and all(isinstance(f, Measure) for f in self._problem.figures)
        return vars(self) if plain else vars(self) | {"_problem": None}
