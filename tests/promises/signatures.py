"""Every public name of the package, and every public member of an instance of each class."""

import ast
import inspect
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

import sojourn as sj
from sojourn._models.compiled.base import Function
from sojourn._models.process.description import Settings
from sojourn._models.simulation.sampling import Options
from sojourn._models.solvers.dynamics import Run
from sojourn._models.system.component import _Given
from sojourn._studies.fitting import Reading

from . import models

PUBLIC = {f"results.{name}": getattr(sj.results, name) for name in sj.results.__all__} | {
    name: getattr(sj, name) for name in sj.__all__ if name != "results"
}
NAMES = {thing: thing.__name__ for thing in PUBLIC.values()}
UNPACKED = {f"Unpack[{keys.__name__}]": keys for keys in (Options, Reading, Run, Settings, _Given)}
NOT_BUILT = {sj.Block, sj.Law, sj.Model, sj.Process, *map(vars(sj.results).get, sj.results.__all__)}
OPERATORS = ("bool", "call", "contains", "float", "format", "getitem", "iter", "len", "sub")
PLAIN = {
    bool: "bool",
    int: "int",
    float: "float",
    str: "str",
    Path: "path",
    np.ndarray: "array",
    Mapping: "mapping",
    Sequence: "sequence",
}


def instances():
    pump, engine, ship, carrier = models.pump(), models.engine(), models.ship(), models.carrier()
    runs, fit = pump.simulate(100, runs=50, rng=1, keep_runs=True), fitted()
    compiled, decision = engine.compile("availability", ["interval"]), models.decision()
    sweep = sj.sweep(pump, grid={"running->failed.rate": [0.01, 0.02]})
    return [
        *(move.time for move in models.ring().transitions[:-1]),
        sj.Hazard(lambda t: 1 + 0 * t),
        *(pump, engine, ship, carrier, decision, models.tree(), decision.options["sail"]),
        *(engine.transitions[2], pump.rewards["income"], sj.Parameter("life", 1)),
        *(ship.components["a"], ship.structure),
        *(*models.coupled().common_causes, *models.stocked().spares),
        *(pump.solve([1]), pump.embedded_chain(), pump.first_passage(["failed"])),
        *(pump.reward_law("downtime", 10), ship.importance(), ship.decompose(["a"])),
        *(runs, runs.availability, runs.reliability, runs.downtime, runs.downtime.interval()),
        *(next(engine.events(1000, rng=1)), carrier.repair_time(), carrier.simulate(runs=9, rng=1)),
        *(compiled, compiled.pointer, compiled.attempt([[50]], gradient=True)),
        *(sweep, sweep.worst[0], sj.decide(decision), fit, fit.table, fit.markov),
        sj.optimise(pump, "availability", {"running->failed.rate": (0.01, 0.02)}, starts=1),
        sj.AccuracyError("", 0.5, 0.1),
    ]


def fitted():
    log = {"state": ["up", "down"] * 30, "duration": [700, 9, 1500, 30, 320, 14] * 10}
    return sj.fit(log, "weibull", up=["up"])


def observe():
    found = {"__version__": kind_of(sj.__version__)}
    examples = {type(instance): instance for instance in instances()}
    for name, thing in sorted(PUBLIC.items()):
        if not inspect.isclass(thing):
            found[name] = signature_of(thing)
        elif name != "results.Estimate":
            found |= class_facts(name, thing, examples.get(thing))
        else:
            found[name] = "sojourn.Estimate" if thing is sj.Estimate else "another class"
    return found


