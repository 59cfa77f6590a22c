"""What the kernels that read CSV return."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

from .._types import Indices

Cells: TypeAlias = NDArray[Any]
WIDEST = 64
"""A column with a longer cell holds `bytes` objects, and not text of fixed width."""


class Split(NamedTuple):
    """Rows of cells, without their quotes and the blanks around them."""

    columns: list[Cells]
    rows: Indices
    """The line on which each row starts, from 0."""
    used: int
    lines: int
    """How many bytes and lines the rows take."""
    overfull: tuple[int, int] | None
    """The first row that has text beyond the last column, and its number of cells."""
