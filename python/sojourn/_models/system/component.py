"""A part that fails and is repaired."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NoReturn, TypedDict, Unpack

from ... import _checks as check
from ..._errors import ModelError
from ..._laws import Exponential, Law, as_law
from ..._parameter import Visit

if TYPE_CHECKING:
    from ..repairable import Repairable

LIFE_KEYS = ("failure_rate", "mttf", "life")
REPAIR_KEYS = ("repair_rate", "mttr", "repair")
_CHECKS = {
    "failure_rate": check.non_negative,
    "mttf": check.positive,
    "life": as_law,
    "repair_rate": check.non_negative,
    "mttr": check.positive,
    "repair": as_law,
    "availability": check.probability,
}
KEYS = tuple(_CHECKS)


class _Given(TypedDict, total=False):
    failure_rate: float | None
    mttf: float | None
    life: Any
    repair_rate: float | None
    mttr: float | None
    repair: Any
    availability: float | None


class Component:
    """A part that starts new, fails and is repaired, and keeps running while the system is down.

    Give a life (`failure_rate`, `mttf` or the law `life`) and a repair (`repair_rate`, `mttr` or
    the law `repair`), or the long-run `availability` with one of the two. A rate or a mean stands
    for an exponential time, as does the side that `availability` implies. With no repair the
    component is never repaired.

    Examples
    --------
    >>> pump = sj.Component(mttf=900, mttr=100)
    >>> round(sj.System({"pump": pump}, "pump").availability(), 6)
    0.9
    """

    __slots__ = ("_given", "_rates")
    _given: dict[str, Any]
    _rates: tuple[float, float]
    """One over the mean life, and one over the mean repair. 0 stands for never."""

    def __init__(self, **given: Unpack[_Given]) -> None:
        checked = {}
        for key, value in given.items():
            if key not in _CHECKS:
                raise check.unknown("argument", key, KEYS, "Component")
            if value is not None:
                checked[key] = _CHECKS[key](value, key)
        object.__setattr__(self, "_given", checked)
        object.__setattr__(self, "_rates", _rates(checked))

    @property
    def life(self) -> Law | None:
        """The law of the time to failure, or None if it never fails."""
        return self._law("life", self._rates[0])

    @property
    def repair(self) -> Law | None:
        """The law of the time to repair, or None if it is never repaired."""
        return self._law("repair", self._rates[1])

    def _law(self, key: str, rate: float) -> Law | None:
        law: Law | None = self._given.get(key)
        return Exponential(rate=rate) if law is None and rate > 0 else law

    @property
    def _exponential(self) -> bool:
        """Whether `_rates` say all there is to say."""
        laws = [self._given[key] for key in ("life", "repair") if key in self._given]
        return all(law._is_exponential for law in laws)

    @property
    def _never_repaired(self) -> bool:
        return self.life is None or self.repair is None

    def _process(self) -> Repairable:
        """The same as a process with the states "up" and "down"."""
        from ..process import SemiMarkov, Transition

        moves = [("up", "down", self.life), ("down", "up", self.repair)]
        return SemiMarkov(
            [Transition(a, b, law) for a, b, law in moves if law is not None],
            states=["up", "down"],
            up=["up"],
        )

    def _visit(self, prefix: str, visit: Visit) -> Component:
        seen = {
            key: value._visit(f"{prefix}.{key}", visit)
            if isinstance(value, Law)
            else visit(f"{prefix}.{key}", value)
            for key, value in self._given.items()
        }
        if all(seen[key] is value for key, value in self._given.items()):
            return self
        try:
            return _component(seen)
        except ModelError as error:
            raise ModelError(f"{prefix}, {error}") from None

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Component cannot be changed. Make a new one.")

    def __eq__(self, other: object) -> bool:
        return self._given == other._given if isinstance(other, Component) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._rates)

    def __reduce__(self) -> tuple[Any, ...]:
        return _component, (self._given,)

    def __repr__(self) -> str:
        return f"Component({', '.join(f'{key}={v!r}' for key, v in self._given.items())})"


def _component(given: dict[str, Any]) -> Component:
    return Component(**given)


def _rate(given: dict[str, Any], keys: tuple[str, str, str]) -> float | None:
    """One over the mean time that one of the keys gives, if any does."""
    found = [key for key in keys if key in given]
    if len(found) > 1:
        raise ModelError(f"{found[0]} and {found[1]} are both given. Keep one of the two.")
    if not found:
        return None
    key, value = found[0], given[found[0]]
    if key == keys[0]:
        return float(value)
    mean = float(value if key == keys[1] else value.mean())
    if mean == 0 or math.isinf(1 / mean):
        raise ModelError(f"{key}: {value!r} takes no time. Give a time whose mean is above 0.")
    return 1 / mean


def _rates(given: dict[str, Any]) -> tuple[float, float]:
    failure, repair = _rate(given, LIFE_KEYS), _rate(given, REPAIR_KEYS)
    share = given.get("availability")
    if share is None:
        if failure is None:
            raise ModelError("Component: there is no life. Give failure_rate, mttf or life.")
        return failure, repair or 0.0
    if failure is not None and repair is not None:
        raise ModelError(
            f"availability: {share} is given beside both a life and a repair, which already fix "
            "it. Leave one of the three out."
        )
    if failure is not None:
        if (share == 1) != (failure == 0):
            raise ModelError(
                f"availability: {share} cannot go with a failure rate of {failure:g}. Only a "
                "component that never fails has an availability of 1. Give more digits, or an mttr."
            )
        return failure, failure * share / (1 - share) if failure else 0.0
    if repair is None:
        raise ModelError(
            f"Component: availability={share} is all that is given. Add a life or a repair, or "
            "give the plain number in place of the Component."
        )
    if share == 0 or repair == 0:
        raise ModelError(
            f"availability: {share} with a repair rate of {repair:g} fixes no life. "
            "Give failure_rate, mttf or life."
        )
    return repair * (1 - share) / share, repair
