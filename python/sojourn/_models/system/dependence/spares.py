"""A stock of spare parts that components share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from .... import _checks as check
from ...._errors import ModelError
from ...._laws import Deterministic, Law, as_law
from ...._parameter import Parameter, Visit
from ..component import Component
from .standby import is_held, require_distinct


@dataclass(frozen=True, init=False)
class Spares:
    """These components cannot be repaired without a spare, and share a `stock` of them.

    Each failure takes a spare and orders another, which arrives after `lead_time`: a number, a law,
    or infinity if none is to be had. Components that find no spare wait in the order of their
    failures. The repair starts when the spare is there. Only `simulate` can solve such a system.

    Examples
    --------
    >>> pumps = {name: sj.Component(mttf=900, mttr=8) for name in "ab"}
    >>> store = sj.Spares(["a", "b"], stock=1, lead_time=336)
    >>> plant = sj.System(pumps, sj.series("a", "b"), spares=[store])
    >>> round(plant.simulate(8760, rng=1).mean_availability.value, 2)
    0.84
    """

    names: tuple[str, ...]
    stock: float
    lead_time: float | Law

    def __init__(self, names: Iterable[str], *, stock: float, lead_time: Any) -> None:
        place = "Spares, names"
        listed = [names] if isinstance(names, str) else check.listed(names, place)
        members = tuple(check.text(name, place) for name in listed)
        require_distinct(members, place)
        if not members:
            raise ModelError(f"{place}: there are none. Name the components that use the stock.")
        if not isinstance(lead_time, Real):
            lead_time = as_law(lead_time, "Spares, lead_time")
        elif lead_time != math.inf:
            lead_time = check.non_negative(lead_time, "Spares, lead_time")
        count = check.count(stock, "Spares, stock", least=0)
        stock = stock if isinstance(stock, Parameter) else count
        self.__dict__.update(names=members, stock=stock, lead_time=lead_time)

    @property
    def _law(self) -> Law | None:
        if isinstance(self.lead_time, Law):
            return self.lead_time
        return None if self.lead_time == math.inf else Deterministic(self.lead_time)

    def _visit(self, prefix: str, visit: Visit) -> Spares:
        stock = visit(f"{prefix}.stock", self.stock)
        lead_time, path = self.lead_time, f"{prefix}.lead_time"
        if isinstance(lead_time, Law):
            lead_time = lead_time._visit(path, visit)
        elif lead_time < math.inf:
            lead_time = visit(path, lead_time)
        return Spares(self.names, stock=stock, lead_time=lead_time)


def checked_spares(given: object, parts: Mapping[str, object]) -> tuple[Spares, ...]:
    if isinstance(given, Spares):
        given = [given]
    listed = tuple(() if given is None else check.listed(given, "spares"))
    for i, spares in enumerate(listed):
        if not isinstance(spares, Spares):
            raise ModelError(
                f"spares[{i}]: {spares!r:.80} is not a stock of spares. "
                'Write Spares(["a", "b"], stock=2, lead_time=336).'
            )
        for name in spares.names:
            _require_repair(name, parts, f"spares[{i}]")
    require_distinct((name for spares in listed for name in spares.names), "spares")
    return listed


def stocks_in_use(given: Iterable[Spares], parts: Mapping[str, object]) -> list[Spares]:
    """The stocks that can hold a repair up, without the components that are held up or down."""
    return [
        Spares(names, stock=spares.stock, lead_time=spares.lead_time)
        for spares in given
        if spares.lead_time != 0 and (names := [n for n in spares.names if not is_held(parts[n])])
    ]


def _require_repair(name: str, parts: Mapping[str, object], place: str) -> None:
    if name not in parts:
        raise check.unknown("component", name, parts, place)
    if is_held(part := parts[name]):
        return
    if not isinstance(part, Component) or (part.life is not None and part.repair is None):
        raise ModelError(
            f'{place}: "{name}" is {part!r:.80}, which has no repair to use a spare in. Make it a '
            "Component whose mttr or repair is the time it takes to fit one."
        )
