"""Events that fail several components at once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .... import _checks as check
from ...._errors import ModelError
from ..component import Component
from .standby import is_held, require_distinct


@dataclass(frozen=True, init=False)
class CommonCause:
    """A share `beta` of the failures of these components strikes all of them at once.

    Each keeps its total failure rate. Where their rates differ, `beta` is a share of the least.

    Examples
    --------
    >>> pumps = {name: sj.Component(failure_rate=0.01) for name in "ab"}
    >>> flood = sj.CommonCause(["a", "b"], beta=0.1)
    >>> round(sj.System(pumps, sj.parallel("a", "b"), common_causes=[flood]).reliability(100), 6)
    0.58619
    """

    names: tuple[str, ...]
    beta: float

    def __init__(self, names: Iterable[str], *, beta: float) -> None:
        place = "CommonCause, names"
        members = tuple(check.text(name, place) for name in check.listed(names, place))
        require_distinct(members, place)
        if len(members) < 2:
            raise ModelError(f"{place}: {list(members)} is too few. Name two components or more.")
        self.__dict__.update(names=members, beta=check.probability(beta, "CommonCause, beta"))


class Shocks(NamedTuple):
    """The common causes of a system as rates."""

    events: list[tuple[tuple[str, ...], float]]
    """The components that each event strikes, and how often it comes."""
    own_rates: dict[str, float]
    """What is left of the failure rate of each of those components."""


def checked_causes(causes: object) -> tuple[CommonCause, ...]:
    if isinstance(causes, CommonCause):
        return (causes,)
    listed = tuple(() if causes is None else check.listed(causes, "common_causes"))
    for i, cause in enumerate(listed):
        if not isinstance(cause, CommonCause):
            raise ModelError(
                f"common_causes[{i}]: {cause!r:.80} is not a common cause. "
                'Write CommonCause(["a", "b"], beta=0.1).'
            )
    return listed


def shocks_of(causes: Iterable[CommonCause], parts: Mapping[str, object]) -> Shocks:
    """Own rates are subtracted exactly, since betas may come to very nearly 1."""
    shocks, exact = Shocks([], {}), dict[str, Any]()
    for i, cause in enumerate(causes):
        from fractions import Fraction

        place = f"common_causes[{i}]"
        rates = {n: _rate(n, parts, place) for n in cause.names if not is_held(parts.get(n))}
        if len(rates) < 2 or (rate := cause.beta * (least := min(rates.values()))) == 0:
            continue
        shocks.events.append((tuple(rates), rate))
        for name, whole in rates.items():
            exact[name] = exact.get(name, Fraction(whole)) - Fraction(cause.beta) * Fraction(least)
            if (left := float(exact[name])) < -1e-12 * whole:
                raise ModelError(
                    f'{place}: the common causes of "{name}" come to {1 - left / whole:.6g} of '
                    "its failure rate. Lower their betas, so that they come to 1 at most."
                )
            shocks.own_rates[name] = max(left, 0.0)
    return shocks


def _rate(name: str, parts: Mapping[str, object], place: str) -> float:
    if name not in parts:
        raise check.unknown("component", name, parts, place)
    if isinstance(part := parts[name], Component):
        life = part.life
        if life is None or life._is_exponential:
            return part._rates[0]
    raise ModelError(
        f'{place}: "{name}" is {part!r:.80}, which has no constant failure rate for beta to be a '
        "share of. Give it a failure_rate or an mttf, or make the common event a component of "
        "its own, in series with each member."
    )
