"""List the bundled models, or print the file of one, to start your own from."""

from __future__ import annotations

import argparse
import json
import sys
import tomllib
from itertools import takewhile
from pathlib import Path

from .._examples import example_file, example_files
from .._formats.files import as_toml, load
from .._formats.toml_text import read_text
from .common import JSON_FORMAT, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the model to print")
    parser.add_argument("--json", action="store_true", help="print the list or the model as JSON")


def execute(options: argparse.Namespace) -> None:
    if options.name is not None and options.json:
        _print_json(tomllib.loads(_standing_alone(example_file(options.name))))
        return
    if options.name is not None:
        # As bytes, so that a redirected copy is UTF-8 whatever the terminal's encoding.
        sys.stdout.buffer.write(_standing_alone(example_file(options.name)).encode())
        return
    heads = {name: tomllib.loads(read_text(file)) for name, file in example_files().items()}
    rows = [(name, head["kind"], head["name"]) for name, head in heads.items()]
    if options.json:
        listed = [dict(zip(("example", "kind", "name"), row, strict=True)) for row in rows]
        _print_json({"format": JSON_FORMAT, "examples": listed})
    else:
        print(table(rows))


def _print_json(data: object) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def _standing_alone(file: Path) -> str:
    """The file's text; or, if it names other files, its opening comment and the whole model."""
    lines = read_text(file).splitlines(keepends=True)
    data = "".join(line.partition("#")[0] for line in lines)
    if not any(f'"{other.name}"' in data for other in file.parent.iterdir()):
        return "".join(lines)
    return "".join(takewhile(lambda line: line.startswith("#"), lines)) + as_toml(load(file))
