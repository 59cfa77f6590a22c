"""Where the rows of a sweep come from: a file, columns in memory, a grid, or draws."""

from __future__ import annotations

import hashlib
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ... import _checks as check
from ..._errors import ModelError, within
from ..._extras import extra
from ..._formats.tables import Table, TableOptions, read_chunks, read_table
from ..._laws import as_law
from ..._types import Array
from .fingerprint import fingerprint

_SAMPLES, _MOST_ROWS = 1000, 2**62


class Source(ABC):
    name = "rows"
    path: Path | None = None
    all_parameters = False
    given: dict[str, Any] | None = None
    """The columns as the user holds them, if the result can share them."""

    @abstractmethod
    def headers(self, expected: Collection[str]) -> list[str]: ...

    @abstractmethod
    def tables(self, size: int, parameters: Collection[str]) -> Iterator[Table]:
        """At least one chunk, each of `size` rows but the last."""

    @abstractmethod
    def count(self) -> int:
        """The number of rows, or a guess at it, for showing progress."""

    @abstractmethod
    def digest(self) -> str: ...

    def require_unchanged(self) -> None:  # noqa: B027  (only a file can change)
        pass


def source_of(
    rows: Any, grid: Any, draws: Any, samples: Any, rng: Any, reading: Any, *, whole: bool
) -> Source:
    """`whole` says that every column is to be read, and not only those of parameters."""
    if sum(given is not None for given in (rows, grid, draws)) != 1:
        raise ModelError("sweep: give one of rows, grid and draws.")
    if draws is None and (samples is not None or rng is not None):
        raise ModelError("sweep: samples and rng go with draws. Leave them out.")
    if grid is not None:
        return _Grid(grid)
    if draws is not None:
        return _Draws(draws, samples, rng)
    if isinstance(rows, str | os.PathLike):
        return _File(rows, TableOptions(**reading))
    return _Columns(rows, TableOptions(**reading), whole)


class _File(Source):
    path: Path

    def __init__(self, path: Any, options: TableOptions) -> None:
        self.name, self._options = os.fsdecode(path), options
        self.path = Path(os.path.expanduser(self.name))

    def headers(self, expected: Collection[str]) -> list[str]:
        self._expected = expected
        headers = next(self.tables(1, ())).headers
        self._stamp = self._stamp_now()
        return headers

    def tables(self, size: int, parameters: Collection[str]) -> Iterator[Table]:
        with within(self.name):
            yield from read_chunks(
                self.name, self._options, expected=self._expected, rows=size, every_row=True
            )

    def count(self) -> int:
        with self.path.open("rb") as file:
            magic = file.read(4)
            if magic == b"PAR1":
                parquet = extra("pyarrow.parquet", "a Parquet file")
                return int(parquet.read_metadata(file).num_rows)
            if magic == b"PK\x03\x04":
                return sum(map(len, self.tables(1 << 16, ())))
            return sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 20), b"")) - 1

    def digest(self) -> str:
        with self.path.open("rb") as file:
            return fingerprint((hashlib.file_digest(file, "sha256").digest(), vars(self._options)))

    def _stamp_now(self) -> tuple[int, int]:
        status = self.path.stat()
        return status.st_size, status.st_mtime_ns

    def require_unchanged(self) -> None:
        if self._stamp_now() != self._stamp:
            raise ModelError(f"{self.name}: it was changed while it was being read. Run again.")


class _Columns(Source):
    def __init__(self, frame: Any, options: TableOptions, whole: bool) -> None:
        if any(getattr(getattr(frame, "index", None), "names", ())) and hasattr(frame, "columns"):
            named = [name for name in frame.index.names if name and name not in frame.columns]
            frame = frame.reset_index(named) if named else frame
        if hasattr(frame, "items"):
            pairs = list(frame.items())
        else:
            names = getattr(frame, "column_names", None) or getattr(frame, "columns", None)
            names = names or getattr(getattr(frame, "dtype", None), "names", None)
            pairs = [(name, frame[name]) for name in names or ()]
        if not pairs:
            raise ModelError(
                f"rows: {frame!r:.80} is not a table. Give a path, a data frame or a dict of "
                "columns."
            )
        self._columns = {str(name).strip(): values for name, values in pairs}
        if len(self._columns) < len(pairs) or "" in self._columns:
            raise ModelError("rows: a column has no name, or shares one. Give each its own.")
        arrays = {name: _column(values, name) for name, values in self._columns.items()}
        if len(set((lengths := {name: len(a) for name, a in arrays.items()}).values())) > 1:
            raise ModelError(f"rows: the columns have {lengths} rows. Give columns of one length.")
        self._columns |= {name: a for name, a in arrays.items() if a.dtype.kind in "fiu"}
        self._options, self._count = options, max(lengths.values())
        self.given = None if whole else arrays

    def headers(self, expected: Collection[str]) -> list[str]:
        return list(self._columns)

    def tables(self, size: int, parameters: Collection[str]) -> Iterator[Table]:
        read = {name: self._columns[name] for name in (parameters if self.given else self._columns)}
        return read_chunks(read, self._options, rows=size, every_row=True)

    def count(self) -> int:
        return self._count

    def digest(self) -> str:
        chunks = [
            fingerprint({name: column.cells for name, column in table.columns.items()})
            for table in self.tables(1 << 16, self._columns)
        ]
        return fingerprint((chunks, vars(self._options)))


