"""Find the parameters within bounds, or the numbers of redundant units, that are best."""

from __future__ import annotations

import argparse
from functools import partial
from typing import Any

from .._backend import backend_name
from .._errors import ModelError
from .._studies.optimising import optimise
from .._studies.optimising.designs import Designs
from .._studies.optimising.problem import answer
from .common import add_model_arguments, chosen_model, figure, if_answered, print_json, table
from .progress import progress_bar
from .reporting import add_report_argument, check_report, write_report
from .settings import add_mode_argument, in_mode, named_numbers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_report_argument(parser)
    add_mode_argument(parser)
    goal = parser.add_mutually_exclusive_group().add_argument
    goal("--maximise", "--maximize", metavar="FORMULA", help="availability by default")
    goal("--minimise", "--minimize", metavar="FORMULA", help="a measure, a formula, or cost")
    add = parser.add_argument
    many: dict[str, Any] = {"action": "append", "default": []}
    add("--vary", **many, metavar="NAME=LOW:HIGH", help="a parameter and its bounds")
    add("--subject-to", **many, metavar="CONDITION", help='such as "mttf >= 3000"')
    add("--units", **many, metavar="NAME=FEWEST:MOST", help="a component to make redundant")
    add("--needed", **many, metavar="NAME=K", help="how many of its units must work")
    add("--cost", **many, metavar="NAME=PRICE", help="of one unit, or of one of a parameter")
    add("--budget", type=float, metavar="COST", help="the most that all may cost")
    add("--at", type=float, metavar="T", help="the time of the measures; the long run by default")
    add("--starts", type=int, default=4, metavar="N", help="descents to make (default: 4)")
    add("--max-designs", type=int, default=20_000, metavar="N", help="choices of units to solve")
    add("-o", "--output", metavar="MODEL", help="save the best model in this file")


def execute(options: argparse.Namespace) -> None:
    check_report(options)
    whole = chosen_model(options)
    model = in_mode(whole, options)
    if bool(options.vary) == bool(options.units):
        raise ModelError("optimise: give either --vary NAME=LOW:HIGH or --units NAME=FEWEST:MOST.")
    if options.budget is not None and not options.cost:
        raise ModelError("--budget: nothing has a price. Give --cost NAME=PRICE.")
    objective = options.minimise or options.maximise or "availability"
    asked: dict[str, Any] = {
        "bounds": named_numbers(options.vary, "--vary", "LOW:HIGH") or None,
        "units": named_numbers(options.units, "--units", "FEWEST:MOST") or None,
        "needed": named_numbers(options.needed, "--needed", "K") or None,
        "costs": named_numbers(options.cost, "--cost", "PRICE") or None,
        **{key: getattr(options, key) for key in ("subject_to", "budget", "starts", "max_designs")},
        **({} if options.at is None else {"t": options.at}),
    }
    with progress_bar("searching") as progress:
        minimise = bool(options.minimise)
        best = optimise(model, objective, minimise=minimise, progress=progress, **asked)
    if options.output:
        saved = _with_every_mode(whole, best.parameters, asked) if options.mode else best.model
        saved.save(options.output)
    write_report(options, "optimum", model, best, minimise, asked["units"] or asked["bounds"])
    if options.json:
        found = {key: getattr(best, key) for key in ("value", "parameters", "figures")}
        print_json(model, {"objective": objective, "minimised": minimise, **found})
        return
    print(f"{model.name or options.model or options.example} ({backend_name()} back end)\n")
    rows = [("Units" if options.units else "Parameter", "Best", "")]
    for name, value in best.parameters.items():
        low, high = (asked["units"] or asked["bounds"])[name]
        edge = {low: "at the lower bound", high: "at the upper bound"}.get(value, "")
        rows.append((name, figure(value), edge))
    figures, before = {objective: best.value} | best.figures, _as_given(model, best)
    lines = [(key, f"{value:.9g}", before.get(key, "")) for key, value in figures.items()]
    print(table(rows), table(lines), sep="\n\n")


def _as_given(model: Any, best: Any) -> dict[str, str]:
    """Each measure of the model before the search, where it has one."""
    shown = [measure for measure in best._problem.figures if measure.label]
    values = {m.label: if_answered(partial(answer, m, model), []) for m in shown}
    return {label: f"was {value:.9g}" for label, value in values.items() if value is not None}


def _with_every_mode(whole: Any, chosen: dict[str, Any], asked: dict[str, Any]) -> Any:
    """The whole system, with the choice that was made for one of its modes."""
    if not asked["units"]:
        return whole.with_parameters(chosen)
    designs = Designs(whole, asked["units"], asked["needed"])
    return designs.build([chosen[name] for name in designs.names])
