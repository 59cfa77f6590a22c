"""The flags of each command, and the fields of the JSON that it prints for each kind of model."""

import argparse
import io
import json
from contextlib import chdir, redirect_stderr, redirect_stdout

from sojourn import _cli

from .models import STORED

SIMULATE = "--horizon 1000 --runs 20 --seed 1 --at 10"
CALLS = {
    "examples": "examples",
    "run markov": "run markov.toml --at 10 --require availability>0.5",
    "run semi-markov": "run semi_markov.toml --at 10",
    "run system": "run system.toml --at 10",
    "run mode": "run system.toml --mode grid --at 10",
    "run dependent": "run crews.toml --at 10",
    "run unrepaired": "run common_cause.toml --at 10",
    "run fault-tree": "run open_psa.xml --at 10",
    "run incidents": "run incidents.toml --at 100",
    "run decision": "run decision.toml",
    "simulate markov": f"simulate markov.toml {SIMULATE}",
    "simulate semi-markov": f"simulate semi_markov.toml {SIMULATE}",
    "simulate system": f"simulate system.toml {SIMULATE}",
    "simulate fault-tree": f"simulate fault_tree.toml {SIMULATE}",
    "simulate incidents": f"simulate incidents.toml {SIMULATE}",
    "sweep fleet": "sweep crews.toml fleet.csv --at-least 30",
    "sweep grid": "sweep incidents.toml --grid age=0,1000 --measure probability",
    "optimise parameters": "optimise markov.toml --vary running->failed.rate=0.01:0.02 --starts 1",
    "optimise units": "optimise system.toml --units shaft=1:3 --cost shaft=5 --budget 10",
    "fit process": "fit stays.csv --law weibull --up up",
    "fit incidents": "fit counts.csv --period 1000 --mean-repair 10",
}
TYPES = {
    type(None): "null",
    bool: "boolean",
    int: "integer",
    float: "number",
    str: "string",
    dict: "object",
    list: "list",
}


def run(line):
    """The exit status and the standard output of a command, run among the stored files."""
    with chdir(STORED), redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()):
        words = line.split() if isinstance(line, str) else list(map(str, line))
        return _cli.main(words), out.getvalue()


def flags():
    found = {}
    for name, parser in {"sojourn": _cli._parser([]), **dict(map(command, _cli._COMMANDS))}.items():
        actions = [a for a in parser._actions if not isinstance(a, argparse._SubParsersAction)]
        found[f"{name} needs"] = " ".join(a.dest for a in actions if a.required) or "nothing"
        for place, action in enumerate((a for a in actions if not a.option_strings), 1):
            found[f"{name} argument {place}"] = action.metavar
        for action in actions:
            for flag in action.option_strings:
                found[f"{name} {flag}"] = described(action)
                found |= {f"{name} {flag} {word}": "a choice" for word in action.choices or ()}
    return found


def command(name):
    (commands,) = _cli._parser([name])._subparsers._group_actions
    return name, commands.choices[name]


def described(action):
    if action.nargs == 0:
        return "a switch"
    count = {None: "one", "?": f"one or none for {action.const!r}", "+": "several"}[action.nargs]
    repeats = ", repeats" * isinstance(action, argparse._AppendAction)
    return f"{(action.type or str).__name__}, {count}{repeats}, default {action.default!r}"


def json_fields():
    found = {}
    for name, line in CALLS.items():
        status, out = run(f"{line} --json")
        assert status in (0, 3), line
        for path, kind in fields_of(json.loads(out), ""):
            found.setdefault(f"{name} {path}", set()).add(kind)
    return {name: " or ".join(sorted(kinds)) for name, kinds in found.items()}


def fields_of(value, path):
    if path:
        yield path, f"the integer {value}" if path == ".format" else TYPES[type(value)]
    if isinstance(value, dict):
        for key, item in value.items():
            yield from fields_of(item, f"{path}.{key}")
    elif isinstance(value, list) and path != ".notes":
        for item in value:
            yield from fields_of(item, f"{path}[]")
