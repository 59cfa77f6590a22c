"""Runs made on an executor. Each has its own streams, so any split gives the same."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..._backend.simulation_types import Batch, Results
from ..._executors import Pace, Recipe, in_order

_FEWEST_RUNS = 16


def spread(
    executor: object, recipe: Recipe, batches: Iterable[Batch], tell: Callable[[int], None]
) -> Iterator[Results]:
    """The results of each batch, in order. `tell` hears how many runs are done."""
    pace = Pace(_FEWEST_RUNS)

    def pieces() -> Iterator[tuple[tuple[int, bool], Batch]]:
        for batch in batches:
            first, end = batch.first, batch.first + batch.runs
            while first < end:
                runs = min(pace.size, end - first)
                piece = batch._replace(first=first, runs=runs, progress=None)
                first += runs
                yield (first, first == end), piece

    parts = []
    for (done, whole), found, seconds in in_order(executor, recipe, pieces()):
        pace.note(len(found.table), seconds)
        parts.append(found)
        tell(done)
        if whole:
            tables, down, events = zip(*parts, strict=True)
            yield Results(np.concatenate(tables), np.sum(down, axis=0), sum(events))
            parts = []
