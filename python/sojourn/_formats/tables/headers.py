"""Which row of a table holds its headers, and how headers are compared."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence

from ..._errors import ModelError, TooLargeError
from ..._limits import MOST_COLUMNS

HEAD_ROWS = 60
_NUMERIC = re.compile(r"[-+]?[.,]*\d[\d.,:/ TeE+%-]*")


def header_key(header: str) -> str:
    """A header without its letter case, and with "_" for spaces: what look-ups go by."""
    return "_".join(unicodedata.normalize("NFKC", header).casefold().split())


def hits(cells: Sequence[str], expected: Collection[str]) -> int:
    """How many expected names are in a row. A unit in brackets after a name is passed over."""
    keys = {header_key(cell) for cell in cells}
    return sum(key in expected or re.sub(r"_?[(\[].*", "", key) in expected for key in keys)


def find_header(rows: Sequence[Sequence[str]], expected: Collection[str]) -> int:
    """The index of the headers among the first rows of a table, none of which is empty.

    They are the first row with the most expected names. Failing any, they are the first of the
    fullest rows above the data: a title or a note fills fewer cells.
    """
    scores = [hits(cells, expected) for cells in rows]
    filled = [sum(map(bool, cells)) for cells in rows]
    wide = sorted(filled)[len(filled) // 2] / 2
    data = (
        i
        for i, cells in enumerate(rows)
        if filled[i] > wide and any(map(_NUMERIC.fullmatch, cells))
    )
    above = max(next((i for i in data if i and max(filled[:i]) > wide), len(rows)), 1)
    if max(scores) > 1 or any(scores[:above]):
        among = len(rows) if max(scores) > 1 else above
        return max(range(among), key=lambda i: (scores[i], filled[i]))
    return max(range(above), key=filled.__getitem__)


def check_count(columns: int, place: str) -> None:
    if columns > MOST_COLUMNS:
        raise TooLargeError(
            f"{place}: it has {columns:,} columns, and the limit is {MOST_COLUMNS:,}. "
            "Leave out those that are not needed."
        )


def check_distinct(headers: Sequence[str], place: str) -> None:
    seen = set()
    for header in filter(None, headers):
        if header in seen:
            raise ModelError(f'{place}: two columns are named "{header}". Rename one.')
        seen.add(header)
