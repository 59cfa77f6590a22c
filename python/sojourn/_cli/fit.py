"""Fit a model to a log of stays, of changes of state, or of damages and failures."""

from __future__ import annotations

import argparse
import os
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import _checks as check
from .._errors import ModelError, SojournWarning, warn
from .._laws import Exponential
from .._studies.fitting import fit, fit_incidents
from .common import if_answered, print_json, share
from .reporting import add_report_argument, check_report, write_report
from .settings import TABLE_OPTIONS, add_table_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("log", metavar="LOG", help="a CSV, xlsx or Parquet file")
    add("-o", "--output", metavar="MODEL", help="save the model in this TOML file")
    add(
        "--law",
        action="append",
        default=[],
        metavar="[FROM->TO=]LAW",
        help="exponential, weibull, gamma, lognormal, empirical, or auto (by AIC, the default)",
    )
    add("--up", nargs="+", action="extend", metavar="STATE", help="the up states")
    add("--failed", nargs="+", action="extend", metavar="STATE", help="those that are failures")
    add("--initial", metavar="STATE", help="the state in which the model starts")
    add("--racing", action="store_true", help="fit racing clocks, not branch probabilities")
    add("--column", action="append", default=[], metavar="ROLE=HEADER", help="as in unit=Ship")
    add("--first-stay", choices=("whole", "partial"), help="whether its start was seen")
    add("--end", metavar="TIME", help="when a log of changes or of events ends")
    add("--time-unit", metavar="UNIT", help="such as h, d or year")
    add("--name", default="", help="the name of the model")
    add("--confidence", type=float, default=0.95, help="of the interval (default: 0.95)")
    add("--json", action="store_true", help="print JSON, with every digit")
    add_report_argument(parser)
    add = parser.add_argument_group("damages and failures").add_argument
    add("--period", type=float, metavar="T", help="fit incidents, with this period")
    add("--ageing", nargs="?", const="yes", choices=("yes", "auto"), help="fit each one's shape")
    add("--mean-repair", type=float, metavar="T", help="for streams with no repair times")
    add_table_arguments(parser, TABLE_OPTIONS)


def execute(options: argparse.Namespace) -> None:
    if (output := options.output) and _same_file(output, options.log):
        raise ModelError(f"--output: {output} is the log itself. Name another file.")
    check_report(options)
    if not 0 < options.confidence < 1:
        raise ModelError(f"--confidence: {options.confidence:g} is not between 0 and 1. Give 0.95.")
    found, warned = _fitted(options)
    notes: list[str] = []
    measure = "availability" if options.period is None else "probability"
    arguments = {} if options.period is None else {"kind": "failure"}
    figures = {}
    if options.up or options.period is not None:
        bounds = if_answered(
            lambda: found.interval(measure, options.confidence, **arguments), notes
        )
        value = if_answered(lambda: getattr(found.model, measure)(**arguments), notes)
        figures[measure] = {"value": value, "interval": bounds, "confidence": options.confidence}
    else:
        notes.append("name the up states with --up, and the model has an availability.")
    if output:
        found.model.save(output)
    write_report(
        options, "fit", found.model, found, figures, [*map(_with_flags, found.notes), *notes]
    )
    if options.json:
        markov = found.markov
        verdict = None if markov is None else dict(zip(markov._fields[:-1], markov, strict=False))
        summary = {"log_likelihood": found.log_likelihood, "aic": found.aic, "markov": verdict}
        notes = [*map(_with_flags, found.notes), *notes]
        print_json(found.model, {**summary, "table": found.table, **figures, "notes": notes})
        return
    untold = replace(found, notes=tuple(note for note in found.notes if note not in warned))
    print(_with_flags(repr(untold)), *(f"Note: {note}" for note in notes), sep="\n")
    if figures:
        title = "availability" if options.period is None else "chance of a failure in one period"
        low, high = map(share, bounds or (None, None))
        print(f"\n{title} {share(value)}, {100 * options.confidence:g}% interval {low} to {high}")


def _fitted(options: argparse.Namespace) -> tuple[Any, list[str]]:
    """The fit and its warnings. They and the errors are told with options spelt as flags."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SojournWarning)
        try:
            found = _fit(options)
        except ModelError as error:
            raise ModelError(_with_flags(str(error))) from None
    for warning in caught:
        warn(_with_flags(str(warning.message)))
    return found, [str(warning.message) for warning in caught]


def _fit(options: argparse.Namespace) -> Any:
    shared = {key: getattr(options, key) for key in (*TABLE_OPTIONS, "end", "time_unit", "name")}
    shared["columns"] = _pairs(options.column, "--column", "")
    laws = _pairs(options.law, "--law", "*")
    own = ("up", "failed", "initial", "racing", "first_stay")
    for key in ("ageing", "mean_repair") if options.period is None else own:
        if getattr(options, key) not in (None, False):
            flag = f"--{key.replace('_', '-')}"
            if options.period is None:
                raise ModelError(f"{flag}: it is for incidents. Give --period too.")
            raise ModelError(f"{flag}: it is for a process, and --period for incidents. Keep one.")
    if options.period is None:
        return fit(options.log, laws, **{key: getattr(options, key) for key in own}, **shared)
    if laws.keys() - {"*"}:
        raise ModelError("--law: incidents take one family for all repair times. Name just that.")
    mean = options.mean_repair
    return fit_incidents(
        options.log,
        period=options.period,
        ageing=options.ageing == "yes" or options.ageing or False,
        law=laws.get("*", "auto"),
        repair=None if mean is None else Exponential(mean=check.positive(mean, "--mean-repair")),
        **shared,
    )


def _pairs(given: list[str], flag: str, default: str) -> dict[str, str]:
    pairs = {}
    for text in given:
        key, equals, value = text.rpartition("=") if default else text.partition("=")
        if not equals and not default:
            raise ModelError(f'{flag}: "{text}" has no "=". Write it as unit=Ship.')
        pairs[key.strip() or default] = value.strip()
    return pairs


def _with_flags(message: str) -> str:
    message = re.sub(r'columns=\{"(\w+)": "(?!its header)([^"]*)"\}', r'--column \1="\2"', message)
    message = re.sub(r'columns=\{"(\w+)": [^}]*\}', r"--column \1=HEADER", message)
    message = message.replace("its law with repair=", "--mean-repair").replace("end=", "--end")
    message = message.replace("racing=True", "--racing")
    keys = "|".join([*TABLE_OPTIONS, "first_stay", "time_unit"])
    return re.sub(rf'\b({keys})=(?=")', lambda key: f"--{key[1].replace('_', '-')} ", message)


def _same_file(first: str, second: str) -> bool:
    return os.path.exists(first) and os.path.exists(second) and Path(first).samefile(second)
