"""Cuts CSV into columns and reads their numbers, in the compiled core."""

from __future__ import annotations

import numpy as np

from ..._core import table as _core
from ..._types import Array
from ..table_types import WIDEST, Cells, Split


def split(text: bytes, separator: str, count: int) -> Split:
    found, rows, used, lines, (row, cells) = _core.split(text, separator, count, WIDEST)
    columns = [
        np.array(column, object) if isinstance(column, list) else column.view(f"S{width}")
        for column, width in found
    ]
    return Split(columns, rows, used, lines, (row, cells) if cells else None)


def decimals(cells: Cells, mark: str) -> Array | None:
    return _core.decimals(np.ascontiguousarray(cells).view(np.uint8), cells.itemsize, mark)
