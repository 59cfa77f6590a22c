"""Solve a model, and show its main figures in the long run and at any times given."""

from __future__ import annotations

import argparse
import sys
from importlib import import_module
from typing import Any

from .. import _checks as check
from .._backend import backend_name
from .._errors import ModelError
from .common import add_model_arguments, chosen_model, print_json
from .reporting import add_report_argument, check_report, write_report
from .settings import add_mode_argument, add_times_argument, in_mode
from .status import Status

# A class or a base of it, and its module in `summaries` and in `pages`.
_KINDS = {
    "Incidents": "incidents",
    "Process": "process",
    "Decision": "decision",
    "System": "system",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_report_argument(parser)
    add_times_argument(parser)
    add_mode_argument(parser)
    parser.add_argument(
        "--require",
        action="append",
        default=[],
        metavar="CONDITION",
        help="exit with 1 unless it holds, as in '[MODE:] availability>=0.98'; may be repeated",
    )


def execute(options: argparse.Namespace) -> int:
    check_report(options)
    model = chosen_model(options)
    if options.mode is not None:
        model = in_mode(model, options)
    kind, times = _kind_of(model), check.times(options.at, "--at")
    summary = import_module(f"{__package__}.summaries.{kind}")
    verdicts, gate = [], []
    if options.require:
        from . import requirements

        verdicts = requirements.verdicts(model, options.require)
        gate = [requirements.paragraph(verdicts)]
    figures = summary.figures(model, times)
    write_report(options, kind, model, figures, verdicts)
    if options.json:
        print_json(model, figures | ({"requirements": verdicts} if verdicts else {}))
    else:
        title = f"{model.name or options.model or options.example} ({backend_name()} back end)"
        print(title, *summary.paragraphs(model, figures), *gate, sep="\n\n")
    if not (failed := [verdict for verdict in verdicts if not verdict["met"]]):
        return Status.DONE
    sys.stdout.flush()
    for _, condition, value in requirements.rows(failed):
        print(f"sojourn: requirement failed: {condition}, for it is {value}", file=sys.stderr)
    return Status.REQUIREMENT_FAILED


def _kind_of(model: Any) -> str:
    for base in type(model).__mro__:
        if base.__name__ in _KINDS:
            return _KINDS[base.__name__]
    raise ModelError(f'run: {type(model).__name__} has no summary. Use "sojourn simulate".')
