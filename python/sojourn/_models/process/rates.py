"""The rates of a Markov chain as arrays, from a mapping or from a generator matrix."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from ..._types import Array, Indices
from .states import Numbered, States

_ROW_SUM_ROUNDING = 1e-9


class Rates(Mapping[tuple[str, str], float]):
    """Edges in the order of their sources, read as a mapping. No object is kept for each."""

    def __init__(
        self, names: Sequence[str], sources: Indices, targets: Indices, rates: Array
    ) -> None:
        self.names, self.sources, self.targets, self.rates = names, sources, targets, rates
        self._states = States(names)

    def __len__(self) -> int:
        return len(self.rates)

    def __iter__(self) -> Iterator[tuple[str, str]]:
        names = self.names
        return ((names[i], names[j]) for i, j in zip(self.sources, self.targets, strict=True))

    def __getitem__(self, key: tuple[str, str]) -> float:
        try:
            i, j = (self._states.index(name, "transitions") for name in key)
        except (TypeError, ValueError):
            raise KeyError(key) from None
        row = slice(*np.searchsorted(self.sources, [i, i + 1]))
        if not (found := self.targets[row] == j).any():
            raise KeyError(key)
        return float(self.rates[row][found].sum())

    def __repr__(self) -> str:
        return f"<{len(self)} rates between {len(self.names)} states>"


def edges_of(
    rates: Mapping[tuple[str, str], float], states: States
) -> tuple[Indices, Indices, Array]:
    """The sources, targets and rates of a checked mapping, in the order of the sources."""
    index = states.index
    rows = sorted(
        (index(a, "transitions"), index(b, "transitions"), v) for (a, b), v in rates.items()
    )
    sources, targets, values = zip(*rows, strict=True) if rows else ((), (), ())
    return np.array(sources, np.int64), np.array(targets, np.int64), np.array(values, float)


def generator_rates(generator: Any, states: Iterable[str] | None) -> Rates:
    """The positive entries off the diagonal of a checked generator."""
    if hasattr(generator, "columns") and all(isinstance(c, str) for c in generator.columns):
        generator, states = _from_frame(generator, states)
    size, rows, columns, values, rounding = _entries(generator)
    names = Numbered(size) if states is None else States(states).names
    if len(names) != size:
        raise ModelError(f"states: {len(names)} names for {size} rows. Give one for each row.")
    off = rows != columns
    if (bad := ~np.isfinite(values) | (off & (values < 0))).any():
        k = int(bad.argmax())
        raise ModelError(
            f"generator, row {rows[k]}, column {columns[k]}: {values[k]} is not a rate. Give "
            "finite rates of 0 or more off the diagonal, and minus their sum on it."
        )
    _check_row_sums(size, rows, columns, values, rounding)
    moving = off & (values > 0)
    return Rates(names, rows[moving], columns[moving].astype(np.int64), values[moving])


def _from_frame(frame: Any, states: Iterable[str] | None) -> tuple[Any, Iterable[str]]:
    """A data frame's columns name the states. Rows with the same names are put in their order."""
    names = list(frame.columns)
    if set(frame.index) == set(names):
        frame = frame.loc[names]
    return frame, names if states is None else states


def _entries(generator: Any) -> tuple[int, Indices, Any, Array, float]:
    """The size; each entry's row, column and value, by rows; and the rounding to allow."""
    sparse = hasattr(generator, "tocsr")
    matrix = generator if sparse else _dense(check.unmasked(generator, "generator"))
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise ModelError(f"generator: the shape is {matrix.shape}. Give a square matrix.")
    if matrix.dtype.kind not in "fiu":
        raise ModelError(f"generator: the entries are of type {matrix.dtype}. Give real numbers.")
    size = matrix.shape[0]
    if sparse:
        matrix = check.sparse_rows(matrix, "generator")
        rows = np.repeat(np.arange(size, dtype=np.int64), np.diff(matrix.indptr))
        columns, values = matrix.indices, matrix.data
    else:
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    precision = np.finfo(values.dtype).eps if values.dtype.kind == "f" else 0
    rounding = max(_ROW_SUM_ROUNDING, 16 * float(precision))
    return size, rows, columns, values.astype(float, copy=False), rounding


def _dense(generator: Any) -> Any:
    try:
        matrix = np.asarray(generator)
        return matrix.astype(float) if matrix.dtype == object else matrix
    except (TypeError, ValueError):
        raise ModelError(
            f"generator: {generator!r:.80} is not a matrix. Give a square array, dense or sparse."
        ) from None


def _check_row_sums(size: int, rows: Indices, columns: Any, values: Array, rounding: float) -> None:
    def sums(lines: Any) -> tuple[Any, Any]:
        total, scale = np.bincount(lines, values, size), np.bincount(lines, np.abs(values), size)
        return total, ~(np.abs(total) <= rounding * scale) | np.isinf(scale)

    total, wrong = sums(rows)
    if not wrong.any():
        return
    if not sums(columns)[1].any():
        remedy = "Its columns do, so it looks transposed: pass its transpose, Q.T."
    elif np.allclose(total, 1):
        remedy = "These look like the probabilities of a step: give rates, such as (P - I) / step."
    else:
        remedy = "Set each diagonal entry to minus the sum of the other rates in its row."
    row = int(wrong.argmax())
    raise ModelError(
        f"generator, row {row}: it sums to {total[row]:.6g}, but rows must sum to zero. {remedy}"
    )
