"""Imports point one way, in the package and among the folders of the core."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

import pytest

import sojourn as sj

PACKAGE = Path(sj.__file__).parent
CORE = Path(__file__).parents[1] / "cpp"

# A part may import itself and the parts on earlier lines. The longest name that fits is the part.
LAYERS = [
    "_types _time_units _errors _lazy _core loops",
    "_parameter _extras",
    "_checks _memory",
    "_limits _shares _quantiles",
    "_backend",
    "_backend.compound_poisson _backend.dependent_chain _backend.reward_law",
    "_backend.native _backend.scipy",
    "_laws _estimates _executors",
    "_models",
    "_models.solvers",
    "_models.process",
    "_models.system _models.decision",
    "_models.simulation",
    "_models.incidents",
    "_models.compiled",
    "_formats _report",
    "_studies _examples",
    "results",
    "_cli",
    "__main__",
]
CORE_LAYERS = [
    "shared",
    "laws markov reward structure text",
    "dependence renewal simulation",
    "tape",
]

# The methods by which an object hands itself to a later layer, which they import when called.
HANDOVERS = {
    "_report": {"plot", "draw", "_repr_html_"},
    "_formats": {"save"},
    "_models.compiled": {"compile"},
    "_models.simulation": {"simulate", "events"},
}


class Import(NamedTuple):
    source: str
    target: str
    function: str | None
    for_types: bool


def ranks(layers):
    return {part: rank for rank, line in enumerate(layers) for part in line.split()}


def part_of(module):
    fitting = [part for part in ranks(LAYERS) if f"{module}.".startswith(f"{part}.")]
    assert fitting, f"{module} is in no layer. Add it to LAYERS."
    return max(fitting, key=len)


def imports_in(text, module, folder, modules):
    """Modules are named without "sojourn.", and `folder` is the package that holds this one."""

    def walk(node, function, for_types):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), folder)
            inner = (f"{base}.{alias.name}" for alias in node.names)
            names = [name if name.removeprefix("sojourn.") in modules else base for name in inner]
        elif isinstance(node, ast.FunctionDef):
            function = function or node.name
        elif isinstance(node, ast.If):
            for_types |= getattr(node.test, "id", "") == "TYPE_CHECKING"
        for name in dict.fromkeys(names):
            if name.startswith("sojourn."):
                yield Import(module, name.removeprefix("sojourn."), function, for_types)
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from walk(child, function, for_types)

    return list(walk(ast.parse(text), None, False))


def goes_against_the_flow(found):
    source, target = part_of(found.source), part_of(found.target)
    if source == target or ranks(LAYERS)[target] < ranks(LAYERS)[source]:
        return False
    return not (target in HANDOVERS and (found.for_types or found.function in HANDOVERS[target]))


@pytest.fixture(scope="module")
def imports():
    paths = [file.relative_to(PACKAGE) for file in PACKAGE.rglob("*.py")]
    modules = {".".join(p.with_suffix("").parts).removesuffix(".__init__"): p for p in paths}
    del modules["__init__"]
    return [
        found
        for module, path in modules.items()
        for found in imports_in(
            (PACKAGE / path).read_text("utf-8"),
            module,
            ".".join(["sojourn", *path.parent.parts]),
            modules,
        )
    ]


def test_no_import_goes_against_the_flow(imports):
    assert len(imports) > 500
    assert list(filter(goes_against_the_flow, imports)) == []


@pytest.mark.parametrize(
    ("text", "against"),
    [
        ("from ..._formats import load", True),
        ("import sojourn._cli", True),
        ("def mttf():\n    from ..._report.plots import bars", True),
        ("def plot():\n    from ..._report.plots import bars", False),
        ("from ..system.parts import Parts", True),
        ("from ..._laws import Law", False),
    ],
)
def test_what_a_process_may_import(text, against):
    (found,) = imports_in(text, "_models.process.passages", "sojourn._models.process", {})
    assert goes_against_the_flow(found) == against


def test_the_back_end_is_chosen_in_one_place(imports):
    for found in imports:
        source, target = part_of(found.source), part_of(found.target)
        assert target not in ("_backend.native", "_backend.scipy") or source == target, found
        assert target != "_core" or source in ("_backend", "_backend.native"), found


def test_no_modules_import_each_other_as_they_load(imports):
    order = TopologicalSorter()
    for found in imports:
        if not found.function and not found.for_types:
            order.add(found.source, found.target)
    order.prepare()  # raises with the cycle


@pytest.mark.skipif(not CORE.is_dir(), reason="needs the checkout")
def test_the_folders_of_the_core_include_one_way_and_no_python():
    rank, against = ranks(CORE_LAYERS), []
    assert {folder.name for folder in CORE.iterdir() if folder.is_dir()} == set(rank)
    for file in CORE.rglob("*.[ch]pp"):
        own = file.relative_to(CORE).parts[0]
        for mark, name in re.findall(r'#\s*include\s*(["<])([^">]+)', file.read_text("utf-8")):
            other = name.partition("/")[0]
            if mark == "<":
                allowed = other not in ("pybind11", "numpy", "Python.h", *rank)
            else:
                allowed = other == own or rank.get(other, len(rank)) < rank[own]
            if not allowed:
                against.append(f"{file.relative_to(CORE)} includes {name}")
    assert against == []
