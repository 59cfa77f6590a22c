"""Solve a model, and show its main figures in the long run and at any times given."""

from __future__ import annotations

import argparse
from importlib import import_module
from typing import Any

from .. import _checks as check
from .._backend import backend_name
from .._errors import ModelError
from .common import add_model_arguments, chosen_model, print_json

# A class or a base of it: the module with `figures(model, times) -> dict`, which is what --json
# prints, and `paragraphs(model, figures) -> Iterable[str]`. `times` may be empty.
_SUMMARIES = {
    "Incidents": "incidents_summary",
    "Process": "process_summary",
    "Decision": "decision_summary",
    "System": "system_summary",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "--at",
        nargs="+",
        action="extend",
        type=float,
        default=[],
        metavar="T",
        help="also solve at these times",
    )


def execute(options: argparse.Namespace) -> None:
    model = chosen_model(options)
    summary = _summary_for(model)
    figures = summary.figures(model, check.times(options.at, "--at"))
    if options.json:
        print_json(model, figures)
    else:
        title = f"{model.name or options.model or options.example} ({backend_name()} back end)"
        print(title, *summary.paragraphs(model, figures), sep="\n\n")


def _summary_for(model: Any) -> Any:
    for base in type(model).__mro__:
        if base.__name__ in _SUMMARIES:
            return import_module(f"{__package__}.{_SUMMARIES[base.__name__]}")
    raise ModelError(f'run: {type(model).__name__} has no summary. Use "sojourn simulate".')
