"""CSV and its kin: finding the separator and the headers, and reading on in blocks."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

from ..._backend import kernels
from ..._backend.table_types import Split
from ..._errors import ModelError, TooLargeError
from ..._limits import EXPANSION, LONGEST_LINE, require_proportion, require_room
from .cells import Block
from .encoding import find_encoding, utf8_blocks
from .headers import HEAD_ROWS, check_count, check_distinct, find_header, hits
from .options import TableOptions

_SEPARATORS = ";\t,|"
_HEAD_BYTES = 1 << 18
_MEMORY_PER_CELL = 24


class _Layout(NamedTuple):
    score: tuple[float, ...]
    separator: str
    headers: list[str]
    last_line: int


class Delimited:
    """A text file whose encoding, separator and headers have been found."""

    noun = "line"
    faults: dict[int, str] | None = None

    def __init__(self, path: Path, options: TableOptions, expected: Collection[str]) -> None:
        self._path = path
        self._encoding = find_encoding(path, options.encoding)
        head, lines = bytearray(), 0
        for block in utf8_blocks(path, self._encoding):
            head += block
            if len(head) > LONGEST_LINE or (lines := lines + block.count(b"\n")) > HEAD_ROWS:
                break
        if len(head) > LONGEST_LINE and not lines:
            raise _endless(1)
        cut = head.find(b"\n", _HEAD_BYTES)
        self._layout = _find_layout(head[: cut if cut > 0 else None].decode(), options, expected)
        check_distinct(self._layout.headers, f"line {self._layout.last_line}")
        # A spreadsheet writes 1.234 for a thousand and more only where commas do not part cells.
        self.groups_with_points = self._layout.separator != "," and len(self._layout.headers) > 1

    def blocks(self) -> Iterator[Block]:
        _, separator, headers, skip = self._layout
        line, rest = skip + 1, b""
        for block in chain(utf8_blocks(self._path, self._encoding), [b"\n"]):
            rest += block
            if skip:
                *passed, rest = rest.split(b"\n", skip)
                skip -= len(passed)
            if not skip:
                _require_room(rest, len(headers), line)
                found: Split = kernels("table").split(rest, separator, len(headers))
                if found.overfull:
                    self._note_overfull(rest, found, line)
                yield Block(headers, found.columns, line + found.rows)
                line, rest = line + found.lines, rest[found.used :]
            if len(rest) > LONGEST_LINE:
                raise _endless(line)
        if rest:
            raise ModelError(
                f"line {line}: a quote opens here and never closes. "
                'Close it, and write a quote inside quotes as "".'
            )

    def _note_overfull(self, text: bytes, found: Split, line: int) -> None:
        """Each row with too many cells is cut short, and has its reason in `faults`, or raises."""
        _, separator, headers, _ = self._layout
        lines, starts = text[: found.used].split(b"\n"), [*found.rows.tolist(), found.lines]
        for start, stop in pairwise(starts):
            row = b"\n".join([*lines[start:stop], b""])
            if row.count(separator.encode()) < len(headers):
                continue
            if overfull := kernels("table").split(row, separator, len(headers)).overfull:
                reason = (
                    f"line {line + start}: {overfull[1]} cells under {len(headers)} headers. "
                    f"Put quotes round any cell that holds {separator!r}."
                )
                if self.faults is None:
                    raise ModelError(reason)
                self.faults[line + start] = reason


def _endless(line: int) -> TooLargeError:
    return TooLargeError(
        f"line {line}: the row has more than {LONGEST_LINE:,} bytes, which is the limit. Check "
        "the line ends, and whether a quote opens here and never closes."
    )


def _require_room(text: bytes, columns: int, line: int) -> None:
    """Short rows are filled up, which under very many headers makes much out of little."""
    if columns * _MEMORY_PER_CELL > EXPANSION:
        needed = text.count(b"\n") * columns * _MEMORY_PER_CELL
        what = f"line {line}: filling up the rows from here to {columns:,} columns"
        require_proportion(needed, len(text), what)
        require_room(needed, what, "Remove the empty lines or columns.")


def _find_layout(head: str, options: TableOptions, expected: Collection[str]) -> _Layout:
    stated = re.match(r'\s*"?sep=([ -~\t])"?[,;\t ]*(?=\n|$)', head, re.IGNORECASE)
    if stated:
        head = "\n" * stated[0].count("\n") + head[stated.end() :]
    separators = options.separator or (stated[1] if stated else _SEPARATORS)
    layouts, faults = [], []
    for mark in separators:
        try:
            if not (found := _layout_with(mark, head, expected)):
                raise ModelError(
                    "line 1: the table is empty. Give a line of headers, and then the rows."
                )
            layouts.append(found)
        except csv.Error as error:  # Under a wrong separator, a long row is one overlong cell.
            faults.append(error)
    if not layouts:
        raise ModelError(f"headers: {faults[0]}. Mend the file there.")
    return max(layouts, key=lambda layout: layout.score)


def _layout_with(separator: str, head: str, expected: Collection[str]) -> _Layout | None:
    """The headers under this separator, scored by how well the rows below agree with them."""
    reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=separator != " ")
    rows, lines = [], []
    try:
        for row in reader:
            check_count(len(row), f"line {reader.line_num}")
            if any(cells := [cell.strip() for cell in row]):
                rows.append(cells)
                lines.append(reader.line_num)
            if len(rows) == HEAD_ROWS:
                break
    except csv.Error:
        if not rows:
            raise
    if not rows:
        return None
    at = find_header(rows, expected)
    headers, below = rows[at], rows[at + 1 :]
    agree = sum(len(row) == len(headers) for row in below) / max(len(below), 1)
    score = (hits(headers, expected), len(headers) > 1, agree, len(headers))
    return _Layout(score, separator, headers, lines[at])