def _column(values: Any, name: str) -> Any:
    """An array. A list that is not all numbers keeps its objects."""
    try:
        array = np.asarray(check.with_gaps(values))
        if isinstance(values, list | tuple) and array.dtype.kind in "US":
            array = np.array(values, object)
        if array.ndim == 1:
            return array
    except (TypeError, ValueError):
        pass
    raise ModelError(f'rows, "{name}": {values!r:.80} is not a column. Give a value for each row.')


class _Made(Source):
    """Rows that are made as they are needed."""

    all_parameters = True
    _axes: dict[str, Any]
    _count: int

    @abstractmethod
    def _rows(self, start: int, stop: int) -> Mapping[str, Array]: ...

    def _take(self, given: Any) -> Mapping[str, Any]:
        if not (axes := check.mapping(given, self.name)):
            raise ModelError(f"{self.name}: it is empty. Name at least one parameter.")
        return {check.text(name, self.name): axis for name, axis in axes.items()}

    def headers(self, expected: Collection[str]) -> list[str]:
        return list(self._axes)

    def tables(self, size: int, parameters: Collection[str]) -> Iterator[Table]:
        for start in range(0, max(self._count, 1), size):
            yield read_table(self._rows(start, min(start + size, self._count)))

    def count(self) -> int:
        return self._count


class _Grid(_Made):
    """The last parameter changes fastest."""

    name = "grid"

    def __init__(self, grid: Any) -> None:
        axes = self._take(grid).items()
        self._axes = {name: check.floats(axis, f'grid, "{name}"').ravel() for name, axis in axes}
        self._count = math.prod(map(len, self._axes.values()))
        if not 0 < self._count <= _MOST_ROWS:
            raise ModelError(f"grid: it has {self._count} points. Give from 1 to {_MOST_ROWS:.0e}.")

    def _rows(self, start: int, stop: int) -> Mapping[str, Array]:
        rest, columns = np.arange(start, stop), {}
        for name, axis in reversed(self._axes.items()):
            rest, index = np.divmod(rest, len(axis))
            columns[name] = axis[index]
        return {name: columns[name] for name in self._axes}

    def digest(self) -> str:
        return fingerprint(self._axes)


class _Draws(_Made):
    """Each parameter has a stream of its own, which follows from the seed and its name."""

    name = "draws"

    def __init__(self, draws: Any, samples: Any, rng: Any) -> None:
        from ..._models.simulation.sampling import seed_of, source_of

        self._axes = {name: _quantiles(law, name) for name, law in self._take(draws).items()}
        self._count = check.count(_SAMPLES if samples is None else samples, "samples")
        seed = seed_of(rng)
        self._seeds = {name: [*seed, source_of(name)] for name in self._axes}

    def _rows(self, start: int, stop: int) -> Mapping[str, Array]:
        columns = {}
        for name, quantiles in self._axes.items():
            bits = np.random.PCG64(self._seeds[name]).advance(start).random_raw(stop - start)
            columns[name] = np.asarray(quantiles(((bits >> np.uint64(12)) + 0.5) / 2**52), float)
        return columns

    def digest(self) -> str:
        levels = np.linspace(0.001, 0.999, 999)
        laws = {name: np.asarray(quantiles(levels)) for name, quantiles in self._axes.items()}
        return fingerprint((laws, self._count, self._seeds))


def _quantiles(law: Any, name: str) -> Any:
    """scipy's laws are taken as they are: a parameter, unlike a time, may be negative."""
    place = f'draws, "{name}"'
    quantiles = getattr(law, "ppf", None) or getattr(law, "icdf", None) or as_law(law, place).ppf
    try:
        if np.ndim(middle := quantiles(0.5)) == 0 and np.isfinite(middle):
            return quantiles
    except TypeError:
        pass
    raise ModelError(f"{place}: {law!r:.80} is not one law. Give it a number for each argument.")
