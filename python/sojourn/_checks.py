"""Checks of what users give. Each failure names the place, the value and the remedy."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import islice
from numbers import Real

import numpy as np

from ._errors import ModelError
from ._parameter import Parameter
from ._types import Array, ArrayLike, Floats

DEFAULT_TOL = 1e-8


def number(value: object, place: str) -> float:
    """A finite number. A Parameter stays one."""
    if type(value) is not float and type(value) is not Parameter:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, Real):
            raise ModelError(f"{place}: {value!r} is not a number. Give a number.")
        try:
            value = float(value)
        except OverflowError:
            value = math.inf
    if not math.isfinite(value):
        raise ModelError(f"{place}: {value} is not finite. Give a finite number.")
    return value


def positive(value: object, place: str) -> float:
    if (checked := number(value, place)) <= 0:
        raise ModelError(f"{place}: {value} is not positive. Give a number above 0.")
    return checked


def non_negative(value: object, place: str) -> float:
    if (checked := number(value, place)) < 0:
        raise ModelError(f"{place}: {value} is negative. Give 0 or more.")
    return checked


def probability(value: object, place: str) -> float:
    checked = number(value, place)
    if not 0 <= checked <= 1:
        hint = f" For {value}%, write {checked / 100:.12g}." if 1 < checked <= 100 else ""
        raise ModelError(f"{place}: {value} is not a probability. Give a number from 0 to 1.{hint}")
    return checked


def text(value: object, place: str) -> str:
    if not isinstance(value, str) or not value:
        raise ModelError(f"{place}: {value!r} is not a name. Give a string that is not empty.")
    return str(value)


def tolerance(tol: object) -> float:
    return float(positive(tol, "tol"))


def floats(values: object, place: str) -> Array:
    """An array of real numbers, none of them NaN."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "fiuO":
            raise TypeError
        array = given.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(
            f"{place}: {values!r:.80} is not numeric. Give a number or an array of numbers."
        ) from None
    if array.size and math.isnan(array.min()):
        raise ModelError(f"{place}: nan is not a number. Give numbers only.")
    return array


def times(t: ArrayLike | None, place: str = "t") -> Array:
    """Times of any shape, from 0 to infinity. None is the long run."""
    array = floats(math.inf if t is None else t, place)
    if array.size and array.min() < 0:
        raise ModelError(f"{place}: {array.min()} is negative. Time starts at 0.")
    return array


def shaped(values: Array, shape: tuple[int, ...]) -> Floats:
    """The answers to a question of that shape: a float for a scalar."""
    return values.reshape(shape) if shape else float(values.item())


def unknown(kind: str, name: object, known: Iterable[str], place: str) -> ModelError:
    """The error for a name that is not among those known, with the nearest one."""
    import difflib

    names = list(islice(known, 5000))
    folded = {n.casefold(): n for n in names}
    nearest = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    listed = ", ".join(f'"{n}"' for n in names[:12]) + (", ..." if len(names) > 12 else "")
    if nearest:
        remedy = f'Did you mean "{folded[nearest[0]]}"?'
    else:
        remedy = f"Choose from {listed}." if names else "None is defined."
    shown = f'"{name}"' if isinstance(name, str) else repr(name)
    return ModelError(f"{place}: unknown {kind} {shown}. {remedy}")
