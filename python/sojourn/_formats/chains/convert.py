"""Between a MarkovChain and what the explicit formats hold."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import warn
from ..._models.process import MarkovChain
from ..._models.process.rates import Rates
from ..._models.process.reward import Reward
from ..._models.process.states import Numbered, States
from ..._types import Array, Mask
from ..laws import read_law, write_law
from ..section import Section, Writer
from .explicit import Earnings, Explicit, trusting_notes

_PLAIN_SETTINGS = ("name", "time_unit", "age")


def to_model(chain: Explicit, path: Path) -> MarkovChain:
    chain = _merged(chain)
    rewards = {name: _reward(chain, earnings) for name, earnings in chain.rewards.items()}
    settings: dict[str, Any] = {"labels": chain.labels, "up": chain.labels.get("up")}
    names: Any = Numbered(chain.size)
    if "labels" not in chain.notes:
        rates = Rates(names, chain.sources, chain.targets, chain.rates)
        return MarkovChain(rates, initial=_initial(chain, path), rewards=rewards, **settings)
    with trusting_notes():
        if "states" in chain.notes:
            names = States(chain.notes["states"]).names
        rates = Rates(names, chain.sources, chain.targets, chain.rates)
        return MarkovChain(rates, rewards=rewards, **_noted_settings(chain, path))


def _merged(chain: Explicit) -> Explicit:
    """One edge for each pair of states, with the sum of their rates and their mean reward."""
    keys = chain.sources * chain.size + chain.targets
    if (keys[1:] > keys[:-1]).all():
        return chain
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    merged = chain.with_edges(first)._replace(rates=np.bincount(which, chain.rates).astype(float))
    for before, after in zip(chain.rewards.values(), merged.rewards.values(), strict=True):
        if before.edges is not None and after.edges is not None:
            excess = np.bincount(which, chain.rates * (before.edges - after.edges[which]))
            after.edges[:] += excess / np.where(merged.rates > 0, merged.rates, 1)
    return merged


def _reward(chain: Explicit, earnings: Earnings) -> Reward:
    if earnings.edges is None:
        return Reward(states=earnings.states)
    from scipy.sparse import csr_array

    paid = np.flatnonzero(earnings.edges)
    entries = earnings.edges[paid], (chain.sources[paid], chain.targets[paid])
    return Reward(states=earnings.states, transitions=csr_array(entries, (chain.size,) * 2))


def _initial(chain: Explicit, path: Path) -> Array:
    starts = chain.labels.get("init")
    if starts is None or not starts.any():
        starts = np.arange(chain.size) == 0
    if (count := np.count_nonzero(starts)) > 1:
        warn(
            f'{path}: {count} states have the label "init", and each is taken to be as likely. '
            "Choose another start with replace(initial=...)."
        )
    return starts / count


def _noted_settings(chain: Explicit, path: Path) -> dict[str, Any]:
    notes, nowhere = chain.notes, np.zeros(chain.size, bool)
    settings = {key: notes[key] for key in _PLAIN_SETTINGS if key in notes}
    roles = {key: notes[key] for key in ("up", "failed") if key in notes}
    settings |= {key: chain.labels.get(held, nowhere) for key, held in roles.items()}
    labels = dict(notes["labels"])
    known = {"init", "deadlock", *roles.values(), *labels.values()}
    labels |= {name: name for name in chain.labels if name not in known}
    settings["labels"] = {name: chain.labels.get(held, nowhere) for name, held in labels.items()}
    if "preparation" in notes:
        settings["preparation"] = read_law(Section(notes).section("preparation"))
    if "initial" not in notes:
        return settings | {"initial": _initial(chain, path)}
    settings["initial"] = np.zeros(chain.size)
    settings["initial"][chain.labels["init"]] = notes["initial"]
    return settings


def from_model(model: MarkovChain) -> Explicit:
    notes: dict[str, Any] = {key: getattr(model, key) for key in _PLAIN_SETTINGS}
    notes = {key: value for key, value in notes.items() if value}
    starts, (sources, targets) = model.initial > 0, model._dynamics.edges
    labels = {"init": starts, "deadlock": np.bincount(sources, minlength=len(starts)) == 0}
    notes["labels"] = {name: _label(labels, name, mask) for name, mask in model.labels.items()}
    for key, mask in (("up", model._up_mask), ("failed", model._failed_mask)):
        if mask is not None and model._given[key] is not None:
            notes[key] = _label(labels, key, mask)
    if np.count_nonzero(starts) > 1:
        notes["initial"] = model.initial[starts].tolist()
    if model.preparation is not None:
        plain = model.preparation._visit("preparation", lambda _, value: float(value))
        notes["preparation"] = write_law(plain, Writer())
    if not isinstance(model.states, Numbered):
        notes["states"] = list(model.states)
    rewards = {
        name: Earnings(gauge.states[0], None if gauge.edges is None else gauge.edges[0])
        for name, gauge in model._gauges.items()
    }
    return Explicit(len(starts), sources, targets, model._dynamics.rates, labels, rewards, notes)


def _label(labels: dict[str, Mask], name: str, mask: Mask) -> str:
    """Add a label under the nearest name that is an identifier and is free, and return that."""
    held = re.sub(r"^(?=\d)|\W", "_", name, flags=re.ASCII)
    while not np.array_equal(labels.setdefault(held, mask), mask):
        held += "_"
    return held
