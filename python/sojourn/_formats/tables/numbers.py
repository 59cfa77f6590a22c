"""Numbers as people write them: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234,5 and 99.5%."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._backend import kernels
from ..._types import Array
from .cells import Cells, distinct

_SHAPE = bytes.maketrans(b"23456789", b"11111111")
_FORMS = {
    mark: re.compile(
        rf"([+-]?)(\d*|[1-9]\d{{0,2}}([{other} '’])\d{{3}}(?:\3\d{{3}})*)(?:[{mark}](\d*))?"
        r"(?:[eE]([+-]?\d{1,9}))? ?(%?)",
        re.ASCII,
    )
    for mark, other in ((".", ","), (",", "."))
}


def readings(cell: Any) -> dict[str, float]:
    """The value of a cell under each decimal mark that makes a number of it."""
    if not isinstance(cell, bytes):
        return dict.fromkeys(_FORMS, float(cell))
    text = cell.decode().strip()
    if not text.isascii() and not re.search("[²³¹⁰-₟]", text):
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    found = {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(text):
            sign, whole, group, fraction, exponent, percent = match.groups("")
            if (whole or fraction) and not (group and exponent):
                power = int(exponent or 0) - 2 * bool(percent)
                found[mark] = float(f"{sign}{whole.replace(group, '')}.{fraction}e{power}")
    if len(found) == 2 and text.endswith("%"):
        return {mark: min(found.values(), key=abs) for mark in found}
    return found


def marks_shown(cells: Cells) -> set[str]:
    """The decimal marks that some cell leaves no doubt of."""
    shown: set[str] = set()
    if cells.dtype.kind not in "SO":
        return shown
    for mark in _FORMS:
        holding = _holding(cells, mark)
        for cell in holding[:: len(holding) // 2000 + 1].tolist():
            if len(found := readings(cell)) == 1:
                shown.update(found)
    return shown


def _holding(cells: Cells, mark: str) -> Cells:
    """A cell of each shape that has the mark: digits other than 0 are all alike."""
    if cells.dtype.kind == "O":
        return cells[[isinstance(cell, bytes) and mark.encode() in cell for cell in cells.tolist()]]
    text = cells.tobytes()
    if mark.encode() not in text:
        return cells[:0]
    shapes = np.frombuffer(text.translate(_SHAPE), cells.dtype)
    return _holding(distinct(shapes)[0].astype(object), mark)


def to_numbers(cells: Cells, mark: str | None, settle: Callable[[int], str], plain: bool) -> Array:
    """The numbers in the cells, with NaN for all else.

    `mark` is the decimal mark, if the user gave it. `settle(i)` gives it for a cell such as 1,234.
    `plain` says that a point is a decimal point unless the cells hold commas too.
    """
    if cells.dtype.kind in "fiu":
        return cells.astype(float)
    if cells.dtype.kind not in "SO":
        return np.full(len(cells), np.nan)
    if cells.dtype.kind == "S" and (values := _quickly(cells, mark, plain)) is not None:
        return values
    found, codes = distinct(cells)
    values = np.full(len(found), np.nan)
    settled = mark
    for i, cell in enumerate(found.tolist()):
        options = readings(cell)
        if len(set(options.values())) > 1:
            settled = settled or settle(int(np.argmax(codes == i)))
            values[i] = options[settled]
        elif options:
            values[i] = next(iter(options.values()))
    return values[codes]


def _quickly(cells: Cells, mark: str | None, plain: bool) -> Array | None:
    """The numbers of a column that has one decimal mark and nothing else unusual."""
    for used in _FORMS:
        if (values := kernels("table").decimals(cells, used)) is not None:
            sure = mark == used if mark else plain and used == "."
            shown = not sure and mark is None and marks_shown(cells[:1000]) == {used}
            return values if sure or shown or used.encode() not in cells.tobytes() else None
    return None
