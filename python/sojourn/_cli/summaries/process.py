"""What `sojourn run` shows of a process."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._models.process import Process, SemiMarkov
from ..._types import Array
from ..common import figure, if_answered, share, table, year

_MOST_STATES_SHOWN = 50
_MOST_STATES_IN_JSON = 10_000
_MOST_STATE_COLUMNS = 8
_LONG_RUN = ("availability", "unavailability", "failure_frequency", "mttf")
_PERIODS = ("mean_up_time", "mean_down_time")
AT_TIMES = ("availability", "unavailability", "reliability")


def figures(model: Process, times: Array) -> dict[str, Any]:
    notes: list[str] = []
    rated, listed = model._up_mask is not None, len(model.states) <= _MOST_STATES_IN_JSON
    long_run: dict[str, Any] = {}
    at: dict[str, Any] = {"t": times}
    if rated:
        long_run = {key: if_answered(getattr(model, key), notes) for key in _LONG_RUN + _PERIODS}
        down, length = long_run["unavailability"], year(model.time_unit)
        long_run["downtime_a_year"] = None if down is None or length is None else down * length
        at |= {key: getattr(model, key)(times) for key in AT_TIMES}
    else:
        notes.append("The model does not say which states are up, so it has no availability.")
        if model.labels:
            notes.append(f"Name them with --up and one of the labels {', '.join(model.labels)}.")
    long_run["reward_rates"] = {
        name: if_answered(lambda name=name: model.reward_rate(name), notes)  # type: ignore[misc]
        for name in model.rewards
    }
    if listed:
        long_run["probabilities"] = if_answered(model.probabilities, notes)
        at["probabilities"] = model.probabilities(times)
    states = {"states": list(model.states), "up": model.up} if listed else {}
    return {**states, "long_run": long_run, "at": at, "modes": {}, "notes": notes}


def paragraphs(model: Process, figures: dict[str, Any]) -> Iterator[str]:
    long_run, at = figures["long_run"], figures["at"]
    if rows := list(_measures(long_run, model.time_unit)):
        yield table(rows)
    if long_run.get("probabilities") is not None:
        yield _shares(model, long_run["probabilities"])
    if len(at["t"]):
        yield _course(model, at)
    yield from figures["notes"]


def _measures(long_run: dict[str, Any], unit: str) -> Iterator[tuple[str, str]]:
    if "availability" in long_run:
        yield "Availability", share(long_run["availability"])
        yield "Unavailability", share(long_run["unavailability"])
        if long_run["downtime_a_year"] is not None:
            yield "Downtime a year", figure(long_run["downtime_a_year"], unit)
        yield "Mean time to failure", figure(long_run["mttf"], unit)
        yield "Mean up time", figure(long_run["mean_up_time"], unit)
        yield "Mean down time", figure(long_run["mean_down_time"], unit)
        yield "Failure frequency", figure(long_run["failure_frequency"], f"per {unit}")
    for name, rate in long_run["reward_rates"].items():
        yield f"Reward: {name}", figure(rate, f"per {unit}")


def _shares(model: Process, shares: Array) -> str:
    """Each state's share of the long run; of many states, the largest shares."""
    shown = np.sort(np.argsort(-shares, kind="stable")[:_MOST_STATES_SHOWN]).tolist()
    up = model._up_mask
    rows = [("State", "Long-run share", "")] + [
        (model.states[i], share(shares[i]), "" if up is None else "up" if up[i] else "down")
        for i in shown
    ]
    hidden = len(shares) - len(shown)
    return table(rows) + (f"\nand {hidden} states with smaller shares" if hidden else "")


def _course(model: Process, at: dict[str, Any]) -> str:
    columns = [(key.capitalize(), at[key]) for key in AT_TIMES if key in at]
    if len(model.states) <= _MOST_STATE_COLUMNS:
        columns += zip(model.states, at["probabilities"].T, strict=True)
    # The error of a semi-Markov answer is absolute, so the digits of a tiny one would be noise.
    shown = "{:.8f}".format if isinstance(model, SemiMarkov) else share
    rows = [
        (f"{t:.12g}", *(shown(values[k]) for _, values in columns)) for k, t in enumerate(at["t"])
    ]
    return table([(f"Time ({model.time_unit})", *(title for title, _ in columns)), *rows])
