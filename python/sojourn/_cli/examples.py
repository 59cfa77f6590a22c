"""List the bundled models, or print the file of one, to start your own from."""

from __future__ import annotations

import argparse
import sys
import tomllib

from .._examples import example_file, example_files
from .._formats.files import read_text
from .common import table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the model to print")


def execute(options: argparse.Namespace) -> None:
    if options.name is not None:
        # As bytes, so that a redirected copy is UTF-8 whatever the terminal's encoding.
        sys.stdout.buffer.write(example_file(options.name).read_bytes())
        return
    heads = {name: tomllib.loads(read_text(file)) for name, file in example_files().items()}
    print(table((name, head["kind"], head["name"]) for name, head in heads.items()))
