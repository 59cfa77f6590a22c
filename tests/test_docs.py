"""Every docstring example, and every pycon block of the manual, runs and prints what it shows."""

import doctest
import importlib
import re
from pathlib import Path

import numpy as np
import pytest

import sojourn as sj

ROOT = Path(__file__).parents[1]
PACKAGE = Path(sj.__file__).parent
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
BLOCK = re.compile(r"^```pycon\n(.*?)^```", re.MULTILINE | re.DOTALL)


def files_with_examples(files):
    return [file for file in sorted(files) if ">>>" in file.read_text(encoding="utf-8")]


MODULES = [
    ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for file in files_with_examples(PACKAGE.rglob("*.py"))
]
PAGES = files_with_examples([ROOT / "README.md", *ROOT.glob("docs/*.md")])


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(tests):
    runner, report = doctest.DocTestRunner(optionflags=FLAGS, verbose=False), []
    results = [runner.run(test, out=report.append) for test in tests]
    assert sum(result.attempted for result in results) > 0
    if any(result.failed for result in results):
        pytest.fail("".join(report), pytrace=False)


@pytest.mark.parametrize("name", MODULES)
def test_docstring_examples(name):
    run(doctest.DocTestFinder().find(importlib.import_module(name), globs={"sj": sj, "np": np}))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_manual_examples(page):
    text = page.read_text(encoding="utf-8")
    lines = [""] * (text.count("\n") + 1)  # all else is blanked, so that line numbers hold
    for block in BLOCK.finditer(text):
        first, body = text.count("\n", 0, block.start(1)), block[1].splitlines()
        lines[first : first + len(body)] = body
    names = {"sj": sj, "np": np}
    run([doctest.DocTestParser().get_doctest("\n".join(lines), names, page.name, str(page), 0)])
