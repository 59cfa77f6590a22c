"""Checks of what users give. Each failure names the place, the value and the remedy."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from ._errors import ModelError
from ._parameter import Parameter
from ._types import Array, ArrayLike, Floats

DEFAULT_TOL = 1e-8
_LONGEST_COMPARED = 200


def number(value: object, place: str) -> float:
    """A finite number. A Parameter stays one."""
    if type(value) is not float and type(value) is not Parameter:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = unmasked(value, place).item()
        if type(value) is not int and (isinstance(value, bool) or not isinstance(value, Real)):
            raise ModelError(f"{place}: {value!r:.80} is not a number. Give a number.")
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


def count(value: object, place: str, least: int = 1) -> int:
    """A whole number, which may be written as 1e6."""
    checked = number(value, place)
    if checked < least or not checked.is_integer():
        raise ModelError(f"{place}: {value} is not a count. Give a whole number, {least} or more.")
    return int(checked)


def text(value: object, place: str) -> str:
    if not isinstance(value, str) or not value:
        raise ModelError(f"{place}: {value!r} is not a name. Give a string that is not empty.")
    return str(value)


def label(value: object, place: str) -> str:
    """The name of a state or a node. A whole number stands for its digits."""
    if type(value) is str and value:
        return value
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return str(value)
    return text(value, place)


def tolerance(tol: object) -> float:
    return float(positive(tol, "tol"))


def is_masked(values: object) -> bool:
    """Whether it is an array with a masked entry, which `np.asarray` would bring to light."""
    if type(values) is np.ndarray or not isinstance(values, np.ndarray):
        return False
    return np.ma.is_masked(values)


def unmasked(values: Any, place: str) -> Any:
    if is_masked(values):
        raise ModelError(f"{place}: an entry is masked. Give it a value, or leave it out.")
    return values


def with_gaps(column: Any) -> Any:
    """A column of a table, with an empty cell for each masked entry."""
    if not is_masked(column):
        return column
    is_time = column.dtype.kind in "mM"
    return column.filled(np.array("NaT", column.dtype)) if is_time else column.tolist()


def floats(values: object, place: str) -> Array:
    """An array of real numbers, none of them NaN."""
    if isinstance(values, np.ndarray) and type(values) is not np.ndarray:
        unmasked(values, place)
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
    if type(t) is float and t >= 0:
        return np.array(t)
    if type(t) is np.ndarray and t.dtype == float and t.size and np.minimum.reduce(t, None) >= 0:
        return t
    array = floats(math.inf if t is None else t, place)
    if array.size and array.min() < 0:
        raise ModelError(f"{place}: {array.min()} is negative. Time starts at 0.")
    return array


def probabilities(values: object, place: str) -> Array:
    array = floats(values, place)
    if array.size:
        probability(float(array.min()), place)
        probability(float(array.max()), place)
    return array


def sparse_rows(matrix: Any, place: str) -> Any:
    """A sparse matrix as compressed rows with each entry once. The caller's is left as it is."""
    if matrix.dtype.kind not in "fiu":
        raise ModelError(f"{place}: the entries are of type {matrix.dtype}. Give real numbers.")
    try:  # scipy's conversions trust the indices, and crash on one that is out of range.
        if matrix.format == "coo":
            matrix = type(matrix)((matrix.data, (matrix.row, matrix.col)), shape=matrix.shape)
        elif matrix.format in ("csr", "csc", "bsr"):
            matrix = type(matrix)((matrix.data, matrix.indices, matrix.indptr), shape=matrix.shape)
            matrix.check_format(full_check=True)
        rows = matrix.tocsr()
    except ValueError as error:
        raise ModelError(f"{place}: the matrix is damaged ({error}). Build it again.") from None
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    return rows


def listed(values: Any, place: str) -> list[Any]:
    """The items of a collection. A string is not one."""
    if not isinstance(values, str | bytes):
        try:
            items = iter(unmasked(values, place))
        except TypeError:
            pass
        else:
            return list(items)
    raise ModelError(f"{place}: {values!r:.80} is not a list. Give a list.")


def mapping(values: Any, place: str) -> Mapping[Any, Any]:
    """A mapping, or anything with `keys`, such as a pandas Series. None is an empty one."""
    if values is None:
        return {}
    if not hasattr(values, "keys"):
        raise ModelError(f"{place}: {values!r:.80} is not a mapping. Give a dict.")
    return values if isinstance(values, Mapping) else dict(values)


def shaped(values: Array, shape: tuple[int, ...]) -> Floats:
    """The answers to a question of that shape: a float for a scalar."""
    return values.reshape(shape) if shape else float(values.item())


def unknown(kind: str, name: object, known: Iterable[str], place: str) -> ModelError:
    """The error for a name that is not among those known, with the nearest one."""
    import difflib

    names = list(islice(known, 5000))
    folded = {n[:_LONGEST_COMPARED].casefold(): n for n in names}
    nearest = difflib.get_close_matches(str(name)[:_LONGEST_COMPARED].casefold(), folded, n=1)
    choices = ", ".join(f'"{n}"' for n in names[:12]) + (", ..." if len(names) > 12 else "")
    if nearest:
        remedy = f'Did you mean "{folded[nearest[0]]}"?'
    else:
        remedy = f"Choose from {choices}." if names else "None is defined."
    shown = f'"{name}"' if isinstance(name, str) else repr(name)
    return ModelError(f"{place}: unknown {kind} {shown}. {remedy}")


def broadcast(**arrays: Array) -> tuple[int, ...]:
    """The common shape of the named arguments."""
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} has the shape {a.shape}" for name, a in arrays.items())
        raise ModelError(f"{shapes}. Give arrays that broadcast against each other.") from None


def workers(count: object) -> int:
    """A number of threads, with -1 for one on each core."""
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or -1 != count < 1:
        raise ModelError(f"workers: {count!r} is not a number of threads. Give 1 or more, or -1.")
    if count == -1:
        cores = getattr(os, "sched_getaffinity", None)
        return len(cores(0)) if cores else os.cpu_count() or 1
    return int(count)
