"""Markov chains in the explicit formats of the model checkers Storm and PRISM."""

from __future__ import annotations

from pathlib import Path

from ..._errors import ModelError
from ..._models.process import MarkovChain
from . import prism, storm
from .convert import from_model, to_model
from .text import split_name

_FORMATS = {".drn": storm, ".tra": prism}


def read(path: Path) -> MarkovChain:
    return to_model(_FORMATS[split_name(path)[1]].read(path), path)


def write(model: object, path: Path) -> None:
    if not isinstance(model, MarkovChain):
        other = " Or save its to_markov()." if hasattr(model, "to_markov") else ""
        raise ModelError(
            f"suffix: this format holds a MarkovChain, and not a {type(model).__name__}. "
            f"Save as .toml.{other}"
        )
    _FORMATS[split_name(path)[1]].write(from_model(model), path)
