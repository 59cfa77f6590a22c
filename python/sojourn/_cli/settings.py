"""Options that several commands share: times, a mode, a Dask scheduler, NAME=VALUE pairs."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from .._errors import ModelError
from .._extras import extra

_SECONDS_TO_CONNECT = 10
TABLE_OPTIONS = {
    "encoding": "such as cp1250",
    "separator": "the mark between cells",
    "decimal": 'the decimal mark, "." or ","',
    "dates": "day-first or month-first",
    "timezone": "of dates that name none, such as Europe/Warsaw",
    "sheet": "of an xlsx file",
}


def add_times_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        nargs="+",
        action="extend",
        type=float,
        default=[],
        metavar="T",
        help="also give the figures at these times",
    )


def add_table_arguments(parser: argparse.ArgumentParser, keys: Iterable[str]) -> None:
    group = parser.add_argument_group("for an ambiguous file")
    for key in keys:
        group.add_argument(f"--{key}", help=TABLE_OPTIONS[key])


def add_mode_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mode", metavar="NAME", help="one operating mode of a system")


def in_mode(model: Any, options: argparse.Namespace) -> Any:
    if options.mode is None:
        if getattr(model, "modes", None) and model.structure is None:
            raise ModelError(
                "--mode: it is missing, and this command takes one operating mode at a time. "
                f"Add --mode with one of {', '.join(model.modes)}."
            )
        return model
    if not hasattr(model, "mode"):
        raise ModelError("--mode: only a system has modes. Leave it out.")
    return model.mode(options.mode)


def add_scheduler_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


@contextmanager
def cluster(options: argparse.Namespace) -> Iterator[Any]:
    """A client of the scheduler that --scheduler names, or None."""
    if options.scheduler is None:
        yield None
        return
    if not options.scheduler.strip():
        raise ModelError("--scheduler: it is empty. Give an address such as tcp://127.0.0.1:8786.")
    connect = extra("distributed", "--scheduler").Client
    try:
        client = connect(options.scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(
            f'--scheduler: none answers at "{options.scheduler}" ({error}). Check the address.'
        ) from None
    with client:
        yield client


def named(settings: Iterable[str], option: str, form: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if not name or not value:
            raise ModelError(f'{option}: "{setting}" cannot be read. Write NAME={form}.')
        if name in found:
            raise ModelError(f'{option}: "{name}" is given twice. Keep one of the two.')
        found[name] = value
    return found


def named_numbers(settings: Iterable[str], option: str, form: str) -> dict[str, Any]:
    """A number for each name, or as many as `form` has between its colons."""
    found = {}
    for name, value in named(settings, option, form).items():
        parts = numbers(value, ":", f"{option} {name}", form)
        if len(parts) != form.count(":") + 1:
            raise ModelError(f'{option} {name}: "{value}" cannot be read. Write {form}.')
        found[name] = parts if ":" in form else parts[0]
    return found


def numbers(text: str, mark: str, place: str, form: str) -> list[float]:
    try:
        return [float(part) for part in text.split(mark)]
    except ValueError:
        raise ModelError(f'{place}: "{text}" cannot be read. Write {form}.') from None
