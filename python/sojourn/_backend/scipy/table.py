"""Cuts CSV into columns and reads their numbers, with array operations."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from ..._types import Array, Indices
from ..table_types import WIDEST, Cells, Split

_NEWLINE, _QUOTE = ord("\n"), ord('"')
_BLANK = np.isin(np.arange(256), list(b" \t\0"))
# Row n keeps the first n bytes of a cell.
_KEEP = (np.tri(WIDEST + 1, WIDEST, -1, np.uint8) * np.uint8(255)).view(np.uint64)


def decimals(cells: Cells, mark: str) -> Array | None:
    """The numbers, with NaN for an empty cell, if every other cell is a plain finite decimal."""
    text = cells.tobytes()
    if text.translate(None, b"\x000123456789eE+-" + mark.encode()):
        return None
    cells = np.frombuffer(text.replace(b",", b"."), cells.dtype)
    values, filled = np.full(len(cells), np.nan), cells != b""
    try:
        with np.errstate(over="ignore"):
            values[filled] = cells[filled].astype(float)
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def split(text: bytes, separator: str, count: int) -> Split:
    """The whole rows at the start of `text`, in `count` columns."""
    data = np.frombuffer(text + bytes(WIDEST), np.uint8)
    marks = np.flatnonzero((data == ord(separator)) | (data == _NEWLINE))
    breaks = marks[data[marks] == _NEWLINE]
    quoted = b'"' in text
    if quoted:
        marks = marks[np.searchsorted(_quote_bounds(text, data, separator), marks) % 2 == 0]
    last = np.flatnonzero(data[marks] == _NEWLINE)
    if not len(last):
        return Split([np.zeros(0, "S8")] * count, last, 0, 0, None)
    ends = marks[: last[-1] + 1]
    starts = np.concatenate([[0], ends[:-1] + 1])
    used = int(ends[-1]) + 1
    first = np.concatenate([[0], last[:-1] + 1])
    rows = np.searchsorted(breaks, starts[first])
    _trim(data, starts, ends)
    if quoted:
        inside = (data[starts] == _QUOTE) & (data[ends - 1] == _QUOTE) & (ends - starts > 1)
        starts, ends = starts + inside, ends - inside
        _trim(data, starts, ends)
    starts, widths, overfull = _as_grid(starts, ends - starts, first, count)
    columns = [_gather(data, *cell) for cell in zip(starts.T, widths.T, strict=True)]
    if b'""' in text:
        columns = [_unescape(cells) for cells in columns]
    return Split(columns, rows, used, int(np.searchsorted(breaks, used)), overfull)


def _quote_bounds(text: bytes, data: NDArray[np.uint8], separator: str) -> Indices:
    """Where quoted stretches open and close, in turn. A quote inside a cell, as in 6", is text."""
    quotes = np.flatnonzero(data == _QUOTE)
    before = data[quotes[::2][quotes[::2] > 0] - 1]
    if np.isin(before, [ord(separator), _NEWLINE, _QUOTE]).all():
        return quotes
    mark = re.escape(separator.encode())
    cell = re.compile(rb'(?<![^\n%s]) *+(")(?:[^"]++|"")*+("|\Z)' % mark)
    return np.array(
        [(found.start(1), found.start(2)) for found in cell.finditer(text)], int
    ).ravel()


def _trim(data: NDArray[np.uint8], starts: Indices, ends: Indices) -> None:
    for bound, step, offset in ((starts, 1, 0), (ends, -1, -1)):
        moving = np.flatnonzero(_BLANK[data[bound + offset]] & (starts < ends))
        while len(moving):
            bound[moving] += step
            moving = moving[_BLANK[data[bound[moving] + offset]] & (starts[moving] < ends[moving])]


def _as_grid(
    starts: Indices, widths: Indices, first: Indices, count: int
) -> tuple[Indices, Indices, tuple[int, int] | None]:
    """The cells as rows of `count`. Short rows are filled up; empty cells beyond are dropped."""
    lengths = np.diff(first, append=len(starts))
    row = np.repeat(np.arange(len(first)), lengths)
    column = np.arange(len(starts)) - first[row]
    inside = column < count
    beyond = row[~inside & (widths > 0)]
    grid = np.zeros((2, len(first), count), np.int64)
    grid[:, row[inside], column[inside]] = starts[inside], widths[inside]
    return grid[0], grid[1], (int(beyond[0]), int(lengths[beyond[0]])) if len(beyond) else None


def _gather(data: NDArray[np.uint8], starts: Indices, widths: Indices) -> Cells:
    widest = int(widths.max())
    if widest > WIDEST:
        text = data.data
        spans = zip(starts.tolist(), (starts + widths).tolist(), strict=True)
        return np.array([bytes(text[start:end]) for start, end in spans], object)
    words = max(-(-widest // 8), 1)
    windows = np.ndarray(len(data) - 8 * words + 1, f"V{8 * words}", data.data, strides=(1,))
    cells = windows[starts].view(np.uint64).reshape(-1, words)
    cells &= np.ascontiguousarray(_KEEP[:, :words]).take(widths, axis=0)
    return cells.view(f"S{8 * words}").ravel()


def _unescape(cells: Cells) -> Cells:
    if cells.dtype.kind == "S" and b'""' not in cells.tobytes():
        return cells
    return np.array([cell.replace(b'""', b'"') for cell in cells.tolist()], cells.dtype)
