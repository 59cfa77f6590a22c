"""Columns as an Arrow stream, which is valid after any batch, and that stream as Parquet."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import ModelError
from ..._extras import extra
from ..tables.cells import Cells, as_text, is_empty


class Stream:
    """The first chunk settles the type of each column."""

    def __init__(self, first: Mapping[str, Cells], metadata: Mapping[str, str]) -> None:
        self._arrow = extra("pyarrow", "a Parquet file")
        types = {name: self._array(cells).type for name, cells in first.items()}
        self._schema = self._arrow.schema(types, metadata)

    def head(self) -> bytes:
        return self._schema.serialize().to_pybytes()

    def body(self, columns: Mapping[str, Cells]) -> bytes:
        arrays = [self._as(field, self._array(columns[field.name])) for field in self._schema]
        return self._arrow.record_batch(arrays, schema=self._schema).serialize().to_pybytes()

    def _array(self, cells: Cells) -> Any:
        arrow, missing = self._arrow, is_empty(cells)
        if cells.dtype.kind == "O":
            return arrow.array([as_text(item) or None for item in cells.tolist()], arrow.string())
        if cells.dtype.kind == "S":
            return arrow.array(cells, arrow.binary(), mask=missing).cast(arrow.string())
        return arrow.array(np.ascontiguousarray(cells), mask=missing)

    def _as(self, field: Any, array: Any) -> Any:
        try:
            return array.cast(field.type)
        except self._arrow.ArrowException:
            raise ModelError(
                f'the column "{field.name}" holds {field.type} at first and {array.type} later. '
                "Give it one type, or write a CSV file."
            ) from None


def to_parquet(stream: Path, target: Path) -> None:
    arrow = extra("pyarrow", "a Parquet file")
    parquet = extra("pyarrow.parquet", "a Parquet file")
    with stream.open("rb") as source, target.open("wb") as file:
        reader = arrow.ipc.open_stream(source)
        with parquet.ParquetWriter(file, reader.schema, use_dictionary=False) as writer:
            for batch in reader:
                writer.write_batch(batch)
