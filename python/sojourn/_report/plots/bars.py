"""Values by name, as bars."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._errors import ModelError
from ..canvas import BLUE, LITERAL, axes, label, short

MOST_BARS = 15


def bars(values: Mapping[str, Any], quantity: str, ax: Any, form: str = "{:.4g}") -> Any:
    """The largest at the top. An infinite one runs past all the others."""
    names = sorted(values, key=lambda name: -values[name])[:MOST_BARS]
    lengths = np.array([values[name] for name in names], float)
    longest = 1.1 * np.abs(lengths[np.isfinite(lengths)]).max(initial=0) or 1.0
    fresh, ax = ax is None, axes(ax, 0.9 + 0.26 * len(names))
    drawn = ax.barh(range(len(names)), lengths.clip(-longest, longest), color=BLUE, height=0.65)
    ax.bar_label(drawn, [form.format(length) for length in lengths], padding=3, fontsize="small")
    ax.set_yticks(range(len(names)), [short(name) for name in names], **LITERAL)
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)
    ax.margins(x=0.14 if fresh else 0.25)
    ax.grid(False, axis="y")
    if "%" in form:
        ax.xaxis.set_major_formatter(lambda x, _: f"{100 * x:g}%")
    more = f", the {len(names)} largest of {len(values)}" if len(names) < len(values) else ""
    label(ax, quantity + more, "")
    return ax


def of_importance(values: Mapping[str, Any], kind: str, ax: Any) -> Any:
    if any(np.size(value) != 1 for value in values.values()):
        raise ModelError("plot: this importance is for several times. Ask for it at one time.")
    title = kind.upper() if kind in ("raw", "rrw") else kind.replace("_", "-").title()
    return bars({name: np.asarray(v).item() for name, v in values.items()}, title, ax)
