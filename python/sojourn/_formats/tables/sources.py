"""Where the rows of a table come from: text, a workbook, Parquet, or columns in memory."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, Protocol

from ..._errors import ModelError
from ..opening import size_of
from .cells import Block
from .delimited import Delimited
from .frames import Frame
from .options import TableOptions
from .parquet import Parquet
from .workbook import Workbook


class Source(Protocol):
    noun: str
    """What a user calls a row of it."""
    groups_with_points: bool
    """Whether 1.234 could well be more than a thousand."""

    def blocks(self) -> Iterator[Block]:
        """At least one block. Each call starts again from the top."""


def open_source(source: Any, options: TableOptions, expected: Collection[str]) -> Source:
    if not isinstance(source, str | os.PathLike):
        return Frame(source, expected)
    if "\0" in (name := os.fsdecode(source)):
        raise ModelError(f'table: {name!r:.80} is not a path. Give one such as "log.csv".')
    path = Path(os.path.expanduser(name))
    size_of(path)
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PK\x03\x04":
        return Workbook(path, options.sheet, expected)
    if magic == b"PAR1":
        return Parquet(path)
    if magic == b"\xd0\xcf\x11\xe0":
        raise ModelError("format: this is an old or a locked Excel file. Save it as xlsx or CSV.")
    return Delimited(path, options, expected)
