"""A sheet of an xlsx file."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from datetime import date
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from ... import _checks as check
from ..._errors import ModelError, TooLargeError, warn
from ..._extras import extra
from ..._limits import MOST_SHEET_ROWS, require_proportion, require_room
from ..opening import size_of
from .cells import Block, from_objects
from .headers import HEAD_ROWS, check_distinct, find_header, hits
from .libraries import damaged

_MEMORY_PER_BYTE, _MEMORY_PER_CELL = 4, 16
_AS_CSV = "Save the sheet as CSV."


class Workbook:
    """One sheet of an xlsx file: the one named, or the only one that holds what is expected."""

    noun, groups_with_points = "row", False

    def __init__(self, path: Path, sheet: str | None, expected: Collection[str]) -> None:
        openpyxl = extra("openpyxl", "an xlsx file")
        with path.open("rb") as file, damaged("xlsx"):
            _require_room_to_unpack(file, size := size_of(path))
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {page.title: page for page in book.worksheets}
            if sheet is None:
                sheet = _choose_sheet(sheets, expected, size)
            elif sheet not in sheets:
                raise check.unknown("sheet", sheet, sheets, "sheet")
            rows = _filled_rows(sheets[sheet], size)
            if not (head := list(islice(rows, HEAD_ROWS))):
                raise ModelError("row 1: the sheet is empty. Give a row of headers, and the rest.")
            at = find_header([_texts(cells) for _, cells in head], expected)
            below = dict(chain(head[at + 1 :], rows))
        headers = _texts(head[at][1])
        check_distinct(headers, f"row {head[at][0]}")
        _require_room_for(len(headers) * len(below), size)
        columns = []
        for j, header in enumerate(headers):
            values = [cells[j] if j < len(cells) else None for cells in below.values()]
            _question_swapped_dates(header, values)
            columns.append(from_objects(values))
        self._block = Block(headers, columns, np.array(list(below), np.int64))

    def blocks(self) -> Iterator[Block]:
        yield self._block


def _require_room_to_unpack(file: IO[bytes], size: int) -> None:
    """The sizes that the archive states can be trusted, as zipfile stops at them."""
    import zipfile

    with zipfile.ZipFile(file) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    require_proportion(unpacked, size, "unpacked, it")
    require_room(unpacked * _MEMORY_PER_BYTE, "reading it", _AS_CSV)


def _require_room_for(cells: int, size: int) -> None:
    """A file leaves out empty cells, so one far to the right stands for thousands."""
    what = f"holding its {cells:,} cells, with the empty ones,"
    require_proportion(cells * _MEMORY_PER_CELL, size, what)
    require_room(cells * _MEMORY_PER_CELL, what, _AS_CSV)


def _question_swapped_dates(header: str, values: list[Any]) -> None:
    """A spreadsheet set for the other order makes a wrong date of 03/04, and leaves 13/04 text."""
    days = {value.day for value in values if isinstance(value, date) and value.day != value.month}
    if not days or max(days) > 12:
        return
    for value in values:
        found = isinstance(value, str) and re.match(r" *(\d\d?)[-/.](\d\d?)[-/.]\d\d", value)
        if found and max(map(int, found.groups())) > 12:
            warn(
                f'{header}: "{value}" is text, among dates whose days are all 12 or less. The '
                "spreadsheet may have swapped their days and months. Check them, or read the CSV."
            )
            return


def _choose_sheet(sheets: dict[str, Any], expected: Collection[str], size: int) -> str:
    scores = {}
    for title, page in sheets.items():
        head = [_texts(cells) for _, cells in islice(_filled_rows(page, size), HEAD_ROWS)]
        if head and page.sheet_state == "visible":
            scores[title] = max(hits(cells, expected) for cells in head)
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise ModelError(f'sheet: any of {best} may hold the table. Give sheet="{best[0]}", say.')
    return best[0] if best else next(iter(sheets))


def _filled_rows(page: Any, size: int) -> Iterator[tuple[int, list[Any]]]:
    page.reset_dimensions()  # Some programs state a wrong size.
    count = checked = 0
    for number, row in enumerate(page.iter_rows(), 1):
        if number > MOST_SHEET_ROWS:
            raise TooLargeError(
                f"sheet: it goes past row {MOST_SHEET_ROWS:,}, which is the limit, as in Excel. "
                f"{_AS_CSV}"
            )
        if (count := count + len(row)) > 1.1 * checked:
            _require_room_for(checked := count, size)
        if row and any(_texts(cells := [_shown(cell) for cell in row])):
            yield number, cells


def _shown(cell: Any) -> Any:
    """A cell's value. A whole number that its format pads, as in 007, is text."""
    if type(cell.value) is int and set(form := cell.number_format or "") == {"0"}:
        return str(cell.value).zfill(len(form))
    return cell.value


def _texts(cells: list[Any]) -> list[str]:
    return ["" if cell is None else str(cell).strip() for cell in cells]
