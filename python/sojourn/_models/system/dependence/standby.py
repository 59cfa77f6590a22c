"""The block whose spare components wait until they are needed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from .... import _checks as check
from ...._errors import ModelError
from ...._parameter import Visit
from ..blocks import Block, Input, Row, from_listing, listing
from ..component import Component


class Standby(NamedTuple):
    """A standby block, without the members that are held up or down."""

    names: tuple[str, ...]
    needed: int
    dormancy: float
    switch: float


def standby(*names: str, needed: int = 1, dormancy: float = 0, switch: float = 1) -> Block:
    """Up when `needed` of these components work. The first that work run, and the rest wait.

    A waiting component fails at `dormancy` times its rate: 0 is a cold spare and 1 a hot one. When
    called on, it starts with the chance `switch`. If it does not, it has failed, and the next is
    called.

    Examples
    --------
    >>> pumps = {name: sj.Component(failure_rate=0.01) for name in "ab"}
    >>> round(sj.System(pumps, sj.standby("a", "b", dormancy=0.25)).mttf(), 6)
    180.0
    """
    for name in names:
        if not isinstance(name, str) or not name:
            hint = " Unpack a list with *." if isinstance(name, list | tuple) else ""
            raise ModelError(f"standby: {name!r:.80} is not a name. Name components only.{hint}")
    require_distinct(names, "standby")
    is_whole = isinstance(needed, int | np.integer) and not isinstance(needed, bool)
    if not is_whole or not 1 <= needed <= len(names):
        raise ModelError(
            f"standby: needed is {needed!r:.80}, and there are {len(names)} components. "
            "Give a whole number from 1 to the number of components."
        )
    if not 0 <= (rest := check.number(dormancy, "standby, dormancy")) <= 1:
        raise ModelError(
            f"standby, dormancy: {dormancy} is not a share of the running failure rate. "
            "Give a number from 0 (cold) to 1 (hot)."
        )
    starts = check.probability(switch, "standby, switch")
    options = ("needed", int(needed)), ("dormancy", rest), ("switch", starts)
    return Block("standby", map(str, names), options)


def require_distinct(names: Iterable[str], place: str) -> None:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise ModelError(f'{place}: "{name}" is listed twice. List each component once.')
        seen.add(name)


def is_held(part: object) -> bool:
    """Whether a component is held up or down for good, as by `given`."""
    return isinstance(part, float) and part in (0, 1)


def standbys_in(
    rows: Iterable[Row], parts: Mapping[str, object], held_up: float, place: str
) -> list[Standby]:
    """The standby blocks of a structure that make a difference, checked against its components."""
    blocks = [row for row in rows if row.word == "standby"]
    members = [_member(item, parts, place) for row in blocks for item in row.inputs]
    require_distinct(members, f"{place}, in its standby blocks")
    found = []
    for row in blocks:
        (_, needed), (_, dormancy), (_, switch) = row.options
        names = tuple(str(name) for name in row.inputs if not is_held(parts[str(name)]))
        needed -= sum(is_held(parts[str(n)]) and parts[str(n)] == held_up for n in row.inputs)
        if needed < len(names) and (dormancy, switch) != (1, 1):
            found.append(Standby(names, max(needed, 0), float(dormancy), float(switch)))
    return found


def _member(item: str | int, parts: Mapping[str, object], place: str) -> str:
    if isinstance(item, int):
        raise ModelError(f"{place}, standby: a member is a block. Name components only.")
    if not isinstance(parts[item], Component) and not is_held(parts[item]):
        shown = repr(parts[item]).splitlines()[0]
        raise ModelError(
            f'{place}, standby: "{item}" is {shown:.80}, which has no life to spare. '
            "Make it a Component, or use parallel."
        )
    return item


def visited(root: Input, visit: Visit) -> Input:
    """The structure with the numbers of its standby blocks passed through `visit`."""
    if isinstance(root, str) or all(row.word != "standby" for row in listing(root)):
        return root

    def seen(row: Row) -> Row:
        (_, needed), *numbers = row.options
        given = {key: visit(f"standby[{row.inputs[0]}].{key}", value) for key, value in numbers}
        return row._replace(options=standby(*map(str, row.inputs), needed=needed, **given)._options)

    return from_listing([seen(row) if row.word == "standby" else row for row in listing(root)])