def class_facts(name, cls, instance):
    is_error = issubclass(cls, Exception)
    assert instance is not None or is_error or inspect.isabstract(cls) or cls is sj.Process, (
        f"Add a {name} to instances()."
    )
    found = {name: "class" if cls in NOT_BUILT or is_error else signature_of(cls)}
    for base in cls.__mro__[1:-1]:
        if base in NAMES or base in (dict, float, tuple, Mapping) or is_error:
            found[f"{name} is {base.__name__}"] = "yes"
    if hasattr(cls, "_fields"):
        found[f"{name} unpacks as"] = ", ".join(cls._fields)
    for member in dir(cls if instance is None else instance):
        owner = next((base for base in cls.__mro__ if member in vars(base)), cls)
        if not owner.__module__.startswith("sojourn"):
            continue
        if member.strip("_") in OPERATORS and member.startswith("__") and member != "__call__":
            found[f"{name}.{member}"] = "operator"
        elif not member.startswith("_") or member == "__call__":
            found[f"{name}.{member}"] = member_of(cls, instance, member)
    return found


def member_of(cls, instance, member):
    held = getattr(cls, member, None)
    if inspect.isfunction(held) or inspect.ismethod(held):
        return signature_of(held)
    if callable(held):  # Cython keeps no signature. A test holds it against its twin in Python.
        return signature_of(getattr(Function, member))
    return "attribute" if instance is None else kind_of(getattr(instance, member))


def kind_of(value):
    for base, name in (*NAMES.items(), *PLAIN.items()):
        if base is type(value) or (base in PLAIN and isinstance(value, base)):
            return name
    return "attribute"


def signature_of(function):
    """With the keys of a typed `**` spelt out, and the result's class if that is a public one."""
    signature, shown = inspect.signature(function), []
    for given in signature.parameters.values():
        if keys := UNPACKED.get(given.annotation):
            optional = {"kind": given.KEYWORD_ONLY, "default": ...}
            shown += [inspect.Parameter(key, **optional) for key in keys.__annotations__]
        elif given.name != "self":
            assert "Unpack" not in str(given.annotation), f"Add {given.annotation} to UNPACKED."
            shown.append(given.replace(annotation=given.empty))
    text = str(inspect.Signature(shown)).replace("=Ellipsis", "=...")
    result = signature.return_annotation
    is_public = not inspect.isclass(function) and result in NAMES.values()
    return f"{text} -> {result}" if is_public else text


def keeps(was, now):
    """Whether every use that was right still is, and means the same."""
    if not (was.startswith("(") and now.startswith("(")):
        return was == now or (was == "attribute" and not now.startswith("("))
    old, new = (ast.parse(f"def f{text}: ...").body[0] for text in (was, now))
    if old.returns and not (new.returns and old.returns.id == new.returns.id):
        return False
    old, new = old.args, new.args
    before, after = defaults_of(old), defaults_of(new)
    places = [[a.arg for a in (*args.posonlyargs, *args.args)] for args in (old, new)]
    return (
        places[1][: len(places[0])] == places[0]
        and len(new.posonlyargs) <= len(old.posonlyargs)
        and (not old.vararg or (bool(new.vararg) and places[0] == places[1]))
        and (not old.kwarg or bool(new.kwarg))
        and all(name in after and before[name] in (None, "...", after[name]) for name in before)
        and all(before.get(name, "") is None for name in after if after[name] is None)
    )


def defaults_of(args):
    """The default of each named argument as text, or None if it is required."""
    placed = [*args.posonlyargs, *args.args]
    defaults = [None] * (len(placed) - len(args.defaults)) + args.defaults + args.kw_defaults
    pairs = zip([*placed, *args.kwonlyargs], defaults, strict=True)
    return {arg.arg: default and ast.unparse(default) for arg, default in pairs}


def declarations():
    """The `.pxd`, whose order is part of the binary interface: only its end can grow."""
    text = (Path(sj.__file__).parent / "loops.pxd").read_text("utf-8")
    joined = re.sub(r"\(\s+|\s+\)", lambda mark: mark[0].strip(), re.sub("#.*", "", text))
    lines = filter(None, (" ".join(line.split()) for line in joined.splitlines()))
    return {str(number): line for number, line in enumerate(lines, 1)}
