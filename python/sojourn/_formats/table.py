"""Tables in CSV files, as spreadsheets save them."""

from __future__ import annotations

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

from .._errors import ModelError
from .files import read_text

_SEPARATORS = ",;\t"
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")


class Table(NamedTuple):
    """Headers in lower case with "_" for spaces, and each row that is not empty, by its line."""

    headers: list[str]
    rows: dict[int, list[str]]


def read_table(path: Path) -> Table:
    text = read_text(path)
    first = re.match(r"\s*([^\r\n]*)", text)[1]  # type: ignore[index]
    stated = re.fullmatch(r'"?sep=(.)"?', first, re.IGNORECASE)
    separator = stated[1] if stated else max(_SEPARATORS, key=first.count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        lines = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise ModelError(f"line {reader.line_num}: {error}. Mend the file there.") from None
    rows = [(line, cells) for line, cells in lines if any(cells)][bool(stated) :]
    if not rows:
        raise ModelError("line 1: the table is empty. Give a line of headers, and then the rows.")
    headers = ["_".join(header.lower().split()) for header in rows[0][1]]
    for header in filter(None, headers):
        if headers.count(header) > 1:
            raise ModelError(f'line {rows[0][0]}: two columns are named "{header}". Rename one.')
    for line, cells in rows[1:]:
        if any(cells[len(headers) :]):
            raise ModelError(
                f"line {line}: {len(cells)} cells under {len(headers)} headers. "
                f'Put quotes round any cell that holds "{separator}".'
            )
        cells += [""] * (len(headers) - len(cells))
    return Table(headers, dict(rows[1:]))


def as_number(cell: str, place: str) -> float | None:
    """The number in a cell, with a decimal point or comma or as a percentage, or None for text."""
    digits = cell.removesuffix("%").rstrip()
    if not _NUMBER.fullmatch(digits):
        return None
    if digits != cell:
        mantissa, _, exponent = digits.replace(",", ".").lower().partition("e")
        return float(f"{mantissa}e{int(exponent or 0) - 2}")
    if "," in digits and _GROUPED.fullmatch(digits):
        raise ModelError(
            f'{place}: "{cell}" may be {cell.replace(",", "")} or {cell.replace(",", ".")}. '
            "Write it as one of the two."
        )
    return float(digits.replace(",", "."))
