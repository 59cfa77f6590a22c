"""Optional packages, which are imported when they are first needed."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from ._errors import ModelError


class MissingExtra(ModelError, ImportError):
    """Users catch it as either of its bases."""


def extra(module: str, purpose: str) -> Any:
    """A module of an optional package, or an error that says what to install."""
    package = module.partition(".")[0]
    try:
        return import_module(module)
    except ImportError as error:
        wanted = "'dask[distributed]'" if package == "distributed" else package
        raise MissingExtra(
            f'{purpose} needs the package {package}. Run "pip install {wanted}".'
        ) from error
