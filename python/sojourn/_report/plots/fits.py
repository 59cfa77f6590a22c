"""A fitted model against the data that it came from."""

from __future__ import annotations

from typing import Any

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from ..._types import Array
from ..canvas import BLUE, GREY, LITERAL, axes, in_unit, label, legend, short

_MOST_STEPS, _MOST_STATES, _POINTS = 400, 10, 300


def of_fit(fit: Any, state: str | None, ax: Any) -> Any:
    if hasattr(fit.model, "subsystems"):
        if state is not None:
            raise ModelError("plot: incidents have no states. Leave the state out.")
        return _of_counts(fit, ax)
    if state is not None and state not in fit._data:
        raise check.unknown("state", state, fit._data, "plot")
    names = list(fit._data)[:_MOST_STATES] if state is None else [state]
    ax, entries = axes(ax), []
    for name in names:
        times, lasting = _kaplan_meier(fit._data[name])
        (steps,) = ax.step(times, lasting, where="post", linewidth=2.5, alpha=0.4)
        grid = np.linspace(0, times[-1], _POINTS)
        if len(names) > 1:
            grid = np.geomspace(times[times > 0].min(initial=1) / 2, times[-1] or 1, _POINTS)
        (line,) = ax.plot(grid, _lasting(fit.model, name, grid), color=steps.get_color())
        entries += [(steps, f"{short(name, 28)}, observed"), (line, f"{short(name, 28)}, fitted")]
    if len(names) > 1:
        ax.set_xscale("log")
    legend(ax, entries, beside=len(names) > 1)
    label(ax, in_unit("Length of a stay", fit.model.time_unit), "Share that last longer")
    return ax


def _kaplan_meier(sample: Any) -> tuple[Array, Array]:
    """The share of stays that outlast each time, with those still running counted while seen."""
    times, endings = np.unique(np.concatenate(sample.ended), return_counts=True)
    at_risk = len(sample.all) - np.searchsorted(sample.all, times)
    lasting = np.cumprod(1 - endings / at_risk)
    kept = np.unique(np.linspace(0, len(times) - 1, _MOST_STEPS).round().astype(int))
    return np.r_[0, times[kept], sample.all[-1]], np.r_[1, lasting[kept], lasting[-1]]


def _lasting(model: Any, state: str, times: Array) -> Array:
    exits: list[tuple[Any, Any]]
    exits = [(t.time, t.probability) for t in model.transitions if t.source == state]
    if exits[0][1] is None:
        return np.prod([law.sf(times) for law, _ in exits], axis=0)
    return np.sum([chance * law.sf(times) for law, chance in exits], axis=0)


def _of_counts(fit: Any, ax: Any) -> Any:
    """The events of each stream in the log, beside those that the model expects in that time."""
    model, records = fit.model, list(fit._data.values())
    streams = {(stream.subsystem, stream.key): stream for stream in model._streams}
    expected = []
    for record in records:
        stream = streams[record.subsystem, record.key]
        until = [stream.expected(ends / model.period, 0.0) for ends in (record.start, record.end)]
        expected.append(np.sum(until[1] - until[0]))
    rows, ax = np.arange(len(records)), axes(ax, 1.2 + 0.36 * len(records))
    seen = ax.barh(rows - 0.2, [record.counts.sum() for record in records], 0.4, color=GREY)
    fitted = ax.barh(rows + 0.2, expected, 0.4, color=BLUE)
    ax.set_yticks(rows, [short(name) for name in fit._data], **LITERAL)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    legend(ax, [(seen, "Observed"), (fitted, "Fitted")], beside=True)
    label(ax, "Events in the time observed", "")
    return ax
