"""Laws made of observed times, or of other laws."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._backend.law_types import Family
from .._checks import floats, listed, non_negative, probability
from .._errors import ModelError
from .._limits import DEEPEST, require_room, too_deep
from .._parameter import Visit
from .._shares import rescaled, summing_to_one
from .._types import Array, ArrayLike
from .law import Law

_MEMORY_PER_PART = 400


class Empirical(Law):
    """One of the observed `times`, each as likely as its weight or count, if those are given.

    Examples
    --------
    >>> repairs = sj.Empirical([4, 6, 6, 24])
    >>> repairs.mean(), repairs.ppf(0.5)
    (10.0, 6.0)
    """

    def __init__(
        self, times: ArrayLike, *, weights: ArrayLike | None = None, shift: float | None = None
    ) -> None:
        observed = _column(times, "Empirical, times")
        given = {"times": tuple(observed.tolist())}
        counts = np.ones(len(observed))
        if weights is not None:
            counts = _column(weights, "Empirical, weights")
            if len(counts) != len(observed) or not counts.any():
                raise ModelError(
                    f"Empirical, weights: got {len(counts)} that sum to {counts.sum():g}, for "
                    f"{len(observed)} times. Give one for each time, and not all 0."
                )
            given["weights"] = tuple(counts.tolist())
        distinct, which = np.unique(observed, return_inverse=True)
        chances = np.bincount(which, counts / counts.max()).astype(float)
        chances /= chances.sum()
        numbers = [*distinct[chances > 0].tolist(), *chances[chances > 0].tolist()]
        self._define(given, shift, Family.ATOMS, numbers)

    def _moments(self) -> tuple[float, float]:
        times, chances = np.reshape(self._parts[0].numbers, (2, -1))
        mean = chances @ times
        with np.errstate(over="ignore"):
            return float(mean), float(chances @ (times - mean) ** 2)


def _column(values: ArrayLike, place: str) -> Array:
    array = floats(listed(values, place), place)
    if array.ndim != 1 or not array.size:
        raise ModelError(f"{place}: {values!r:.80} is not a row of numbers. Give one or more.")
    for i in (array.argmin(), array.argmax()):
        non_negative(float(array[i]), f"{place}[{i}]")
    return array


class Mixture(Law):
    """A draw from one of the `laws`, chosen with the probabilities in `weights`.

    Examples
    --------
    >>> repair = sj.Mixture([sj.Exponential(mean=2), sj.Uniform(low=100, high=300)], [0.9, 0.1])
    >>> round(repair.mean(), 6)
    21.8
    """

    _terms: list[tuple[float, Law]]
    _depth: int

    def __init__(
        self, laws: Iterable[Any], weights: Iterable[float], *, shift: float | None = None
    ) -> None:
        from .convert import as_law  # which builds mixtures itself

        terms = tuple(
            as_law(law, f"Mixture, laws[{i}]")
            for i, law in enumerate(listed(laws, "Mixture, laws"))
        )
        chances = tuple(
            probability(weight, f"Mixture, weights[{i}]")
            for i, weight in enumerate(listed(weights, "Mixture, weights"))
        )
        if len(terms) != len(chances) or not terms:
            raise ModelError(
                f"Mixture: got {len(terms)} laws and {len(chances)} weights. "
                "Give one or more laws, and a weight for each."
            )
        inner = (law._depth for law in terms if isinstance(law, Mixture))
        self.__dict__["_depth"] = depth = 1 + max(inner, default=0)
        if depth > DEEPEST:
            raise too_deep("Mixture: mixtures nest", "List all their laws in one mixture.")
        count = sum(len(law._parts) for law in terms)
        require_room(
            count * _MEMORY_PER_PART, f"Mixture: a mixture of {count:,} laws", "Give fewer."
        )
        shares = summing_to_one(chances, "Mixture: the weights")
        later = self._hold({"laws": terms, "weights": chances}, shift)
        self.__dict__["_terms"] = [(s, law) for s, law in zip(shares, terms, strict=True) if s > 0]
        self.__dict__["_parts"] = tuple(
            part._replace(weight=share * part.weight, shift=later + part.shift)
            for share, law in self._terms
            for part in law._parts
        )

    def _moments(self) -> tuple[float, float]:
        terms = [(share, *law._mean_and_variance()) for share, law in self._terms]
        mean = sum(share * m for share, m, _ in terms)
        if math.isinf(mean):
            return mean, mean
        return mean, sum(share * (v + (m - mean) * (m - mean)) for share, m, v in terms)

    def _visited(self, prefix: str, visit: Visit) -> dict[str, Any]:
        laws, weights = self._given["laws"], self._given["weights"]
        new_laws = [law._visit(f"{prefix}.laws[{i}]", visit) for i, law in enumerate(laws)]
        new_weights = [visit(f"{prefix}.weights[{i}]", w) for i, w in enumerate(weights)]
        given = super()._visited(prefix, visit)
        if any(a is not b for a, b in zip((*laws, *weights), new_laws + new_weights, strict=True)):
            given |= {"laws": new_laws, "weights": rescaled(weights, new_weights)}
        return given
