"""Columns as CSV (RFC 4180, UTF-8), in which no text is a spreadsheet formula."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..._types import Indices
from ..tables.cells import Cells, as_matrix, as_text, is_empty

_SIGNS = "=+\\-@＝＋－＠"
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?%?", re.ASCII)
# A spreadsheet that expects semicolons or tabs starts a cell after one, whatever the quotes.
_FORMULA = re.compile(rf'^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s"]*[{_SIGNS}])')
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_MARKS = b'",;\t\r\n'
_IS_MARK = np.isin(np.arange(256), list(_MARKS))
_GAP = b"\xff"  # which UTF-8 never holds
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
    """A float has every digit, and nan is an empty cell.

    Cells of fixed width are laid side by side, and their padding is taken out. Those that need
    more care are then written one by one, into gaps that were left for them.
    """
    parts = [_plain(column) for column in columns.values()]
    ends = np.cumsum([cells.itemsize + 1 for cells, _ in parts]).tolist()
    lines = np.empty((len(parts[0][0]), ends[-1]), np.uint8)
    for (cells, awkward), end in zip(parts, ends, strict=True):
        place = lines[:, end - 1 - cells.itemsize : end - 1]
        place[:], lines[:, end - 1] = as_matrix(cells), ord(",")
        place[awkward], place[awkward, 0] = 0, ord(_GAP)
    lines[:, -1] = ord("\n")
    texts = [
        cell(as_text(item))
        for column, (_, awkward) in zip(columns.values(), parts, strict=True)
        for item in column[awkward].tolist()
    ]
    order = np.argsort(np.concatenate([awkward for _, awkward in parts]), kind="stable")
    pieces = [b""] * (2 * len(texts) + 1)
    pieces[::2] = lines.tobytes().translate(None, b"\0").split(_GAP)
    pieces[1::2] = [texts[i] for i in order.tolist()]
    return b"".join(pieces)


def _decimals(column: Cells) -> Cells:
    """The shortest text that reads back the same. A whole number, such as an id, has no point."""
    if column.dtype == float:
        texts = np.array(list(map(repr, column.tolist())), "S24")
    else:
        texts = column.astype("S32")
    whole = np.flatnonzero((column == np.floor(column)) & (np.abs(column) < 1e15))
    texts[whole], texts[np.isnan(column)] = column[whole].astype(np.int64), b""
    return texts


def _plain(column: Cells) -> tuple[Cells, Indices]:
    """The cells as text of fixed width, and the rows for which that will not do."""
    kind, none = column.dtype.kind, np.zeros(0, np.int64)
    if kind == "f":
        return _decimals(column), none
    if kind in "iu":
        return column.astype("S20"), none
    if kind in "Mm":
        texts = np.datetime_as_string(column, "auto") if kind == "M" else list(map(str, column))
        return np.where(np.isnat(column), b"", np.array(texts, "S")), none
    if kind == "O":
        return np.zeros(len(column), "S1"), np.flatnonzero(~is_empty(column))
    matrix = as_matrix(column)
    awkward = ~_PLAIN_START[matrix[:, 0]]
    if len(text := matrix.tobytes()) > len(text.translate(None, _MARKS)):
        awkward |= _IS_MARK[matrix].any(axis=1)
    return column, np.flatnonzero(awkward)
