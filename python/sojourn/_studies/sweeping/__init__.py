"""Measures for each ship of a fleet, or each point of a grid."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

from ..._models.model import Model
from ..._types import ArrayLike, Progress
from .result import Sweep as Sweep


def sweep(
    model: Model,
    rows: Any = None,
    measures: str | Iterable[str] | Mapping[str, str] = "availability",
    *,
    grid: Mapping[str, ArrayLike] | None = None,
    draws: Mapping[str, Any] | None = None,
    samples: int | None = None,
    rng: Any = None,
    keep: Iterable[str] = (),
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    out: str | PathLike[str] | None = None,
    restart: bool = False,
    workers: int = 1,
    executor: Any = None,
    progress: Progress = None,
    **arguments: Any,
) -> Sweep:
    """The measures of the model with each row of parameters, as columns by name.

    A row that has no answer holds nan, and has its reason in the column "error".

    Parameters
    ----------
    rows
        A CSV, xlsx or Parquet file, a data frame or a mapping of arrays. A column named after a
        parameter sets it, and any other passes through.
    measures
        Such as "mttf" or "availability(t=300)". A mapping gives the columns other names.
        `arguments` such as `t=300` go to each measure that takes them.
    grid, draws
        In place of rows: the values of each parameter, to be tried in every combination, or the
        law of each, from which `samples` rows are drawn with the seed `rng`.
    keep
        Columns to pass through although their names are like those of parameters.
    encoding, separator, decimal, sheet
        What an ambiguous file leaves open.
    out
        A CSV or Parquet file to stream the result to. A sweep that was stopped goes on from where
        it was, unless `restart` is set.
    workers, executor
        The number of threads (-1 for all), and a Dask client or a `concurrent.futures` executor.

    Examples
    --------
    >>> fleet = {"ship": ["Ada", "Bea"], "interval": [6000, 1000]}
    >>> table = sj.sweep(sj.example("planned_overhaul"), fleet, ["availability", "mttf"])
    >>> table["availability"].round(4), round(table.expected_available, 4)
    (array([0.9308, 0.9289]), 1.8597)
    """
    from .keeping import in_memory, to_file
    from .run import Run
    from .sources import source_of

    reading = {"encoding": encoding, "separator": separator, "decimal": decimal, "sheet": sheet}
    source = source_of(rows, grid, draws, samples, rng, reading, whole=out is not None)
    run = Run(model, source, measures, arguments, keep, workers, executor, progress)
    return in_memory(run) if out is None else to_file(run, out, restart)
