"""scipy's distributions, frozen or new-style, in native form."""

from __future__ import annotations

import math
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import stats

from .._checks import number, positive, unknown
from .._errors import ModelError
from .._parameter import Visit
from .composite import Empirical, Mixture
from .continuous import Source, table_of
from .families import Exponential, Gamma, LogNormal, Triangular, Uniform, Weibull
from .law import Law
from .table import Table

_BELOW_ZERO = 1e-12
_FILTERS = threading.RLock()
"""Threads that overlap in `catch_warnings` would leave every warning ignored for good."""
_MOST_ATOMS = 1 << 20
_FAMILIES: dict[str, Callable[..., Law]] = {
    "expon": lambda loc, scale: Exponential(mean=scale, shift=loc or None),
    "weibull_min": lambda c, loc, scale: Weibull(shape=c, scale=scale, shift=loc or None),
    "gamma": lambda a, loc, scale: Gamma(shape=a, scale=scale, shift=loc or None),
    "erlang": lambda a, loc, scale: Gamma(shape=a, scale=scale, shift=loc or None),
    "lognorm": lambda s, loc, scale: LogNormal(median=scale, sigma=s, shift=loc or None),
    "uniform": lambda loc, scale: Uniform(low=loc, high=loc + scale),
    "triang": lambda c, loc, scale: Triangular(low=loc, mode=loc + c * scale, high=loc + scale),
}


class Named(Table):
    """A distribution of `scipy.stats`, which keeps its name and its parameters for files."""

    def __init__(self, name: str, **numbers: float) -> None:
        family = _family(name)
        keys = _keys(family)
        for key in numbers:
            if key not in keys:
                raise unknown("parameter", key, keys, name)
        if missing := [key for key in keys[:-2] if key not in numbers]:
            raise ModelError(f'{name}: the shape "{missing[0]}" is missing. Add it.')
        given = {key: _argument(name, key, numbers[key]) for key in keys if key in numbers}
        super().__init__(**_scaled_table(family, given))
        self.__dict__["_given"] = {"name": name, **given}

    def _visited(self, prefix: str, visit: Visit) -> dict[str, Any]:
        return Law._visited(self, prefix, lambda path, x: x if math.isinf(x) else visit(path, x))

    def __repr__(self) -> str:
        (_, name), *numbers = self._given.items()
        return f"scipy.stats.{name}({', '.join(f'{key}={value!r}' for key, value in numbers)})"


def _argument(name: str, key: str, value: object) -> float:
    """A shape may be infinite, as the upper end of `truncnorm` often is."""
    if key not in ("loc", "scale") and isinstance(value, float) and math.isinf(value):
        return float(value)
    return number(value, f"{name}, {key}")


def _family(name: str) -> Any:
    if not isinstance(family := getattr(stats, name, None), stats.rv_continuous):
        known = (
            key for key, value in vars(stats).items() if isinstance(value, stats.rv_continuous)
        )
        raise unknown("continuous scipy distribution", name, known, "name")
    return family


def from_scipy(law: Any) -> Law | None:
    """The native form of a scipy distribution; None for anything else."""
    if isinstance(law, stats.rv_continuous | stats.rv_discrete):
        if law.numargs or law is getattr(stats, law.name, None):
            raise ModelError(
                f"{law.name}: this is a family of laws. Call it with its parameters, "
                f"as in {law.name}({', '.join(f'{key}=...' for key in _keys(law))})."
            )
        law = law()
    if isinstance(getattr(law, "dist", None), stats.rv_continuous | stats.rv_discrete):
        return _from_frozen(law)
    if all(hasattr(law, name) for name in ("cdf", "ccdf", "icdf", "pdf", "support")):
        return _from_new_style(law)
    return None


@contextmanager
def _examining(name: str) -> Iterator[None]:
    """Far in the tails scipy's formulas overflow and warn; the table copes with that."""
    with _FILTERS, np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except (ModelError, OverflowError) as error:
            raise ModelError(f"{name}: {error}") from None


def _keys(family: Any) -> list[str]:
    shapes = (family.shapes or "").replace(",", " ").split()
    return (
        [*shapes, "loc", "scale"] if isinstance(family, stats.rv_continuous) else [*shapes, "loc"]
    )


