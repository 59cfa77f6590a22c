"""What the commands share: the choice of a model, and printing as a table or as JSON."""

from __future__ import annotations

import argparse
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._backend import backend_name
from .._checks import unknown
from .._errors import ModelError, SojournError
from .._examples import example, example_files
from .._formats.files import load
from .._time_units import SECONDS, usual_name

JSON_FORMAT = 1
"""The version of what --json prints, which a new field does not change."""


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    """MODEL or --example NAME, --up and --json."""
    parser.add_argument("model", nargs="?", metavar="MODEL", help="a model file")
    parser.add_argument("--example", metavar="NAME", help="a bundled model, in place of a file")
    parser.add_argument(
        "--up", metavar="LABEL", help="the label of the up states, as in a .drn or a .tra file"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with every digit")


def chosen_model(options: argparse.Namespace) -> Any:
    if (options.model is None) == (options.example is None):
        raise ModelError(
            'give either a model file or --example NAME. "sojourn examples" lists the names.'
        )
    if options.model:
        _refuse_what_is_no_model(options.model)
    model = load(options.model) if options.example is None else example(options.example)
    return model if options.up is None else _up_in(model, options.up)


def _refuse_what_is_no_model(name: str) -> None:
    if name.lower().endswith((".csv", ".xlsx", ".parquet")):
        raise ModelError(
            f"{name}: a table is not a model. Name the model's .toml file first, or for a log use "
            '"sojourn fit".'
        )
    if os.path.exists(name):
        return
    if os.path.exists(f"{name}.toml"):
        raise ModelError(f'{name}: there is no such file. Did you mean "{name}.toml"?')
    if name in example_files():
        raise ModelError(
            f"{name}: there is no such file. For the bundled model, write --example {name}."
        )


def _up_in(model: Any, label: str) -> Any:
    """The model that is up in the states with that label, or with "!label" in all the others."""
    if not (labels := getattr(model, "labels", None)):
        raise ModelError(f'--up: the model has no labels, so none is "{label}". Leave --up out.')
    name = label if label in labels else label.removeprefix("!")
    if name not in labels:
        raise unknown("label", name, labels, "--up")
    return model.replace(up=labels[name] if name == label else ~labels[name], failed=None)


def year(time_unit: str) -> float | None:
    """365 days in that unit, if it is a unit of time that is known here."""
    seconds = SECONDS.get(usual_name(time_unit))
    return None if seconds is None else SECONDS["year"] / seconds


def if_answered(measure: Callable[[], Any], notes: list[str]) -> Any:
    """The measure, or None with the reason added to `notes`, so that the rest is still shown."""
    try:
        return measure()
    except SojournError as error:
        if str(error) not in notes:
            notes.append(str(error))
        return None


def print_json(model: Any, figures: Mapping[str, Any]) -> None:
    """Strict JSON, in which an infinite number is the string "inf", and nan is null."""
    head = {"format": JSON_FORMAT, "name": model.name, "backend": backend_name()}
    print(json.dumps(_plain({**head, "time_unit": model.time_unit, **figures}), indent=2))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def figure(value: float | None, unit: str = "") -> str:
    """Six digits, with no exponent for everyday sizes."""
    if value is None:
        return "-"
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    return f"{value:{'.0f' if 1e5 <= abs(value) < 1e10 else '.6g'}} {unit}".rstrip()


def share(value: float | None) -> str:
    """A probability, with enough digits to tell it from 0 and from 1."""
    if value is None:
        return "-"
    if 0 < value < 1e-3:
        return f"{value:.3e}"
    nines = math.ceil(-math.log10(1 - value)) if 0 < value < 1 else 0
    return f"{value:.{min(max(6, nines + 2), 12)}f}"


def table(rows: Iterable[Sequence[str]]) -> str:
    """Rows of cells in aligned columns."""
    cells = list(rows)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
