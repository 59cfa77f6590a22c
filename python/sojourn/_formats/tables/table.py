"""A table, whole or in chunks."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from ..._limits import require_room
from ..._types import Indices
from ..opening import within_means
from .cells import Block, is_empty, joined
from .column import Column, Origin
from .delimited import Delimited
from .headers import header_key
from .numbers import marks_shown
from .options import TableOptions
from .sources import Source, open_source

_COPIES = 3
# A name such as 1.2 says nothing of the decimal mark.
_NAMES = frozenset(["name", "id", "unit", "ship", "state", "from", "to", "description"])


class Table:
    """Columns under their headers. A look-up passes over letter case and spaces.

    `rows` numbers each row as its user would: by line in a text file, by row in a sheet, and from
    1 in a data frame. Empty rows and columns with no header are left out.
    """

    def __init__(self, block: Block, origin: Origin, faults: dict[int, str] | None = None) -> None:
        self.rows: Indices = block.rows
        self.noun = origin.noun
        self.columns = {
            header: Column(header, cells, block.rows, origin)
            for header, cells in zip(block.headers, block.columns, strict=True)
            if header
        }
        self.headers = list(self.columns)
        lines = enumerate(block.rows.tolist()) if faults else ()
        self.faults = {i: faults.pop(line) for i, line in lines if faults and line in faults}
        """Why a row could not be read, by its index."""

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return self.get(name) is not None

    def __getitem__(self, name: str) -> Column:
        if (column := self.get(name)) is None:
            raise check.unknown("column", name, self.headers, "headers")
        return column

    def get(self, name: str) -> Column | None:
        if name in self.columns:
            return self.columns[name]
        found = [header for header in self.headers if header_key(header) == header_key(name)]
        if len(found) > 1:
            raise ModelError(f'headers: "{found[0]}" and "{found[1]}" are one name. Rename one.')
        return self.columns[found[0]] if found else None

    def place(self, i: int) -> str:
        return f"{self.noun} {self.rows[i]}"


def read_table(
    source: Any, options: TableOptions | None = None, *, expected: Iterable[str] = ()
) -> Table:
    """The whole table. The `expected` headers help to tell the headers from a title above them."""
    with _from_disk(source):
        opened, origin = _open(source, options, expected)
        held, size, checked = [], 0, 0
        for block in map(_filled, opened.blocks()):
            held.append(block)
            if (size := size + sum(cells.nbytes for cells in block.columns)) > 1.1 * checked:
                checked = size
                require_room(size * _COPIES, "reading the whole table", "Give fewer rows.")
        return Table(joined(held), origin)


def read_chunks(
    source: Any,
    options: TableOptions | None = None,
    *,
    expected: Iterable[str] = (),
    rows: int = 65536,
    every_row: bool = False,
) -> Iterator[Table]:
    """The table in chunks of exactly `rows` rows, but for the last. There is always one.

    CSV and Parquet files are read as the chunks are asked for, in memory that does not grow.
    `every_row` keeps the empty rows of a data frame or a Parquet file, whose rows are counted.
    It also puts a line with too many cells among the chunk's `faults`, and reads on.
    """
    with _from_disk(source):
        opened, origin = _open(source, options, expected)
        held, count, given = [], 0, False
        faults: dict[int, str] = {}
        if every_row and isinstance(opened, Delimited):
            opened.faults = faults
        counted = every_row and opened.noun == "row"
        for block in opened.blocks() if counted else map(_filled, opened.blocks()):
            held.append(block)
            if (count := count + len(block.rows)) >= rows:
                whole, held = joined(held), []
                for start in range(0, count - rows + 1, rows):
                    yield Table(whole.part(slice(start, start + rows)), origin, faults)
                held = [whole.part(np.arange(count - count % rows, count))]
                count, given = count % rows, True
        if count or not given:
            yield Table(joined(held), origin, faults)


def _open(source: Any, options: TableOptions | None, names: Iterable[str]) -> tuple[Source, Origin]:
    options = options or TableOptions()
    opened = open_source(source, options, {header_key(name) for name in names})

    @cache
    def survey() -> dict[str, set[str]]:
        shown: dict[str, set[str]] = {}
        for block in opened.blocks():
            for header, cells in zip(block.headers, block.columns, strict=True):
                shown.setdefault(header, set()).update(marks_shown(cells))
        return shown

    def marks(header: str) -> set[str]:
        others = (found for name, found in survey().items() if header_key(name) not in _NAMES)
        return survey()[header] or set().union(*others)

    return opened, Origin(options, opened.noun, opened.groups_with_points, marks)


def _filled(block: Block) -> Block:
    empty = np.ones(len(block.rows), bool)
    for cells in block.columns:
        if not (empty := empty & is_empty(cells)).any():
            return block
    return block.part(~empty)


@contextmanager
def _from_disk(source: Any) -> Iterator[None]:
    try:
        with within_means():
            yield
    except OSError as error:
        if not isinstance(source, str | os.PathLike):
            raise
        raise ModelError(f"path: {error.strerror or error}. Check the path.") from None
