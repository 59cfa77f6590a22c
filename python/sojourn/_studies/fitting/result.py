"""A fitted model, with how well it is known."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from ..._estimates.estimate import Interval
from ..._extras import extra
from ..._types import Array

_PROBABILITIES = (
    *("availability", "reliability", "readiness", "probability", "probabilities"),
    *("transition_matrix", ".cdf", ".sf", ".pmf", ".ends_in"),
)


class FitTable(dict[str, Any]):
    """Columns by name, with a row for each fitted number."""

    @classmethod
    def _of(cls, rows: Sequence[dict[str, Any]]) -> FitTable:
        return cls({key: np.array([row[key] for row in rows]) for key in rows[0]})

    def to_pandas(self) -> Any:
        return extra("pandas", "a data frame").DataFrame(dict(self))

    def __repr__(self) -> str:
        columns = [[key, *(shown_cell(key, cell) for cell in self[key].tolist())] for key in self]
        widths = [max(map(len, column)) for column in columns]
        rows = zip(*columns, strict=True)
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def shown_cell(key: str, cell: Any) -> str:
    if not isinstance(cell, float):
        return str(cell)
    digits = {"standard_error": 3, "p_value": 2}.get(key, 6)
    return "-" if math.isnan(cell) else f"{float(f'{cell:.{digits}g}'):.8g}"


class MarkovCheck(NamedTuple):
    """Whether a Markov chain would do: `adequate` unless the stays refute it at the 5% level."""

    adequate: bool
    p_value: float
    log_likelihood: float
    aic: float
    model: Any
    """The chain of the highest likelihood."""

    def __bool__(self) -> bool:
        return self.adequate


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """What `fit` and `fit_incidents` return.

    `parameters` holds the estimates, and `covariance` is theirs; of the probabilities out of a
    state, the last follows from the others. `notes` says what was left out or treated specially.
    """

    model: Any
    log_likelihood: float
    aic: float
    table: FitTable
    parameters: dict[str, float]
    covariance: Array
    markov: MarkovCheck | None
    notes: tuple[str, ...]
    _redraw: Callable[[np.random.Generator], Any] | None = field(default=None)
    _data: dict[str, Any] = field(default_factory=dict)
    """The sample of each state, or the record of each stream of incidents."""

    def interval(
        self,
        measure: str = "availability",
        confidence: float = 0.95,
        *,
        samples: int = 400,
        rng: Any = 0,
        **arguments: Any,
    ) -> Interval:
        """A confidence interval for any measure that `compile` takes, with its `arguments`.

        It is the delta method, on the log-odds of a probability and on the logarithm of a time or
        a rate. With an empirical law it is a bootstrap of so many `samples`.

        Examples
        --------
        >>> log = {"state": ["up", "down"] * 30, "duration": [700, 9, 1500, 30, 320, 14] * 10}
        >>> low, high = sj.fit(log, "exponential", up=["up"]).interval("availability")
        >>> round(low, 3), round(high, 3)
        (0.965, 0.987)
        """
        if not 0 < check.probability(confidence, "confidence") < 1:
            raise ModelError(f"confidence: {confidence} has no interval. Give one such as 0.95.")
        tail = (1 - confidence) / 2
        if self._redraw is None:
            low, high = self._delta(measure, tail, arguments)
        else:
            generator = np.random.default_rng(rng)
            models = (self._redraw(generator) for _ in range(check.count(samples, "samples", 20)))
            low, high = _percentiles(models, measure, tail, arguments)
        return Interval(check.shaped(low, low.shape), check.shaped(high, high.shape))

    def plot(self, state: str | None = None, *, ax: Any = None) -> Any:
        """Plot the fit against its data, and return the axes.

        For a process it is the share of the stays in `state`, by default in each, that outlast a
        time, beside the Kaplan-Meier estimate. For incidents it is the number of events.
        """
        from ..._report.plots.fits import of_fit

        return of_fit(self, state, ax)

    def _delta(self, measure: str, tail: float, arguments: dict[str, Any]) -> tuple[Array, Array]:
        from scipy.special import expit, logit, ndtri

        function = self.model.compile(measure, list(self.parameters), **arguments)
        if not self.parameters:
            return (value := np.asarray(function(function.x0))), value
        value, gradient = _linearised(function, np.sqrt(np.diag(self.covariance)))
        with np.errstate(all="ignore"):
            variance = np.einsum("...i,ij,...j", gradient, self.covariance, gradient)
            reach = np.multiply.outer([1, -1], ndtri(tail) * np.sqrt(np.maximum(variance, 0)))
            if measure.endswith(_PROBABILITIES):
                bounds = expit(logit(value) + reach / (value * (1 - value)))
            elif "reward" in measure:
                bounds = value + reach
            else:
                bounds = value * np.exp(reach / value)
        bounds = np.where(np.isnan(bounds), value, bounds)
        return np.asarray(bounds[0]), np.asarray(bounds[1])

    def __repr__(self) -> str:
        lines = [repr(self.table), ""]
        lines.append(f"log-likelihood {self.log_likelihood:.8g}, AIC {self.aic:.8g}")
        if (markov := self.markov) is not None and math.isnan(markov.p_value):
            lines.append("The stays are too few to tell whether a Markov chain would do.")
        elif markov is not None:
            p_value = f"= {markov.p_value:.2g}" if markov.p_value > 1e-6 else "< 1e-06"
            verdict = "would do" if markov.adequate else "would not do"
            lines.append(f"A Markov chain {verdict} (p {p_value}, AIC {markov.aic:.8g}).")
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])


def _linearised(function: Any, errors: Array) -> tuple[Array, Array]:
    """The value and the gradient; or, where that does not exist, slopes over short steps."""
    x = function.x0
    value = np.asarray(function(x))
    try:
        return value, function.gradient(x)
    except ModelError:
        steps = np.minimum(errors, x) / 100
        rises = function(x + np.diag(steps)) - function(x - np.diag(steps))
        return value, np.moveaxis(rises, 0, -1) / (2 * steps)


def _percentiles(
    models: Iterable[Any], measure: str, tail: float, arguments: dict[str, Any]
) -> tuple[Array, Array]:
    values = [model.compile(measure, (), **arguments)(np.zeros(0)) for model in models]
    low, high = np.quantile(values, [tail, 1 - tail], axis=0, method="inverted_cdf")
    return np.asarray(low), np.asarray(high)
