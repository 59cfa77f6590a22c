"""The figures of a simulation."""

from __future__ import annotations

from typing import Any

import numpy as np

from ... import _checks as check
from ..canvas import in_unit
from .bars import bars
from .curves import of_estimates
from .laws import of_outcome

_CURVES = ("availability", "unavailability", "reliability_at", "mission_reliability")
_SHARES = {"downtime_share": "Share of the downtime", "state_share": "Share of the time"}
_OUTCOMES = ("downtime", "failures", "time_to_failure")
_OF_INCIDENTS = ("downtime", "failures", "damages", "downtime_share")


def of_simulation(result: Any, figure: str, ax: Any) -> Any:
    unit = result._tally.time_unit
    if figure not in (known := [*_OUTCOMES, *_CURVES, *_SHARES, *result.rewards]):
        raise check.unknown("figure", figure, known, "plot")
    if figure in _SHARES:
        return _of_shares(result, figure, ax)
    name = figure.removesuffix("_at").replace("_", " ").capitalize()
    if figure in _CURVES:
        return of_estimates(result.at, getattr(result, figure), name, unit, ax)
    span = f" in {result.horizon:g} {unit}"
    if figure not in _OUTCOMES:
        return of_outcome(result.rewards[figure], figure + span, ax)
    quantity = in_unit(name, unit) if "time" in figure else name
    return of_outcome(getattr(result, figure), quantity + span, ax)


def of_incidents(result: Any, figure: str, ax: Any) -> Any:
    if figure not in _OF_INCIDENTS:
        raise check.unknown("figure", figure, _OF_INCIDENTS, "plot")
    if figure in _SHARES:
        return _of_shares(result, figure, ax)
    longest = np.unravel_index(result._tally._order[-1], result._tally.shape)
    name = "Total repair time" if figure == "downtime" else figure.capitalize()
    return of_outcome(getattr(result, figure), name, ax, longest)


def _of_shares(result: Any, figure: str, ax: Any) -> Any:
    shares = {name: e.value for name, e in getattr(result, figure).items() if e.value > 0}
    return bars(shares, _SHARES[figure], ax, "{:.1%}")
