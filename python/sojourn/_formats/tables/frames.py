"""Columns in memory."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from .cells import Block, Cells, distinct, from_objects
from .headers import check_distinct, hits


class Frame:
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
        columns = [typed(values, str(name)) for name, values in named]
        if len({len(cells) for cells in columns}) != 1:
            lengths = {name: len(cells) for name, cells in zip(headers, columns, strict=True)}
            raise ModelError(f"table: the columns have {lengths} rows. Give columns of one length.")
        self._block = Block(headers, columns, np.arange(1, len(columns[0]) + 1))

    def blocks(self) -> Iterator[Block]:
        yield self._block


def typed(values: Any, name: str) -> Cells:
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
