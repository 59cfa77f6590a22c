"""Measures over time: availability, reliability and the probabilities of states."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from ..._types import Array
from ..canvas import BLUE, GREY, axes, in_unit, label, legend
from .bars import bars
from .jumps import around_jumps
from .spans import settling_time, time_scale

_MEASURES = ("availability", "unavailability", "mean_availability", "reliability", "probabilities")
_POINTS, _MOST_LINES = 400, 10
_TINY = 1e-4
"""An unavailability below this cannot be read off a plot of the availability."""
_FLAT = 0.02
"""If all states but one stay below this, only a logarithmic axis shows them."""


def of_model(model: Any, measure: str | None, t: Any, ax: Any, **run: Any) -> Any:
    if measure is None:
        measure = _usual(model)
    offered = [name for name in _MEASURES if hasattr(model, name)]
    if not isinstance(measure, str):
        raise ModelError(f"plot: {measure!r:.80} is not a measure. For a time, write t=.")
    if measure not in offered:
        raise check.unknown("measure", measure, offered, "plot")
    times = _times(t, lambda: _span(model, measure, run))
    if np.ndim(t) == 0:
        times = np.union1d(times, around_jumps(model, times[-1]))
    values = getattr(model, measure)(times, **run)
    if measure == "probabilities":
        return of_states(times, model.states, values, model.time_unit, ax)
    ax = axes(ax)
    name = measure.replace("_", " ").capitalize()
    (line,) = ax.plot(times, values, label=name)
    if measure == "reliability":
        ax.set_ylim(-0.02, 1.02)
    else:
        limit = ax.axhline(getattr(model, measure)(**run), color=GREY, linestyle="--", linewidth=1)
        legend(ax, [(line, name), (limit, "In the long run")])
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.margins(x=0)
    label(ax, in_unit("Time", model.time_unit), name)
    return ax


def of_states(t: Any, states: Sequence[str], chances: Array, unit: str, ax: Any) -> Any:
    """Lines over time, or bars for one moment. Of many states, the likeliest and the rest."""
    times, chances = np.ravel(t), chances.reshape(-1, len(states))
    if len(times) == 1:
        likeliest = np.argsort(-chances[0], kind="stable")[:_MOST_LINES].tolist()
        return bars({states[i]: chances[0, i] for i in likeliest}, "Probability", ax)
    order = np.argsort(times)[: np.isfinite(times).sum()]
    if not len(order):
        raise ModelError("plot: the solution has no finite time. Solve at some times.")
    times, chances = times[order], chances[order]
    count = len(states) if len(states) <= _MOST_LINES else _MOST_LINES - 1
    shown = np.sort(np.argsort(-chances.max(axis=0), kind="stable")[:count]).tolist()
    curves = [(states[i], chances[:, i]) for i in shown]
    if count < len(states):
        curves.append((f"{len(states) - count} others", np.delete(chances, shown, 1).sum(axis=1)))
    ax = axes(ax)
    legend(ax, [(ax.plot(times, values)[0], name) for name, values in curves], beside=True)
    ax.margins(x=0)
    peaks = np.sort([values.max() for _, values in curves if values.any()])
    if len(peaks) > 1 and peaks[-2] < _FLAT:
        ax.set_yscale("log", nonpositive="mask")
        ax.set_ylim(max(peaks[0] / 30, _FLAT * _TINY * peaks[-2]), 2)
    label(ax, in_unit("Time", unit), "Probability")
    return ax


def of_estimates(times: Any, estimate: Any, name: str, unit: str, ax: Any) -> Any:
    """A simulated curve in its 95% band."""
    order = np.argsort(np.ravel(times))
    t, value, low, high = (
        np.ravel(x)[order] for x in (times, estimate.value, *estimate.interval())
    )
    ax = axes(ax)
    (line,) = ax.plot(t, value, color=BLUE, marker="o" if len(t) < 30 else "")
    band = ax.fill_between(t, low, high, color=BLUE, alpha=0.2, linewidth=len(t) == 1)
    legend(ax, [(line, name), (band, "95% interval")])
    ax.ticklabel_format(axis="y", useOffset=False)
    label(ax, in_unit("Time", unit), name)
    return ax


def of_incidents(model: Any, t: Any, ax: Any) -> Any:
    """The chance of at least one event of each kind, until the rarer is likely."""

    def chance(kind: str, times: Any) -> Any:
        return model.probability(kind, times / model.period)

    def span() -> float:
        rates = [model.count(kind).args[0] for kind in ("damage", "failure")]
        return float(3 * model.period / min((rate for rate in rates if rate > 0), default=3))

    times, ax = _times(t, span), axes(ax)
    kinds = ("damage", "failure")
    legend(ax, [(ax.plot(times, chance(kind, times))[0], f"A {kind}") for kind in kinds])
    ax.margins(x=0)
    label(ax, in_unit("Running time", model.time_unit), "Chance of at least one")
    return ax


def _usual(model: Any) -> str:
    if getattr(model, "_up_mask", ()) is None:
        return "probabilities"
    return "unavailability" if 0 < model.unavailability() < _TINY else "availability"


def _times(t: Any, span: Callable[[], float]) -> Array:
    """Those given; or from 0 to the one given, or to one that is chosen."""
    times = check.times(span() if t is None else t)
    if not times.size or not np.isfinite(times).all() or not times.any():
        raise ModelError(f"plot: t is {t!r:.80}. Give a finite end above 0, or finite times.")
    return np.sort(times.ravel()) if times.ndim else np.linspace(0, times, _POINTS + 1)


def _span(model: Any, measure: str, run: dict[str, Any]) -> float:
    first = time_scale(model)
    if measure == "reliability":
        life = model.mttf(**run)
        first = life / 4 if 0 < life < np.inf else first
        limit = 0.0 if life < np.inf else model.reliability(np.inf, **run)
        return settling_time(lambda t: model.reliability(t, **run), limit, first)
    curve = model.probabilities if measure == "probabilities" else model.unavailability
    span = settling_time(lambda t: curve(t, **run), curve(**run), first)
    return 3 * span if measure == "mean_availability" else span
