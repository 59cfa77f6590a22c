"""Where the rows of a table come from: text, a workbook, Parquet, or columns in memory."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date
from itertools import chain, islice
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ... import _checks as check
from ..._errors import ModelError, warn
from ..._extras import extra
from .cells import Block, Cells, distinct, from_objects
from .delimited import Delimited
from .headers import HEAD_ROWS, check_distinct, find_header, hits
from .options import TableOptions

_BATCH = 1 << 14


class Source(Protocol):
    noun: str
    """What a user calls a row of it."""
    groups_with_points: bool
    """Whether 1.234 could well be more than a thousand."""

    def blocks(self) -> Iterator[Block]:
        """At least one block. Each call starts again from the top."""


def open_source(source: Any, options: TableOptions, expected: Collection[str]) -> Source:
    if not isinstance(source, str | os.PathLike):
        return _Frame(source, expected)
    if "\0" in (name := os.fsdecode(source)):
        raise ModelError(f'table: {name!r:.80} is not a path. Give one such as "log.csv".')
    path = Path(os.path.expanduser(name))
    if path.exists() and not path.is_file():
        raise ModelError("path: this is a folder or a stream. Give the path of a saved table.")
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PK\x03\x04":
        return _Workbook(path, options.sheet, expected)
    if magic == b"PAR1":
        return _Parquet(path)
    if magic == b"\xd0\xcf\x11\xe0":
        raise ModelError("format: this is an old or a locked Excel file. Save it as xlsx or CSV.")
    return Delimited(path, options, expected)


@contextmanager
def _damaged(kind: str) -> Iterator[None]:
    """Libraries raise errors of many kinds on a broken file, and warn of styles they pass over."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (ModelError, MemoryError):
        raise
    except Exception as error:
        raise ModelError(
            f"format: this is not a sound {kind} file ({error}). Save it again."
        ) from None


class _Frame:
    """A data frame of pandas, polars or Arrow, a structured array, a mapping of columns or a
    list of rows as dicts. An index counts as a column if its name is an expected one.
    """

    noun, groups_with_points = "row", False

    def __init__(self, frame: Any, expected: Collection[str]) -> None:
        if isinstance(frame, list) and frame and all(isinstance(row, dict) for row in frame):
            keys = dict.fromkeys(key for row in frame for key in row)
            frame = {key: [row.get(key) for row in frame] for key in keys}
        if hasattr(frame, "items"):
            named = list(frame.items())
            for name in getattr(getattr(frame, "index", None), "names", ()):
                if isinstance(name, str) and hits([name], expected) and name not in frame:
                    named.append((name, frame.index.get_level_values(name).to_series()))
        else:
            names = getattr(frame, "column_names", None) or getattr(frame, "columns", None)
            if not (names := names or getattr(getattr(frame, "dtype", None), "names", None)):
                raise ModelError(
                    f"table: {frame!r:.80} is not a table. "
                    "Give a path, a data frame or a dict of columns."
                )
            named = [(name, frame[name]) for name in names]
        headers = [str(name).strip() for name, _ in named]
        check_distinct(headers, "headers")
        columns = [_typed(values, str(name)) for name, values in named]
        if len({len(cells) for cells in columns}) != 1:
            lengths = {name: len(cells) for name, cells in zip(headers, columns, strict=True)}
            raise ModelError(f"table: the columns have {lengths} rows. Give columns of one length.")
        self._block = Block(headers, columns, np.arange(1, len(columns[0]) + 1))

    def blocks(self) -> Iterator[Block]:
        yield self._block


def _typed(values: Any, name: str) -> Cells:
    values = check.with_gaps(values)
    if getattr(getattr(values, "dtype", None), "tz", None) or getattr(
        getattr(values, "type", None), "tz", None
    ):
        utc = values.to_numpy("M8[us]") if hasattr(values, "dt") else np.asarray(values)
        return np.where(np.isnat(utc), "", np.datetime_as_string(utc, timezone="UTC")).astype("S")
    try:
        array = np.asarray(values, object if isinstance(values, list | tuple) else None)
        if array.ndim == 1 and array.dtype.kind == "U":
            found, codes = distinct(np.ascontiguousarray(array).view(f"S{array.itemsize}"))
            return from_objects(found.view(array.dtype).tolist())[codes]
        if array.ndim == 1:
            return _usual(array) if array.dtype.kind in "fiuMm" else from_objects(array.tolist())
    except (TypeError, ValueError):
        pass
    raise ModelError(f"{name}: {values!r:.80} is not a column. Give one value for each row.")


