"""Solve a model for each ship of a fleet, each point of a grid, or draws of its parameters."""

from __future__ import annotations

import argparse
import re
import sys
from typing import Any

import numpy as np

from .. import _checks as check
from .._errors import ModelError
from .._studies.sweeping import Sweep
from .common import add_model_arguments, chosen_model, figure, print_json, share, table
from .progress import progress_bar
from .reporting import add_report_argument, check_report, write_report
from .settings import (
    add_mode_argument,
    add_scheduler_argument,
    add_table_arguments,
    cluster,
    in_mode,
    named,
    numbers,
)
from .status import Status

_GRID, _DRAW = "LOW:HIGH:COUNT or A,B,C", "LAW(KEY=NUMBER, ...)"
_MOST_VALUES = 10**7
_READING = ("encoding", "separator", "decimal", "sheet")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_report_argument(parser)
    add = parser.add_argument
    many: dict[str, Any] = {"action": "append", "default": []}
    add(
        "fleet", nargs="?", metavar="FLEET", help="a CSV, xlsx or Parquet file, a row for each ship"
    )
    add("-o", "--output", metavar="OUT", help="a .csv or .parquet file; standard output by default")
    add("--measure", **many, metavar="[NAME=]MEASURE", help="as in mttf or availability(t=300)")
    add("--at", type=float, metavar="T", help="the time of the measures; the long run by default")
    add_mode_argument(parser)
    add("--at-least", **many, type=int, metavar="K", help="show the chance that K ships are up")
    add("--keep", **many, metavar="COLUMN", help="pass it through, though it is like a parameter")
    add("--restart", action="store_true", help="start again, not from where a sweep stopped")
    add("--workers", type=int, default=1, metavar="N", help="threads; -1 for one on each core")
    add_scheduler_argument(parser)
    add = parser.add_argument_group("in place of a fleet").add_argument
    add("--grid", **many, metavar="NAME=VALUES", help=_GRID)
    add("--draw", **many, metavar="NAME=LAW", help="such as uniform(low=1000, high=5000)")
    add("--samples", type=float, metavar="N", help="the rows to draw (default: 1000)")
    add("--seed", "--rng", type=int, metavar="S", help="of the draws (default: 0)")
    add_table_arguments(parser, _READING)


def execute(options: argparse.Namespace) -> int:
    from .._studies.sweeping.keeping import to_file, to_stream
    from .._studies.sweeping.run import Run

    if options.example is not None and options.fleet is None:
        options.model, options.fleet = None, options.model
    check_report(options)
    model, source = in_mode(chosen_model(options), options), _source(options)
    arguments = {} if options.at is None else {"t": options.at}
    to_terminal = options.output in (None, "-") and not options.json
    with cluster(options) as client, progress_bar("sweeping") as bar:
        progress = None if to_terminal and sys.stdout.isatty() else bar
        how = options.keep, options.workers, client, progress
        run = Run(model, source, _measures(options.measure), arguments, *how)
        if options.at_least and not run.lead.is_chance:
            raise ModelError("--at-least: no measure is a chance of being up. Add availability.")
        if options.output in (None, "-"):
            write = sys.stdout.buffer.write if to_terminal else None
            result = to_stream(run, write, plotted=options.report is not None)
        else:
            result = to_file(run, options.output, options.restart)
    chances = {k: float(result.at_least(k)) for k in options.at_least or _usual_counts(result)}
    write_report(options, "sweep", model, result, chances, options.fleet is not None)
    if options.json:
        print_json(model, {**result._summary.record(run.lead), "at_least": chances})
    else:
        sys.stdout.flush()
        is_fleet = not options.grid or bool(options.at_least)
        print(_described(result, chances, is_fleet), file=sys.stderr if to_terminal else sys.stdout)
    if first := result._summary.first_error:
        print(
            f"sojourn: {result.bad_rows} of {result.rows} rows have a reason in the column "
            f'"error". The first is row {first[0] + 1}: {_printable(first[1])}',
            file=sys.stderr,
        )
    return Status.BAD_ROWS if first else Status.DONE


def _source(options: argparse.Namespace) -> Any:
    from .._studies.sweeping.sources import source_of

    if (options.fleet is not None) + bool(options.grid) + bool(options.draw) != 1:
        raise ModelError("sweep: give one of a FLEET file, --grid and --draw.")
    if not options.draw and (options.samples, options.seed) != (None, None):
        raise ModelError("sweep: --samples and --seed go with --draw. Leave them out.")
    grid = {name: _axis(text, name) for name, text in named(options.grid, "--grid", _GRID).items()}
    draws = {name: _law(text, name) for name, text in named(options.draw, "--draw", _DRAW).items()}
    seed = options.seed or 0 if draws else None
    reading = {key: getattr(options, key) for key in _READING}
    rows = options.fleet, grid or None, draws or None, options.samples, seed, reading
    return source_of(*rows, whole=True)


def _axis(text: str, name: str) -> Any:
    place = f"--grid {name}"
    if ":" not in text:
        return numbers(text, ",", place, _GRID)
    if len(parts := numbers(text, ":", place, _GRID)) != 3 or parts[2] > _MOST_VALUES:
        raise ModelError(f'{place}: "{text}" cannot be used. Write {_GRID}, up to 1e7 values.')
    low, high = (check.number(end, place) for end in parts[:2])
    return np.linspace(low, high, check.count(parts[2], place))


def _law(text: str, name: str) -> Any:
    """A law with the name and the keys that it has in a model file."""
    import ast

    from .._formats.laws import read_law
    from .._formats.section import Section
    from .._studies.measures import literal, parsed

    place = f"--draw {name}"
    match parsed(text, place):
        case ast.Call(ast.Name(law), [], keywords):
            given = {str(item.arg): literal(item.value, place) for item in keywords}
            return read_law(Section({"law": law, **given}, place))
    raise ModelError(f'{place}: "{text}" is not a law. Write one as uniform(low=1000, high=5000).')


def _measures(texts: list[str]) -> dict[str, str]:
    found = {}
    for text in texts or ["availability"]:
        renamed = re.fullmatch(r"([^=(]+)=(.+)", text)
        found[(renamed[1] if renamed else text).strip()] = renamed[2] if renamed else text
    return found


def _usual_counts(result: Sweep) -> list[int]:
    """All the ships, and the most that are up with a chance of 50%, 95% and 99%."""
    if not result._lead.is_chance or not (count := result._count).ships:
        return []
    counts = count.fewest + np.arange(len(count.chances))
    chances = result.at_least(counts)
    sure = [int(counts[chances >= level][-1]) for level in (0.99, 0.95, 0.5)]
    return sorted({*sure, count.ships} - {0})


def _described(result: Sweep, chances: dict[int, float], is_fleet: bool) -> str:
    rows = [("Rows", str(result.rows))]
    if result.bad_rows:
        rows.append(("Rows with an error", str(result.bad_rows)))
    if result._lead.is_chance and is_fleet:
        rows.append(("Expected ships available", f"{result.expected_available:.4f}"))
        rows += [(f"Chance of at least {k}", share(chance)) for k, chance in chances.items()]
    shown = share if result._lead.is_chance else figure
    worst = [(str(row + 1), _printable(name), shown(value)) for row, name, value in result.worst]
    return table(rows) + bool(worst) * f"\n\n{table([('Row', 'Worst', result.measure), *worst])}"


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