def _from_frozen(law: Any) -> Law:
    family, name = law.dist, law.dist.name
    if isinstance(family, stats.rv_discrete):
        with _examining(name):
            if hasattr(family, "xk"):
                return _atoms(family.xk + (_support(law)[0] - family.xk[0]), family.pk)
            return _counted(law, law.sf)
    given = dict(zip(_keys(family), law.args, strict=False)) | law.kwds
    given = {key: _argument(name, key, value) for key, value in given.items()}
    if type(family) is type(getattr(stats, name, None)):
        if name in _FAMILIES and given.get("loc", 0) >= 0:
            return _FAMILIES[name](**({"loc": 0.0, "scale": 1.0} | given))
        return Named(name, **given)
    if (bins := getattr(family, "_hbins", None)) is not None:
        return _histogram(law, given.get("loc", 0) + given.get("scale", 1) * bins)
    return Table(**_scaled_table(family, given))


def _from_new_style(law: Any) -> Law:
    if hasattr(law, "components"):
        return Mixture([_from_new_style(term) for term in law.components], law.weights)
    with _examining(f"{law!s:.80}"):
        if any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__):
            return _counted(law, law.ccdf)
        source = Source(law.pdf, law.cdf, law.ccdf, law.icdf, _support(law))
        _refuse_negative(law.cdf(0.0))
        table, start = table_of(source, 0.0)
    return Table(**table, shift=start or None)


def _support(law: Any) -> tuple[float, float]:
    low, high = law.support()
    if np.ndim(low):
        raise ModelError(f"its parameters have the shape {np.shape(low)}. Give single numbers.")
    if not low <= high:
        raise ModelError("its parameters are out of range. See scipy's page on it.")
    return float(low), float(high)


def _refuse_negative(chance: float) -> None:
    if chance > _BELOW_ZERO:
        raise ModelError(
            f"it gives a negative time with a chance of {chance:.3g}. Cut it off at 0, as "
            "scipy.stats.truncnorm and scipy.stats.truncate do, or use LogNormal(mean=, sd=)."
        )


def _scaled_table(family: Any, given: dict[str, float]) -> dict[str, Any]:
    """The table of the standard form, which has the most digits, moved and stretched."""
    loc, scale = given.get("loc", 0.0), positive(given.get("scale", 1.0), f"{family.name}, scale")
    shapes = tuple(float(given[key]) for key in _keys(family)[:-2])
    with _examining(family.name):
        low = float(family.support(*shapes)[0])
        table, start = _standard_table(family, shapes, max(-loc / scale, low))
    if table["end"] is None:
        stretched = {"knots": table["knots"] + math.log(scale)}
    else:
        stretched = {"end": table["end"] * scale}
    return table | stretched | {"shift": max(0.0, loc + scale * start) or None}


@lru_cache(maxsize=64)
def _standard_table(
    family: Any, shapes: tuple[float, ...], zero: float
) -> tuple[dict[str, Any], float]:
    law = family(*shapes)
    support = _support(law)
    _refuse_negative(law.cdf(zero))
    by_quadrature = type(family)._cdf is stats.rv_continuous._cdf
    source = Source(law.pdf, None if by_quadrature else law.cdf, law.sf, law.ppf, support)
    return table_of(source, zero)


def _histogram(law: Any, bins: Any) -> Law:
    _refuse_negative(law.cdf(0.0))
    rows = zip(bins[:-1], bins[1:], np.diff(law.cdf(bins)), strict=True)
    bars = [(Uniform(low=max(a, 0), high=b), share) for a, b, share in rows if share > 0 and b > 0]
    return Mixture(*zip(*bars, strict=True))


def _counted(law: Any, sf: Callable[[float], float]) -> Law:
    """A law on whole numbers, up to where nothing is left."""
    low, high = _support(law)
    _refuse_negative(law.cdf(-1e-300))
    low, count = low if low >= 0 else low % 1 if math.isfinite(low) else 0.0, 64
    while low + count <= high and sf(low + count - 1) > 1e-15:
        if (count := 2 * count) > _MOST_ATOMS:
            raise ModelError(f"it takes over {_MOST_ATOMS} values. Give a continuous law.")
    times = low + np.arange(2 * count)
    chances = law.pmf(times)
    return _atoms(times, np.where(chances > 1e-25, chances, 0.0))


def _atoms(times: Any, chances: Any) -> Law:
    _refuse_negative(chances[times < 0].sum())
    kept = (times >= 0) & (chances > 0)
    return Empirical(times[kept], weights=chances[kept])