def _usual(numbers: Cells) -> Cells:
    """In this machine's byte order, and in single or double precision, as the writers need."""
    odd = numbers.dtype.kind == "f" and numbers.itemsize not in (4, 8)
    return numbers.astype(float if odd else numbers.dtype.newbyteorder("="), copy=False)


class _Parquet:
    noun, groups_with_points = "row", False

    def __init__(self, path: Path) -> None:
        self._path, self._parquet = path, extra("pyarrow.parquet", "a Parquet file")

    def blocks(self) -> Iterator[Block]:
        with (
            _damaged("Parquet"),
            self._parquet.ParquetFile(self._path, buffer_size=1 << 16, pre_buffer=False) as file,
        ):
            names = [name for name in file.schema_arrow.names if not name.startswith("__index_")]
            check_distinct(headers := [name.strip() for name in names], "headers")
            if not file.metadata.num_rows:
                yield Block(headers, [np.zeros(0, "S1") for _ in names], np.zeros(0, np.int64))
            row = 1
            for batch in file.iter_batches(_BATCH, columns=names, use_threads=False):
                columns = [_typed(batch[name], name) for name in names]
                yield Block(headers, columns, np.arange(row, row + len(batch)))
                row += len(batch)


class _Workbook:
    """One sheet of an xlsx file: the one named, or the only one that holds what is expected."""

    noun, groups_with_points = "row", False

    def __init__(self, path: Path, sheet: str | None, expected: Collection[str]) -> None:
        openpyxl = extra("openpyxl", "an xlsx file")
        with path.open("rb") as file, _damaged("xlsx"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {page.title: page for page in book.worksheets}
            if sheet is None:
                sheet = _choose_sheet(sheets, expected)
            elif sheet not in sheets:
                raise check.unknown("sheet", sheet, sheets, "sheet")
            rows = _filled_rows(sheets[sheet])
            if not (head := list(islice(rows, HEAD_ROWS))):
                raise ModelError("row 1: the sheet is empty. Give a row of headers, and the rest.")
            at = find_header([_texts(cells) for _, cells in head], expected)
            below = dict(chain(head[at + 1 :], rows))
        headers = _texts(head[at][1])
        check_distinct(headers, f"row {head[at][0]}")
        columns = []
        for j, header in enumerate(headers):
            values = [cells[j] if j < len(cells) else None for cells in below.values()]
            _question_swapped_dates(header, values)
            columns.append(from_objects(values))
        self._block = Block(headers, columns, np.array(list(below), np.int64))

    def blocks(self) -> Iterator[Block]:
        yield self._block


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


def _choose_sheet(sheets: dict[str, Any], expected: Collection[str]) -> str:
    scores = {}
    for title, page in sheets.items():
        head = [_texts(cells) for _, cells in islice(_filled_rows(page), HEAD_ROWS)]
        if head and page.sheet_state == "visible":
            scores[title] = max(hits(cells, expected) for cells in head)
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise ModelError(f'sheet: any of {best} may hold the table. Give sheet="{best[0]}", say.')
    return best[0] if best else next(iter(sheets))


def _filled_rows(page: Any) -> Iterator[tuple[int, list[Any]]]:
    page.reset_dimensions()  # Some programs state a wrong size.
    for number, row in enumerate(page.iter_rows(), 1):
        if any(_texts(cells := [_shown(cell) for cell in row])):
            yield number, cells


def _shown(cell: Any) -> Any:
    """A cell's value. A whole number that its format pads, as in 007, is text."""
    if type(cell.value) is int and set(form := cell.number_format or "") == {"0"}:
        return str(cell.value).zfill(len(form))
    return cell.value


def _texts(cells: list[Any]) -> list[str]:
    return ["" if cell is None else str(cell).strip() for cell in cells]
