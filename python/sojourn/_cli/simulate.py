"""Simulate a model and show its figures with their intervals, or write the events of a history."""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import Any

import numpy as np

from .._backend import backend_name
from .._errors import ModelError
from .._models.incidents import Incidents
from .._types import Array
from .common import add_model_arguments, chosen_model, print_json, year
from .event_files import FORMATS, write_events
from .progress import progress_bar
from .reporting import add_report_argument, check_report, write_report
from .settings import (
    add_mode_argument,
    add_scheduler_argument,
    add_times_argument,
    cluster,
    in_mode,
)
from .summaries import simulation as summary

_POINTS = 101


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_report_argument(parser)
    add = parser.add_argument
    add("--horizon", type=float, metavar="T", help="the length of a run: a year, or one period")
    add("--runs", type=float, metavar="N", help="10000 by default; with --precision, the most")
    add("--precision", type=float, metavar="W", help="the half-width wanted of the first figure")
    add("--seed", "--rng", type=int, metavar="S", help="drawn afresh and shown by default")
    add("--workers", type=int, default=1, metavar="N", help="threads; -1 for one on each core")
    add_times_argument(parser)
    add_scheduler_argument(parser)
    add_mode_argument(parser)
    add("--ships", type=int, metavar="N", help="the size of the fleet, for incidents")
    add(
        "--events",
        nargs="?",
        const="-",
        metavar="FILE",
        help="write one history, to standard output if no file is named",
    )
    add("--format", choices=FORMATS, help="of the events; by default as the file's suffix says")


def execute(options: argparse.Namespace) -> None:
    check_report(options)
    _check_events_file(options)
    model = _model(options)
    horizon = _horizon(model, options)
    seed = int.from_bytes(os.urandom(4)) if options.seed is None else options.seed
    if options.events is None and options.format is None:
        with cluster(options) as client:
            _summarise(model, horizon, seed, options, client)
        return
    for key in ("runs", "precision", "ships", "at", "scheduler", "report"):
        if getattr(options, key) not in (None, []):
            raise ModelError(f"--{key}: --events writes one history of one model. Leave one out.")
    form = options.format or ("jsonl" if options.json else None)
    write_events(model.events(horizon, rng=seed), horizon, options.events or "-", form)


def _check_events_file(options: argparse.Namespace) -> None:
    if options.events in (None, "-") or not (target := Path(options.events)).exists():
        return
    if options.model is None and options.example is None:
        raise ModelError(
            f"--events: {target} was taken as the file to write, and no model is named. Put the "
            f"model first, as in: sojourn simulate {target} --events"
        )
    if options.model and Path(options.model).exists() and target.samefile(options.model):
        raise ModelError(f"--events: {target} is the model file. Name another file to write.")


def _model(options: argparse.Namespace) -> Any:
    model = chosen_model(options)
    if not hasattr(model, "simulate"):
        raise ModelError('simulate: a decision has no history of its own. Use "sojourn run".')
    if options.ships is not None and not isinstance(model, Incidents):
        raise ModelError("--ships: only incidents have a fleet. Leave it out.")
    return model if options.mode is None else in_mode(model, options)


def _horizon(model: Any, options: argparse.Namespace) -> float:
    if options.horizon is not None:
        return float(options.horizon)
    if (usual := model.period if isinstance(model, Incidents) else year(model.time_unit)) is None:
        raise ModelError(f'--horizon: it is missing. Give a time in "{model.time_unit}".')
    return max([float(usual), *options.at])


def _curve_times(model: Any, horizon: float) -> Array:
    """An even grid alone would step over a short planned stop."""
    from .._report.plots.jumps import around_jumps

    return np.union1d(np.linspace(0, horizon, _POINTS), around_jumps(model, horizon))


def _summarise(
    model: Any, horizon: float, seed: int, options: argparse.Namespace, client: Any
) -> None:
    modes = getattr(model, "modes", {})
    cases = {name: model.mode(name) for name in modes}
    if not modes or model.structure is not None:
        cases = {"": model, **cases}
    found, times = {}, np.array(options.at, float)
    results, curve = {}, _curve_times(model, horizon) if options.report else np.zeros(0)
    how = {key: getattr(options, key) for key in ("runs", "precision", "workers")}
    for name, case in cases.items():
        with progress_bar(name or "simulating") as progress:
            run = how | {"rng": seed, "executor": client, "progress": progress}
            if isinstance(case, Incidents):
                both = summary.of_incidents(case, horizon, times, ships=options.ships, **run)
            else:
                both = summary.of_model(case, horizon, times, curve, **run)
        found[name], results[name] = both
    write_report(options, "simulation", model, found, results, horizon, seed)
    if options.json:
        whole = found.pop("", {})
        print_json(model, {"horizon": horizon, "seed": seed, **whole, "modes": found})
        return
    print(f"{model.name or options.model or options.example} ({backend_name()} back end)")
    for name, figures in found.items():
        mode, span = f'Mode "{name}": ' if name else "", f"{horizon:g} {model.time_unit}"
        print(f"\n{mode}{figures['runs']} runs of the first {span}, with seed {seed}")
        print(*summary.paragraphs(figures, model.time_unit), sep="\n\n")
