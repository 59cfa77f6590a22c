"""A Parquet file, a batch of rows at a time."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import ModelError
from ..._extras import extra
from ..._limits import require_proportion, require_room
from ..opening import size_of
from .cells import Block, Cells, from_objects
from .frames import typed
from .headers import check_count, check_distinct
from .libraries import damaged

_BATCH = 1 << 14
_CELLS_AT_ONCE = 1 << 23


class Parquet:
    noun, groups_with_points = "row", False

    def __init__(self, path: Path) -> None:
        self._path, self._parquet = path, extra("pyarrow.parquet", "a Parquet file")

    def blocks(self) -> Iterator[Block]:
        with damaged("Parquet"), self._opened() as file:
            names = [name for name in file.schema_arrow.names if not name.startswith("__index_")]
            check_distinct(headers := [name.strip() for name in names], "headers")
            row, batch_size = 1, min(_BATCH, _CELLS_AT_ONCE // max(len(names), 1))
            for batch in file.iter_batches(batch_size, columns=names, use_threads=False):
                columns = [_cells(batch[name], name) for name in names]
                yield Block(headers, columns, np.arange(row, row + len(batch)))
                row += len(batch)
            if row == 1:
                yield Block(headers, [np.zeros(0, "S1") for _ in names], np.zeros(0, np.int64))

    def _opened(self) -> Any:
        """Text that the file holds once for many rows is read once, however long it is."""
        layout = self._parquet.read_metadata(self._path)
        check_count(layout.num_columns, "headers")
        columns = [layout.schema.column(j) for j in range(layout.num_columns)]
        if nested := next((c.path for c in columns if c.max_repetition_level), None):
            raise ModelError(
                f"{nested.partition('.')[0]}: its cells are lists. Give one value for each row."
            )
        fixed = min(layout.num_rows, _BATCH) * sum(max(column.length, 0) for column in columns)
        unpacked = sum(layout.row_group(g).total_byte_size for g in range(layout.num_row_groups))
        require_proportion(unpacked + fixed, size_of(self._path), "unpacked, it")
        require_room(fixed, "a batch of its rows", "Leave out the columns of long bytes.")
        texts = {j: c.path for j, c in enumerate(columns) if c.physical_type == "BYTE_ARRAY"}
        return self._file(read_dictionary=self._with_dictionaries(texts))

    def _with_dictionaries(self, texts: dict[int, str]) -> list[str]:
        with self._file() as file:
            for g in range(file.num_row_groups):
                if not texts or not (group := file.metadata.row_group(g)).num_rows:
                    continue
                # On a damaged chunk, pyarrow's `column` aborts the process where reading raises.
                next(file.iter_batches(1, [g], list(texts.values()), use_threads=False), None)
                texts = {j: path for j, path in texts.items() if _has_dictionary(group.column(j))}
        return list(texts.values())

    def _file(self, **options: Any) -> Any:
        return self._parquet.ParquetFile(
            self._path, buffer_size=1 << 16, pre_buffer=False, **options
        )


def _has_dictionary(chunk: Any) -> bool:
    return chunk.has_dictionary_page and "DELTA" not in " ".join(chunk.encodings)


def _cells(values: Any, name: str) -> Cells:
    if not hasattr(values, "dictionary"):
        return typed(values, name)
    used, codes = np.unique(values.indices.cast("int64").fill_null(-1), return_inverse=True)
    known = values.dictionary.take(used[used >= 0]).to_numpy(zero_copy_only=False).tolist()
    return from_objects([None] * (len(used) - len(known)) + known)[codes]
