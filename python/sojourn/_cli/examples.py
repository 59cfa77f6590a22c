"""List the bundled models, or print the file of one, to start your own from."""

from __future__ import annotations

import argparse
import sys
import tomllib
from itertools import takewhile
from pathlib import Path

from .._examples import example_file, example_files
from .._formats.files import as_toml, load, read_text
from .common import table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the model to print")


def execute(options: argparse.Namespace) -> None:
    if options.name is not None:
        # As bytes, so that a redirected copy is UTF-8 whatever the terminal's encoding.
        sys.stdout.buffer.write(_standing_alone(example_file(options.name)).encode())
        return
    heads = {name: tomllib.loads(read_text(file)) for name, file in example_files().items()}
    print(table((name, head["kind"], head["name"]) for name, head in heads.items()))


def _standing_alone(file: Path) -> str:
    """The file's text; or, if it names other files, its opening comment and the whole model."""
    lines = read_text(file).splitlines(keepends=True)
    data = "".join(line.partition("#")[0] for line in lines)
    if not any(f'"{other.name}"' in data for other in file.parent.iterdir()):
        return "".join(lines)
    return "".join(takewhile(lambda line: line.startswith("#"), lines)) + as_toml(load(file))
