"""Columns as CSV (RFC 4180, UTF-8), in which no text is a spreadsheet formula."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..tables.cells import WIDEST, Cells, as_matrix, as_text

_SIGNS = "=+\\-@＝＋－＠"
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?%?", re.ASCII)
# A spreadsheet that expects semicolons or tabs starts a cell after one, whatever the quotes.
_FORMULA = re.compile(rf'^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s"]*[{_SIGNS}])')
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_AWKWARD = np.isin(np.arange(256), list(b'",;\t\r\n'))
_PLAIN_START = np.array([i == 0 or (i < 128 and chr(i).isalnum()) for i in range(256)])


def defused(text: str) -> str:
    """The text, with an apostrophe wherever a spreadsheet could take it to start a formula."""
    return text if _NUMBER.fullmatch(text) else _FORMULA.sub("'", text)


def cell(text: str) -> bytes:
    text = defused(text.replace("\0", ""))
    quoted = '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    return quoted.encode(errors="replace")


def head(columns: Sequence[str]) -> bytes:
    return b",".join(map(cell, columns)) + b"\n"


def body(columns: Mapping[str, Cells]) -> bytes:
    """A float has every digit, and nan is an empty cell."""
    return _joined([_cells(column) for column in columns.values()])


def _cells(column: Cells) -> Cells:
    kind = column.dtype.kind
    if kind == "f":
        texts = np.array(list(map(repr, column.tolist())), "S24")
        texts[np.isnan(column)] = b""
        return texts
    if kind in "iu":
        return column.astype("S20")
    if kind in "Mm":
        return np.where(np.isnat(column), b"", column.astype("S"))
    if kind == "O":
        return _mended(np.zeros(len(column), "S1"), column, np.flatnonzero(column != b""))
    matrix = as_matrix(column)
    suspect = ~_PLAIN_START[matrix[:, 0]]
    if len(text := matrix.tobytes()) > len(text.translate(None, b'",;\t\r\n')):
        suspect |= _AWKWARD[matrix].any(axis=1)
    return _mended(column, column, np.flatnonzero(suspect))


def _mended(plain: Cells, column: Cells, where: Any) -> Cells:
    """`plain`, with those cells of the column written one by one."""
    if not len(where):
        return plain
    texts = [cell(as_text(item)) for item in column[where].tolist()]
    width = max(plain.itemsize, *map(len, texts))
    mended = plain.astype(f"S{width}" if width <= 2 * WIDEST else object)
    mended[where] = texts
    return mended


def _joined(columns: Sequence[Cells]) -> bytes:
    """Cells of fixed width are laid side by side, and their padding is then taken out."""
    if any(column.dtype.kind == "O" for column in columns):
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return b"".join([b",".join(row) + b"\n" for row in rows])
    ends = np.cumsum([column.itemsize + 1 for column in columns])
    lines = np.empty((len(columns[0]), ends[-1]), np.uint8)
    for column, end in zip(columns, ends.tolist(), strict=True):
        lines[:, end - 1 - column.itemsize : end - 1] = as_matrix(column)
        lines[:, end - 1] = ord(",")
    lines[:, -1] = ord("\n")
    return lines.tobytes().translate(None, b"\0")
