"""Where the rows of a sweep go: into memory, to a file that survives a stop, or to a stream."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._backend import backend_name
from ..._errors import ModelError
from ..._formats.results import csv_text
from ..._formats.tables import TableOptions, read_chunks
from ..._formats.tables.cells import Cells, as_text
from ..._memory import require_memory
from .fingerprint import fingerprint
from .result import Sweep
from .run import ERROR, Chunk, Run, Step
from .solver import Answers, joined
from .summary import Summary, packed, unpacked

_PARQUET, _CSV = (".parquet", ".pq"), (".csv", ".txt", "")
_PLAIN_NUMBER = b"\x000123456789.eE+-"


def in_memory(run: Run) -> Sweep:
    given = run.source.given
    if run.source.path is None:
        width = len(run.solver.headers) + (0 if given else len(run.headers))
        count = run.source.count()
        require_memory(16 * width * count, f"a sweep of {count} rows", "Stream it with out=.")
    found, read = (whole, {}) if (whole := run.at_once()) else _gathered(run)
    columns = dict(given or read) | dict(zip(run.solver.headers, found.values, strict=True))
    namer, size, lead = _namer(run), run.chunk_rows, run.lead

    def column(header: str) -> Any:
        return _reasons(found, "") if header == ERROR else columns[header]

    def summary() -> Summary:
        total, starts = Summary(), range(0, found.size, size)
        errors: list[dict[int, str]] = [{} for _ in starts]
        for row, reason in found.errors.items():
            errors[row // size][row % size] = reason
        for start, faults in zip(starts, errors, strict=True):
            rows = slice(start, start + size)
            if namer:
                name = partial(_name_in, columns[namer][rows])
            else:
                name = partial(_point, {key: columns[key][rows] for key in _told(run)})
            chunk = Answers(found.values[:, start : start + size], faults)
            total = total.with_chunk(lead, chunk, name)
        return total

    return _result(run, column, summary)


def _gathered(run: Run) -> tuple[Answers, dict[str, Any]]:
    """The answers, and the columns that were read unless the user holds them."""
    answers = [_nothing(run)]
    read: dict[str, list[Any]] = {header: [] for header in run.headers if not run.source.given}
    for step in run.steps():
        if step.whole:
            answers.append(step.answers())
            table, numbers, _ = step.chunk
            for header, parts in read.items():
                parts.append(numbers[header] if header in numbers else table[header].values())
    return joined(answers), {header: _one_array(parts) for header, parts in read.items()}


def to_stream(run: Run, write: Callable[[bytes], object] | None, plotted: bool = False) -> Sweep:
    """Hands the CSV to `write`, if there is one.

    The result has the summary alone, or if it is to be `plotted` the columns that `plot` needs too.
    """
    summary, lead = Summary(), run.lead
    along = run.parameters if len(run.parameters) <= 2 else []
    kept: dict[str, list[Any]] = {header: [] for header in [*along, lead.header] if plotted}
    if write:
        write(csv_text.head([*run.headers, *run.solver.headers, ERROR]))
    for step in run.steps():
        if step.whole:
            answers = step.answers()
            summary = summary.with_chunk(lead, answers, _names(run, step.chunk))
            for header, parts in kept.items():
                is_lead = header == lead.header
                parts.append(answers.values[lead.column] if is_lead else step.chunk.numbers[header])
            if write:
                write(csv_text.body(_cells(run, step.chunk, answers, as_written=True)))

    def column(header: str) -> Any:
        return np.concatenate([np.zeros(0), *kept[header]])

    return Sweep(list(kept), {}, column, lead, lambda: summary, varied=run.parameters)


def to_file(run: Run, out: Any, restart: bool) -> Sweep:
    from ..._formats.results import arrow
    from ..._formats.results.journal import FORMAT, journal

    path, parquet = _target(run, out)
    headers = [*run.headers, *run.solver.headers, ERROR]
    head, body, lead = csv_text.head(headers), csv_text.body, run.lead
    if parquet:
        first = next(run.chunks())
        blank = Answers(np.zeros((len(run.solver.headers), len(first.table))), {})
        stream = arrow.Stream(_cells(run, first, blank, False), {"sojourn.format": str(FORMAT)})
        head, body = stream.head(), stream.body
    with journal(path, _identity(run), restart) as log:
        summary, begun = Summary(), None
        if log.state is None:
            log.advance(head, partial(_stored, summary, None))
        else:
            summary, begun = _restored(log.state, len(run.solver.headers))
        for step in run.steps(-(-summary.rows // run.chunk_rows), begun):
            data = b""
            if step.whole:
                answers = step.answers()
                data = body(_cells(run, step.chunk, answers, as_written=not parquet))
                summary = summary.with_chunk(lead, answers, _names(run, step.chunk))
            log.advance(data, partial(_stored, summary, None if step.whole else step))
        log.finish(
            {"columns": headers, **summary.record(lead)}, arrow.to_parquet if parquet else None
        )
    numeric = {*run.parameters, *run.solver.headers}
    return _result(run, partial(_read_back, path, headers, numeric), lambda: summary, path)


def _target(run: Run, out: Any) -> tuple[Path, bool]:
    """The file, and whether it is Parquet."""
    from ..._formats.results.journal import side_files

    if not isinstance(out, str | os.PathLike) or "\0" in os.fsdecode(out):
        raise ModelError(f'out: {out!r:.80} is not a path. Give one such as "result.csv".')
    named = Path(os.path.expanduser(os.fsdecode(out)))
    path, suffix = Path(os.path.realpath(named)), named.suffix.lower()
    if named.exists() and not named.is_file():
        raise ModelError(f"out: {out} is a folder or a stream. Name a file.")
    if not path.parent.is_dir():
        raise ModelError(f"out: there is no folder {named.parent}. Make it, or name another.")
    if suffix not in (*_PARQUET, *_CSV):
        raise ModelError(f'out: a sweep cannot write "{suffix}". End the name in .csv or .parquet.')
    source = run.source.path
    if source and any(
        file.exists() and file.samefile(source) for file in (path, *side_files(path))
    ):
        raise ModelError(f"out: writing {out} would overwrite the input. Name another file.")
    return path, suffix in _PARQUET


def _identity(run: Run) -> dict[str, str]:
    from ... import __version__

    return {
        "version of sojourn": __version__,
        "back end": backend_name(),
        "model": fingerprint((run.model, run.model.parameters)),
        "seed or laws" if run.source.name == "draws" else "input": run.source.digest(),
        "measures or columns": fingerprint((run.measures, run.parameters, run.chunk_rows)),
    }


def _stored(summary: Summary, step: Step | None) -> dict[str, Any]:
    """The chunks that are written, and the answers to the first rows of the next."""
    begun = step and joined(step.pieces)
    pending = begun and {"values": packed(begun.values), "errors": list(begun.errors.items())}
    return {"summary": summary.stored(), "begun": pending}


def _restored(state: dict[str, Any], width: int) -> tuple[Summary, Answers | None]:
    begun = state["begun"]
    pending = begun and Answers(unpacked(begun["values"]).reshape(width, -1), dict(begun["errors"]))
    return Summary.restored(state["summary"]), pending


def _cells(run: Run, chunk: Chunk, answers: Answers, as_written: bool) -> dict[str, Cells]:
    """The columns of the result. `as_written` keeps the text of parameters where it is plain."""
    cells = {header: column.cells for header, column in chunk.table.columns.items()}
    for header, numbers in chunk.numbers.items():
        given, origin = cells[header], chunk.table.columns[header].origin
        if not as_written:
            cells[header] = numbers
        elif given.dtype.kind in "SO" and (
            given.dtype.kind == "O"
            or origin.groups_with_points
            or origin.options.decimal == ","
            or given.tobytes().translate(None, _PLAIN_NUMBER)
        ):
            cells[header] = np.where(
                np.isnan(numbers), given.astype(object), numbers.astype(object)
            )
    cells |= zip(run.solver.headers, answers.values, strict=True)
    reasons = _reasons(answers, b"") if answers.errors else np.zeros(answers.size, "S1")
    return cells | {ERROR: reasons}


def _read_back(path: Path, headers: list[str], numeric: set[str], header: str) -> Any:
    parts, options = [], TableOptions(encoding="utf-8", separator=",", decimal=".")
    for table in read_chunks(path, options, expected=headers, every_row=True):
        column = list(table.columns.values())[headers.index(header)]
        parts.append(column.numbers(strict=False) if header in numeric else column.values())
        if header in numeric and column.cells.dtype.kind == "S":
            parts[-1][column.cells == b"inf"], parts[-1][column.cells == b"-inf"] = np.inf, -np.inf
    return _one_array(parts)


def _one_array(parts: list[Any]) -> Any:
    mixed = len({part.dtype.kind in "fiu" for part in parts}) > 1
    return np.concatenate([part.astype(object) if mixed else part for part in parts] or [[]])


def _reasons(answers: Answers, none: str | bytes) -> Cells:
    reasons = np.full(answers.size, none, object)
    reasons[list(answers.errors)] = list(answers.errors.values())
    return reasons


def _nothing(run: Run) -> Answers:
    return Answers(np.empty((len(run.solver.headers), 0)), {})


def _namer(run: Run) -> str | None:
    """The column that names the ships."""
    return next((header for header in run.headers if header not in run.parameters), None)


def _names(run: Run, chunk: Chunk) -> Callable[[int], str]:
    namer = _namer(run)
    if namer is None:
        return partial(_point, {key: chunk.numbers[key] for key in _told(run)})
    return chunk.table.columns[namer].text if namer in chunk.table.columns else lambda row: ""


def _told(run: Run) -> list[str]:
    """The parameters whose values name a point of a grid, or a draw."""
    return run.parameters if run.source.all_parameters and len(run.parameters) <= 3 else []


def _point(columns: dict[str, Any], row: int) -> str:
    return ", ".join(f"{key}={float(values[row]):.6g}" for key, values in columns.items())


def _name_in(names: Any, row: int) -> str:
    return as_text(names[row : row + 1].tolist()[0])


def _result(run: Run, column: Any, summary: Any, path: Path | None = None) -> Sweep:
    shapes = dict(zip((m.label for m in run.measures), run.solver.shapes, strict=True))
    headers = [*run.headers, *run.solver.headers, ERROR]
    return Sweep(headers, shapes, column, run.lead, summary, path, run.parameters)
