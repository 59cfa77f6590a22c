"""The arrays that hold a column's cells.

Text is an array of UTF-8 bytes of fixed width. Very long texts, and texts mixed with numbers, are
an array of objects: bytes, floats and ints. Numbers and dates that came typed keep their dtype.
"""

from __future__ import annotations

import datetime
import math
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._backend.table_types import WIDEST as WIDEST
from ..._backend.table_types import Cells as Cells
from ..._types import Indices

_FEW = 12
"""Up to so many different cells, comparing with each is faster than sorting."""


class Block(NamedTuple):
    """Some rows of a table, with the number by which a user would find each."""

    headers: list[str]
    columns: list[Cells]
    rows: Indices

    def part(self, where: Any) -> Block:
        return Block(self.headers, [cells[where] for cells in self.columns], self.rows[where])


def joined(blocks: Sequence[Block]) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    columns = []
    for parts in zip(*(block.columns for block in blocks), strict=True):
        mixed = len({part.dtype.kind for part in parts}) > 1
        columns.append(np.concatenate([part.astype(object) for part in parts] if mixed else parts))
    return Block(blocks[0].headers, columns, np.concatenate([block.rows for block in blocks]))


def from_objects(items: Sequence[Any]) -> Cells:
    """Cells from whatever a workbook or a data frame holds."""
    index = {item: i for i, item in enumerate(dict.fromkeys(items))}
    cells = [_cell(item) for item in index]
    short = all(type(cell) is bytes and len(cell) <= WIDEST for cell in cells)
    codes = np.fromiter(map(index.__getitem__, items), np.int64, len(items))
    return np.array(cells, "S" if short else object)[codes]


def _cell(item: Any) -> bytes | float:
    if isinstance(item, str):
        return item.strip().encode(errors="replace")
    if item is None or type(item).__name__ in ("NAType", "NaTType"):
        return b""
    if isinstance(item, int | np.integer) and not isinstance(item, bool):
        return int(item) if abs(int(item)) < 2**64 else str(item).encode()
    if isinstance(item, float | np.floating | Decimal):
        return b"" if math.isnan(item) else float(item)
    if isinstance(item, datetime.timedelta):
        minutes, seconds = divmod(abs(item.total_seconds()), 60)
        sign = "-" if item.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".encode()
    text = item.decode(errors="replace") if isinstance(item, bytes) else str(item)
    return text.strip().encode(errors="replace")


def as_text(cell: Any) -> str:
    if isinstance(cell, bytes):
        text = cell.decode().strip()
        return text if text.isascii() else unicodedata.normalize("NFC", text)
    if isinstance(cell, float):
        return "" if math.isnan(cell) else repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell)


def is_empty(cells: Cells) -> NDArray[np.bool_]:
    if cells.dtype.kind == "S":
        return as_matrix(cells)[:, 0] == 0
    if cells.dtype.kind == "O":
        return np.equal(cells, np.array(b"", object))
    return np.isnan(cells)


def as_matrix(cells: Cells) -> NDArray[np.uint8]:
    """Text of fixed width as a row of bytes for each cell."""
    return np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), cells.itemsize)


def distinct(cells: Cells) -> tuple[Cells, Indices]:
    """The different cells in order of first mention, and each cell's index among them."""
    if cells.dtype.kind == "O":
        items = cells.tolist()
        index = {item: i for i, item in enumerate(dict.fromkeys(items))}
        codes = np.fromiter(map(index.__getitem__, items), np.int64, len(items))
        return np.array(list(index), object), codes
    if not len(cells):
        return cells, np.zeros(0, np.int64)
    first, codes = _group(_hashes(cells))
    if cells.dtype.kind == "S" and cells.itemsize > 8 and len(first) < len(cells):
        found = cells[first]
        if not np.array_equal(as_matrix(found[codes]), as_matrix(cells)):
            first, codes = _group(cells)
    return cells[first], codes


def _hashes(cells: Cells) -> Cells:
    """A whole number for each cell. Texts of more than eight bytes may share one."""
    if cells.dtype.kind != "S":
        return cells.view(f"u{cells.itemsize}")
    count = -(-cells.itemsize // 8)
    words = np.ascontiguousarray(cells, f"S{8 * count}").view(np.uint64).reshape(-1, count)
    keys = words[:, 0]
    for j in range(1, count):
        keys = (keys ^ (keys >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + words[:, j]
    return keys


def _group(keys: Cells) -> tuple[Indices, Indices]:
    """Where each key first occurs, and the group of each. A run of equal keys is sorted as one."""
    few, first = np.unique(keys[:1000], return_index=True)
    if len(few) <= _FEW:
        small = np.zeros(len(keys), np.uint8)
        for k, i in enumerate(first := np.sort(first), 1):
            small += (keys == keys[i]).view(np.uint8) * np.uint8(k)
        if small.all():
            return first, (small - np.uint8(1)).astype(np.int64)
    starts = np.concatenate([[0], np.flatnonzero(keys[1:] != keys[:-1]) + 1])
    heads = keys[starts]
    ordered = np.sort(heads)
    known = ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])]
    if len(known) == len(heads):
        first, groups = starts, np.arange(len(heads))
    else:
        groups = np.searchsorted(known, heads)
        first = np.full(len(known), len(keys))
        np.minimum.at(first, groups, starts)
        order = np.argsort(first)
        first, groups = first[order], np.argsort(order)[groups]
    if len(starts) == len(keys):
        return first, groups
    return first, np.repeat(groups, np.diff(starts, append=len(keys)))
