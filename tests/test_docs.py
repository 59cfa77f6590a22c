"""Every example in the docstrings, the README and the manual runs, and prints what it shows.

The blocks of a page run in order, in one empty folder. What is done with each depends on its fence:

    any, with title="NAME"   is written to the file NAME
    pycon                    is a doctest
    python                   is run; after a `cython` block, by test_from_c.py, which builds that
    toml                     is loaded
    sh                       each `sojourn` command exits with 0, or with N after `# exits with N`
    console                  the same after `$ `, and the command prints what follows it

Any other command is of `make` or `pip`, which are too slow to run here. Their targets must exist.
"""

import doctest
import importlib
import pkgutil
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import sojourn as sj
from sojourn._cli import main

ROOT = Path(__file__).parents[1]
PACKAGE = Path(sj.__file__).parent
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
FENCE = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^sojourn .*", re.MULTILINE)
EXCHANGE = re.compile(r"^\$ (sojourn .*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


class Block(NamedTuple):
    language: str
    file: str | None
    text: str
    line: int


def blocks_of(page):
    text = page.read_text(encoding="utf-8")
    return [
        Block(*fence.groups(), text.count("\n", 0, fence.start(3)))
        for fence in FENCE.finditer(text)
    ]


def commands_of(block):
    """Each command, with what it should print or with None."""
    text = block.text.replace("\\\n", " ")
    if block.language == "console":
        return EXCHANGE.findall(text)
    return [(line, None) for line in COMMAND.findall(text)] if block.language in ("sh", "") else []


def has_examples(page):
    return any(b.language in ("pycon", "python", "toml") or commands_of(b) for b in blocks_of(page))


MODULES = [
    ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for file in sorted(PACKAGE.rglob("*.py"))
    if ">>>" in file.read_text(encoding="utf-8")
]
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = list(filter(has_examples, MANUAL))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_doctests(tests):
    runner, report = doctest.DocTestRunner(optionflags=FLAGS, verbose=False), []
    results = [runner.run(test, out=report.append, clear_globs=False) for test in tests]
    assert sum(result.attempted for result in results) > 0
    if any(result.failed for result in results):
        pytest.fail("".join(report), pytrace=False)


def run_command(line, shown, capsys):
    command, _, status = line.partition("# exits with ")
    words = shlex.split(command, comments=True)[1:]
    words, target = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
    try:
        returned = main(words)
    except SystemExit as stop:  # argparse ends --help and --version so
        returned = stop.code
    out, err = capsys.readouterr()
    if returned != int(status or 0) or "warning:" in err:
        pytest.fail(f"{line}\nexits with {returned}:\n{err}", pytrace=False)
    if target:
        Path(target).write_text(out, encoding="utf-8")
    elif shown is not None and not doctest.OutputChecker().check_output(shown, out + err, FLAGS):
        pytest.fail(f"{line}\nprints:\n{out}{err}\nand not:\n{shown}", pytrace=False)


def run_page(page, capsys):
    names = {"sj": sj, "np": np}
    blocks = blocks_of(page)
    for before, block in zip([None, *blocks], blocks, strict=False):
        file = Path(block.file or "untitled.toml")
        if block.file or block.language == "toml":
            file.write_text(block.text, encoding="utf-8")
        if block.language == "toml":
            sj.load(file)
        if block.language == "python" and not (before and before.language == "cython"):
            exec(block.text, names)
        if block.language == "pycon":
            parser = doctest.DocTestParser()
            test = parser.get_doctest(block.text, names, page.name, str(page), block.line)
            run_doctests([test])
            names = test.globs
        for line, shown in commands_of(block):
            run_command(line, shown, capsys)


@pytest.mark.parametrize("name", MODULES)
def test_docstring_examples(name):
    module = importlib.import_module(name)
    run_doctests(doctest.DocTestFinder().find(module, globs={"sj": sj, "np": np}))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_manual_examples(page, capsys):
    run_page(page, capsys)


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("pycon", ">>> 1 + 1\n3"),
        ("python", "sj.load('missing.toml')"),
        ("toml", 'format = 1\nkind = "markov"\ntransitons = []'),
        ("sh", "sojourn run missing.toml"),
        ("sh", "sojourn examples  # exits with 1"),
        ("console", "$ sojourn --version\nsojourn 0.0.0"),
    ],
)
def test_a_wrong_example_fails(language, text, capsys):
    page = Path("page.md")
    page.write_text(f"```{language}\n{text}\n```\n", encoding="utf-8")
    with pytest.raises((pytest.fail.Exception, sj.ModelError)):
        run_page(page, capsys)


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_no_example_escapes(page):
    blocks, makefile = blocks_of(page), (ROOT / "Makefile").read_text(encoding="utf-8")
    assert page.read_text(encoding="utf-8").count("```") == 2 * len(blocks)
    for block in blocks:
        assert block.language in (
            "pycon",
            "python",
            "toml",
            "sh",
            "console",
            "text",
            "cython",
            "c",
            "",
        )
        text = block.text.replace("\\\n", " ")
        if block.language == "console":
            assert len(commands_of(block)) == len(re.findall(r"^\$ ", text, re.MULTILINE)) > 0
        for line in text.splitlines() if block.language == "sh" else ():
            program, first, *_ = line.split()
            assert program in ("sojourn", "make", "pip"), line
            assert program != "make" or re.search(rf"^{first}:", makefile, re.MULTILINE), line


def test_the_api_page_has_every_public_name_with_a_docstring():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    listed = re.findall(r"^::: sojourn\.(\S+)$", text, re.MULTILINE)
    results = [f"results.{name}" for name in sj.results.__all__ if name not in sj.__all__]
    assert sorted([*listed, "results"]) == sorted([*sj.__all__, *results])
    assert [name for name in listed if not pkgutil.resolve_name(f"sojourn.{name}").__doc__] == []
