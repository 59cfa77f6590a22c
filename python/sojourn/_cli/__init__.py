"""The `sojourn` command.

Each command is a module here, with `add_arguments(parser)` and `execute(options)`, which may
return an exit status.
"""

from __future__ import annotations

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from .. import __version__
from .._errors import ModelError, SojournError
from .parser import Parser
from .status import Status
from .usage import epilog

_COMMANDS = {
    "run": "solve a model and show its main figures",
    "optimise": "find the best parameters, or the best numbers of redundant units",
    "sweep": "solve a model for each ship of a fleet, and sum the fleet up",
    "examples": "list the bundled models, or print one",
    "simulate": "estimate the figures of any model from random histories, or write one",
    "fit": "fit a model to a log of stays, changes of state or incidents",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            return _execute(sys.argv[1:] if arguments is None else arguments)
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        # What is still buffered would fail again as the interpreter ends.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return Status.PIPE_CLOSED
    except (SojournError, OSError) as error:
        _tell(f"error: {error}".replace(" simulate()", ' "sojourn simulate"'))
        return Status.BAD_INPUT if isinstance(error, ModelError | OSError) else Status.NO_ANSWER
    except KeyboardInterrupt:
        return Status.INTERRUPTED
    except MemoryError:
        _tell("error: memory ran out. Use a smaller model, or a machine with more.")
        return Status.NO_ANSWER
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        return Status.FAULT


def _execute(arguments: Sequence[str]) -> int:
    options, stray = _parser(arguments).parse_known_args(arguments)
    if stray:
        options.parser.error(f'"{" ".join(stray)}" is not understood')
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
        return options.execute(options) or Status.DONE


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    """Only the command that is asked for is imported, which keeps the start short."""
    layout = argparse.RawDescriptionHelpFormatter
    parser = Parser(
        prog="sojourn",
        description="Availability and reliability of repairable systems.",
        epilog=epilog(""),
        formatter_class=layout,
        allow_abbrev=False,  # or a new flag could break a script that shortens an old one
    )
    parser.add_argument("--version", action="version", version=f"sojourn {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    asked = next((word for word in arguments if word in _COMMANDS), None)
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(
            name, help=purpose, epilog=epilog(name), formatter_class=layout, allow_abbrev=False
        )
        if name == asked:
            module = import_module(f"{__name__}.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(execute=module.execute, parser=command)
    return parser


def _tell(message: str) -> None:
    try:
        print(f"sojourn: {message}", file=sys.stderr, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
