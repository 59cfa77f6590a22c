"""One column of a table, read as text, as numbers or as dates when asked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import ModelError
from ..._types import Array, Indices, Mask
from .cells import WIDEST, Cells, as_matrix, as_text, distinct, is_empty
from .numbers import marks_shown, readings, to_numbers
from .options import TableOptions


@dataclass(frozen=True)
class Origin:
    """What the columns of one source share, from chunk to chunk."""

    options: TableOptions
    noun: str
    groups_with_points: bool
    marks: Callable[[str], set[str]]
    """The decimal marks that the whole source shows for the column with this header."""


@dataclass(frozen=True)
class Column:
    header: str
    cells: Cells
    rows: Indices
    origin: Origin

    def __len__(self) -> int:
        return len(self.cells)

    def place(self, i: int) -> str:
        return f"{self.origin.noun} {self.rows[i]}, {self.header}"

    def text(self, i: int) -> str:
        return as_text(self._items(self.cells[i : i + 1])[0])

    def empty(self) -> Mask:
        return is_empty(self.cells)

    def labels(self) -> tuple[list[str], Indices]:
        """The different texts in order of first mention, and each cell's index among them."""
        found, codes = distinct(self.cells)
        texts = [as_text(item) for item in self._items(found)]
        index = {text: i for i, text in enumerate(dict.fromkeys(texts))}
        if len(index) < len(texts):
            codes = np.array([index[text] for text in texts])[codes]
        return list(index), codes

    def coded(self) -> Indices:
        """The indices of `labels`, without a string for each of a million names."""
        if self.cells.dtype.kind in "iu" or (
            self.cells.dtype.kind == "S" and as_matrix(self.cells).max(initial=0) < 128
        ):
            return distinct(self.cells)[1]
        return self.labels()[1]

    def texts(self) -> NDArray[np.object_]:
        """Each cell as a string, "" for an empty one."""
        names, codes = self.labels()
        return np.array(names, object)[codes]

    def values(self) -> NDArray[Any]:
        """The cells to pass on: numbers and dates that came typed as they are, all else as text."""
        return self.texts() if self.cells.dtype.kind in "SO" else self.cells

    def numbers(self, strict: bool = True) -> Array:
        """The numbers, with NaN for an empty cell. Other text is an error if `strict`, else NaN."""
        plain = not self.origin.groups_with_points
        values = to_numbers(self.cells, self.origin.options.decimal, self._settle, plain)
        if (
            strict
            and (missing := np.isnan(values)).any()
            and (bad := missing & ~self.empty()).any()
        ):
            raise ModelError(self.not_a_number(int(bad.argmax())))
        return values

    def instants(self) -> Array:
        """Dates, with or without a time of day, as seconds from 1970. NaN for an empty cell."""
        from .dates import to_instants
        from .zones import to_utc

        options = self.origin.options
        if self.cells.dtype.kind != "M":
            return to_instants(self._as_bytes(), options, self._fault)
        seconds = (self.cells.astype("M8[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")
        if options.timezone:
            seconds = to_utc(np.nan_to_num(seconds), options.timezone, self._fault) + 0 * seconds
        return seconds

    def spans(self) -> Array:
        """Lengths of time such as 26:30, in seconds. NaN for an empty cell."""
        from .dates import to_spans

        if self.cells.dtype.kind == "m":
            return self.cells.astype("m8[us]") / np.timedelta64(1, "s")
        return to_spans(self._as_bytes(), self._fault)

    def _as_bytes(self) -> Cells:
        if self.cells.dtype.kind == "S":
            return self.cells
        names, codes = self.labels()
        return np.array([name.encode()[:WIDEST] for name in names], "S")[codes]

    def _fault(self, i: int, why: str) -> ModelError:
        return ModelError(f'{self.place(i)}: "{self.text(i):.60}" {why}.')

    def not_a_number(self, i: int) -> str:
        """The message for a cell that should hold a number and does not."""
        found = f'"{text:.60}" is not a number' if (text := self.text(i)) else "the cell is empty"
        return f"{self.place(i)}: {found}. Give a number."

    def _settle(self, i: int) -> str:
        """The decimal mark, for cell i, which is a number under either."""
        marks = marks_shown(self.cells) or self.origin.marks(self.header)
        if len(marks) == 1:
            return next(iter(marks))
        if not marks and "." in self.text(i) and not self.origin.groups_with_points:
            return "."
        point, comma = readings(self.text(i).encode()).values()
        raise ModelError(
            f'{self.place(i)}: "{self.text(i)}" may be {point:g} or {comma:g}, and the other cells '
            'do not settle it. Give decimal="." for the first, or decimal="," for the second.'
        )

    @staticmethod
    def _items(cells: Cells) -> list[Any]:
        if cells.dtype.kind in "Mm":
            return [None if np.isnat(cell) else str(cell) for cell in cells]
        return cells.tolist()
