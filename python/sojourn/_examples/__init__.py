"""The bundled example models: every TOML file in this folder."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from .._checks import unknown
from .._formats.files import load


def example_files() -> dict[str, Path]:
    return {file.stem: file for file in sorted(Path(__file__).parent.glob("*.toml"))}


def example_file(name: str) -> Path:
    files = example_files()
    if not isinstance(name, str) or name not in files:
        raise unknown("example", name, files, "example")
    return files[name]


def example(name: str) -> Any:
    """A bundled model. The command `sojourn examples` lists them.

    Examples
    --------
    >>> sj.example("four_states").states
    ('full', 'partial', 'limited', 'failed')
    """
    return load(example_file(name))
