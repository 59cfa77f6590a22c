"""Which columns set parameters, which pass through, and which are misspelt."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterable, Sequence

from ... import _checks as check
from ..._errors import ModelError
from ..._formats.tables import header_key
from ..._models.model import _RECIPROCALS, Model
from ..._models.process import SemiMarkov
from ..._models.system.system import System
from ..measures import Measure

_ALIKE = 0.8


def settable(parameters: Iterable[str]) -> list[str]:
    """The names of the parameters, and of the rates and means that may stand for them."""
    parts = [name.rpartition(".") for name in parameters]
    twins = [owner + dot + _RECIPROCALS[key] for owner, dot, key in parts if key in _RECIPROCALS]
    return list(dict.fromkeys([*map("".join, parts), *twins]))


def parameter_columns(
    headers: Sequence[str], names: Collection[str], kept: Sequence[str], place: str
) -> list[str]:
    for header in kept:
        if header not in headers:
            raise check.unknown("column", header, headers, "keep")
    known = set(names)
    others = [header for header in headers if header not in known and header not in kept]
    plain = {_plain(name): name for name in reversed(list(names))} if others else {}
    for header in others:
        if (meant := _resembled(header, plain)) is not None:
            raise ModelError(
                f'{place}: the column "{header}" is not a parameter, but is much like "{meant}". '
                f'Rename it, or pass it through with keep=["{header}"] (--keep).'
            )
        owner, _, key = header.rpartition(".")
        if owner and key in _RECIPROCALS:
            raise ModelError(
                f'{place}: the column "{header}" would change nothing, as the model has no such '
                f'parameter. Rename it, or pass it through with keep=["{header}"] (--keep).'
            )
    if not (chosen := [header for header in headers if header in known and header not in kept]):
        shown = ", ".join(f'"{name}"' for name in list(names)[:8]) + ", ..." * (len(names) > 8)
        raise ModelError(
            f"{place}: none of the columns {list(headers)!r:.200} is a parameter. Name one after "
            f"a parameter of the model: {shown or 'it has none'}."
        )
    return chosen


def refuse_settings(
    model: Model, measures: Sequence[Measure], headers: Iterable[str], place: str
) -> None:
    """A column named after a setting of the model would seem to count, and would not."""
    remedies = {}
    if isinstance(model, System):
        remedies["crews"] = "Sweep once for each number of crews"
    if isinstance(model, SemiMarkov) and "age" not in model.parameters:
        timed = any(m.arguments.keys() & {"t", "duration"} for m in measures)
        if timed or any(m.name.startswith(("mttf", "first_passage")) for m in measures):
            remedies["age"] = "Give the model an age above 0 to make it one"
    for header in headers:
        if remedy := remedies.get(_plain(header)):
            raise ModelError(
                f'{place}: the column "{header}" is not a parameter, and would change nothing. '
                f'{remedy}, or pass it through with keep=["{header}"] (--keep).'
            )


def _plain(name: str) -> str:
    """Without letter case, a unit in brackets, or any difference between marks."""
    bare = re.sub(r"(?<=.)[(\[][^)\]]*[)\]]$", "", header_key(name))
    return "_".join(re.findall(r"[^\W_]+", bare)) or name


def _resembled(header: str, plain: dict[str, str]) -> str | None:
    key = _plain(header)
    if key in plain:
        return plain[key]
    if close := difflib.get_close_matches(key, plain, 1, _ALIKE):
        return plain[close[0]]
    owner = header.rpartition(".")[0]
    for form, name in plain.items():
        its_owner, _, last = name.rpartition(".")
        mistyped = len(form) > 3 and (sorted(form) == sorted(key) or _one_apart(form, key))
        padded = len(form) > 3 and f"_{form}_" in f"_{key}_"
        if mistyped or padded or key == last or (owner and owner == its_owner):
            return name
    return None


def _one_apart(a: str, b: str) -> bool:
    return len(a) == len(b) and sum(x != y for x, y in zip(a, b, strict=True)) == 1
