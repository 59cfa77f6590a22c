"""A sweep as a stream: chunks of rows are read, solved piece by piece, and given back in order.

Chunks have a fixed size, so that nothing made of them depends on how the work was shared out.
Pieces follow the speed of the model.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ... import _checks as check
from ..._backend.tape_types import Columns
from ..._errors import ModelError, within
from ..._executors import Pace, Recipe, checked_executor, in_order
from ..._formats.tables import Table
from ..._models.model import Model, held_name
from ..._types import Array, Progress
from ..measures import checked_model
from .columns import parameter_columns, refuse_settings, settable
from .solver import Answers, Solver, joined, measures_of
from .sources import Source
from .summary import lead_of

_CELLS_A_CHUNK, _FEWEST_ROWS, _MOST_ROWS = 1 << 19, 16, 1 << 14
ERROR = "error"


class Chunk(NamedTuple):
    table: Table
    numbers: dict[str, Array]
    """The columns of parameters, with nan for a cell that is not a number."""
    faults: dict[int, str]
    """The rows that could not be read."""


class Step(NamedTuple):
    """The answers to the first rows of a chunk: to all of them, if it is `whole`."""

    chunk: Chunk
    pieces: tuple[Answers, ...]
    whole: bool

    def answers(self) -> Answers:
        values, errors = joined(self.pieces)
        if faults := self.chunk.faults:
            values = values.copy()
            values[:, list(faults)] = np.nan
        return Answers(values, errors | faults)


class Run:
    def __init__(
        self,
        model: Model,
        source: Source,
        measures: Any,
        arguments: Mapping[str, Any],
        keep: Iterable[str],
        workers: int,
        executor: Any,
        progress: Progress,
    ) -> None:
        self.model, self.source = checked_model(model, "sweep"), source
        self._threads, self._executor = check.workers(workers), checked_executor(executor)
        if progress is not None and not callable(progress):
            raise ModelError(
                f"progress: {progress!r} is not a function. Give one of the share done."
            )
        self._progress = progress
        self.measures = measures_of(model, measures, arguments)
        names = settable(known := model.parameters)
        self.headers = source.headers(names)
        for header in self.headers if source.all_parameters else ():
            held_name(header, known, source.name)
        kept = [keep] if isinstance(keep, str) else check.listed(keep, "keep")
        passing = sorted(set(self.headers).difference(kept, names))
        refuse_settings(model, self.measures, passing, source.name)
        self.parameters = parameter_columns(self.headers, names, kept, source.name)
        recipe = Recipe(Solver, (model, self.parameters, self.measures, workers))
        self.solver = Solver(*recipe.arguments)
        self._recipe = Recipe(lambda: self.solver, ()) if executor is None else recipe
        stacked = [m.label for m, s in zip(self.measures, self.solver.shapes, strict=True) if s]
        every = [*self.headers, *self.solver.headers, *stacked, ERROR]
        for header, count in Counter(every).items():
            if count > 1:
                raise ModelError(
                    f'sweep: the result would have two columns named "{header}". Rename one: a '
                    'measure is renamed as in {"name": "availability"} (--measure name=...).'
                )
        self.lead = lead_of(self.measures, self.solver.shapes, self.solver.headers)
        self.chunk_rows = min(max(_CELLS_A_CHUNK // len(every), _FEWEST_ROWS), _MOST_ROWS)

    def at_once(self) -> Answers | None:
        """All the answers from one call, if the rows are floats in memory and no part is wanted."""
        if not (given := self.source.given) or self._executor is not None or self._progress:
            return None
        columns = [given[name] for name in self.parameters]
        return self.solver(Columns(columns)) if all(c.dtype == float for c in columns) else None

    def steps(self, chunks_done: int = 0, begun: Answers | None = None) -> Iterator[Step]:
        """Goes on after so many chunks, and after the rows of the next that are `begun`."""
        pieces = (begun,) if begun else ()
        first = begun.size if begun else 0
        done, pace = chunks_done * self.chunk_rows + first, Pace(self._threads)
        total = max(self.source.count(), 1) if self._progress else 1
        tasks = self._tasks(chunks_done, first, pace)
        with closing(in_order(self._executor, self._recipe, tasks)) as results:  # type: ignore[type-var]
            for (chunk, whole), answers, seconds in results:
                pace.note(answers.size, seconds)
                pieces, done = (*pieces, answers), done + answers.size
                yield Step(chunk, pieces, whole)
                pieces = () if whole else pieces
                if self._progress and done < total:
                    self._progress(done / total)
        self.source.require_unchanged()
        if self._progress:
            self._progress(1.0)

    def chunks(self, skip: int = 0) -> Iterator[Chunk]:
        for table in islice(self.source.tables(self.chunk_rows, self.parameters), skip, None):
            with within(self.source.name):
                yield self._read(table)

    def _tasks(
        self, skip: int, start: int, pace: Pace
    ) -> Iterator[tuple[tuple[Chunk, bool], Columns]]:
        for chunk in self.chunks(skip):
            rows = Columns(c.copy() if chunk.faults else c for c in chunk.numbers.values())
            for column, value in (
                zip(rows.arrays, self.solver.x0, strict=True) if chunk.faults else ()
            ):
                column[list(chunk.faults)] = value
            while start < len(rows):
                stop = min(start + pace.size, len(rows))
                yield (chunk, stop == len(rows)), rows.part(start, stop)
                start = stop
            start = 0

    def _read(self, table: Table) -> Chunk:
        numbers, faults = {}, dict(table.faults)
        for name in self.parameters:
            column = table.columns[name]
            if column.cells.dtype == float:  # The compiled function names any nan among these.
                numbers[name] = column.cells
                continue
            numbers[name] = column.numbers(strict=False)
            for row in np.flatnonzero(np.isnan(numbers[name])).tolist():
                faults.setdefault(row, column.not_a_number(row))
        return Chunk(table, numbers, faults)
