"""Gauges that several measures read, and what a gauge earns without end."""

from __future__ import annotations

import math

import numpy as np

from ..._backend.markov_types import Answer
from ..._backend.renewal_types import Gauge
from ..._errors import ModelError
from ..._types import Mask
from .dynamics import Demand, Dynamics

_CANCELLED = 1e-11


def entries(dynamics: Dynamics, states: Mask) -> Gauge:
    """Counts the moves into a set of states from outside it."""
    sources, targets = dynamics.edges
    entering = states[targets] > states[sources]
    return Gauge(np.zeros((1, dynamics.size)), entering[None].astype(float))


def in_units(gauge: Gauge) -> tuple[Gauge, float]:
    """The gauge in units of its largest amount, so that `tol` means the same in any currency."""
    unit = max(float(np.abs(part).max(initial=0)) for part in gauge if part is not None) or 1.0
    return Gauge(gauge.states / unit, None if gauge.edges is None else gauge.edges / unit), unit


def earned_in_all(dynamics: Dynamics, gauge: Gauge, want: Demand, name: str) -> Answer:
    """The expected total over [0, inf), as one row: infinite unless the earning comes to an end."""
    states, edges = (None if part is None else np.vstack([part, np.abs(part)]) for part in gauge)
    assert states is not None
    lasting = dynamics.long_run(Gauge(states, edges), want)
    net, gross = lasting.values[0].tolist()
    if gross == 0:
        with np.errstate(invalid="ignore"):
            total = dynamics.until_settled(gauge, want)
        if not math.isnan(total.values.item()):
            return total
    elif abs(net) > _CANCELLED * gross:
        return lasting._replace(values=np.array([[math.copysign(math.inf, net)]]))
    raise ModelError(
        f'reward "{name}": its gains and its losses both grow without end, and neither outweighs '
        "the other. Ask for accumulated_reward at a finite time."
    )
