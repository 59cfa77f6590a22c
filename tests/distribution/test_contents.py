"""What an installed package holds besides its code."""

import ast
import importlib
import importlib.metadata
from pathlib import Path

import pytest

import sojourn as sj

PACKAGE = Path(sj.__file__).parent


def public(names):
    return {name for name in names if not name.startswith("_")}


def declared(body):
    targets = [getattr(node, "target", node) for node in body]
    return public(getattr(node, "name", None) or getattr(node, "id", "_") for node in targets)


@pytest.mark.parametrize("name", ["py.typed", "loops.pyi", "loops.pxd", "_core/__init__.pyi"])
def test_type_checkers_and_cython_find_their_files(name):
    assert (PACKAGE / name).is_file()


def test_the_package_and_its_metadata_have_one_version():
    assert importlib.metadata.version("sojourn") == sj.__version__


def test_the_stubs_declare_what_the_core_has():
    core = importlib.import_module("sojourn._core")
    stubs = list(PACKAGE.glob("_core/[!_]*.pyi"))
    assert {stub.stem for stub in stubs} == public(vars(core)) != set()
    for stub in stubs:
        module, body = getattr(core, stub.stem), ast.parse(stub.read_bytes()).body
        assert declared(body) == public(vars(module)), stub.name
        for node in body:
            if isinstance(node, ast.ClassDef) and public([node.name]):
                assert declared(node.body) == public(vars(getattr(module, node.name))), node.name
