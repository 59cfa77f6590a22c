"""What `sojourn simulate` shows. Each figure has its value, standard error and 95% interval."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ..._errors import LimitError, ModelError
from ..._estimates import Estimate
from ..._types import Array
from ..common import figure, share, table

_QUANTILES = (0.05, 0.5, 0.95, 0.99)
_SHOWN_SHARES = 12
_PROBABILITIES = ("mean_availability", "availability", "reliability")
_MEANS = (*_PROBABILITIES, "failures", "damages", "downtime")


def of_model(
    model: Any, horizon: float, times: Array, curve: Array, **options: Any
) -> tuple[dict[str, Any], Any]:
    """The figures, and the result that they are from, which has the times of `curve` too."""
    result = model.simulate(horizon, at=np.append(times, curve), **options)
    found: dict[str, Any] = {"runs": result.runs}
    if getattr(model, "up", ()) is not None:
        means = ("mean_availability", "reliability", "failures", "downtime")
        curves = {"availability": result.availability, "reliability": result.reliability_at}
        found |= _each({name: getattr(result, name) for name in means})
        found["downtime_quantiles"] = _quantiles(result.downtime.ppf)
        found["downtime_share"] = _if_kept(lambda: result.downtime_share)
        found["at"] = {"t": times, **_each({k: c[: times.size] for k, c in curves.items()})}
    if hasattr(model, "states"):
        found["state_share"] = _if_kept(lambda: result.state_share)
    return found | {"rewards": _each(result.rewards)}, result


def of_incidents(
    model: Any, horizon: float, times: Array, **options: Any
) -> tuple[dict[str, Any], Any]:
    if times.max(initial=0) > horizon:
        raise ModelError(f"--at: {times.max()} is past the horizon. Give a longer --horizon.")
    result = model.simulate(np.append(times, horizon), **options)
    means = {name: getattr(result, name) for name in _MEANS[2:]}
    return {
        "runs": result.runs,
        **_each({name: mean[-1] for name, mean in means.items()}),
        "downtime_quantiles": _quantiles(lambda q: result.downtime.ppf(q)[-1]),
        "downtime_share": _each(result.downtime_share),
        "at": {"t": times, **_each({name: mean[:-1] for name, mean in means.items()})},
    }, result


def tables(found: Mapping[str, Any], unit: str) -> Iterator[list[list[str]]]:
    """The main figures, and those at the times given. Each table starts with its head."""
    units = {"downtime": f" ({unit})"}
    rows = [
        [name.replace("_", " ") + units.get(name, ""), *cells(found[name], name)]
        for name in _MEANS
        if name in found
    ]
    for level, entry in found.get("downtime_quantiles", {}).items():
        rows.append([f"downtime, {float(level):.0%} point ({unit})", *cells(entry)])
    rows += [[name, *cells(entry)] for name, entry in found.get("rewards", {}).items()]
    if rows:
        yield [["", "estimate", "95% interval"], *rows]
    at = dict(found.get("at", {}))
    if len(times := at.pop("t", ())):
        rows = [
            [name, figure(t), *cells(entry, name, i)]
            for name, entry in at.items()
            for i, t in enumerate(times)
        ]
        yield [["", f"t ({unit})", "estimate", "95% interval"], *rows]


def paragraphs(found: Mapping[str, Any], unit: str) -> Iterator[str]:
    yield from map(table, tables(found, unit))
    for key, title in (("state_share", "the time"), ("downtime_share", "the downtime")):
        ranked = sorted(found.get(key, {}).items(), key=lambda pair: -pair[1]["value"])
        rows = [[name, *cells(entry, "share")] for name, entry in ranked if entry["value"]]
        if rows:
            more = f"\nand {len(rows) - _SHOWN_SHARES} more" * (len(rows) > _SHOWN_SHARES)
            yield f"Shares of {title}\n{table(rows[:_SHOWN_SHARES])}{more}"


def _each(figures: Mapping[str, Estimate]) -> dict[str, Any]:
    return {
        name: {"value": e.value, "standard_error": e.standard_error, "interval": e.interval()}
        for name, e in figures.items()
    }


def _quantiles(quantile: Callable[[float], Estimate]) -> dict[str, Any]:
    return _each({str(level): quantile(level) for level in _QUANTILES})


def _if_kept(shares: Callable[[], Mapping[str, Estimate]]) -> dict[str, Any]:
    try:
        return _each(shares())
    except LimitError:
        return {}


def cells(entry: Mapping[str, Any], name: str = "", index: Any = ()) -> list[str]:
    shown: Callable[[float], str] = share if name in _PROBABILITIES else figure
    if name == "share":
        shown = "{:.2%}".format
    value, low, high = (shown(np.asarray(x)[index]) for x in (entry["value"], *entry["interval"]))
    return [value, f"{low} to {high}"]
