"""The law of a total reward: which method to take, and how fine. The back ends do the sums."""

from __future__ import annotations

from itertools import accumulate, pairwise

import numpy as np

from ..._errors import LimitError
from ..._types import Array, Indices
from ..renewal_types import Kernel
from ..reward_types import Chances, Earning, Steps, Totals
from .characteristic import MOST_STATES, Characteristic
from .holding import FADED, Exit, Memoryless, holding
from .inverted import MOST_NUMBERS, Inverted
from .paths import Paths, Process
from .series import Series
from .uniformised import Uniformised

_QUICK_WORK = 1e7
_MOST_WORK = 1e11
_MOST_STATES_TO_INVERT = 2000
_WORK_PER_NUMBER = 20
_USUAL_POINTS = 1e5


def process_law(
    steps: Steps, kernel: Kernel, initial: Array, earning: Earning, t: float, tol: float
) -> Totals:
    series = Series.to_meet(tol, 1e-11)
    end = FADED * t * series.stretch / min(series.decay, Series.to_meet(1, 1e-11).decay)
    firsts = accumulate((len(stay.targets) for stay in kernel), initial=0)
    holdings = [
        holding(stay, earning.lumps[first : first + len(stay.targets)].tolist(), end)
        for stay, first in zip(kernel, firsts, strict=False)
    ]
    return Inverted(Process(steps, holdings, initial, earning.rates, t), tol)


def chain_law(
    steps: Steps,
    sources: Indices,
    targets: Indices,
    rates: Array,
    initial: Array,
    earning: Earning,
    t: float,
    tol: float,
) -> Totals:
    """By uniformisation, which is exact, unless a stiff chain or a long time makes that slow."""
    size, taken = len(initial), (rates > 0) & ((sources != targets) | (earning.lumps != 0))
    sources, targets, rates, lumps = (a[taken] for a in (sources, targets, rates, earning.lumps))
    exact = Uniformised(steps, (sources, targets, rates), initial, earning.rates, t)
    work = np.inf if lumps.any() else exact.work
    usual = _USUAL_POINTS * (_WORK_PER_NUMBER * (len(rates) + 2 * size) + size**3 / 100)
    if work <= _QUICK_WORK or work <= min(usual, _MOST_WORK):
        return exact
    if size > _MOST_STATES_TO_INVERT:
        raise LimitError(
            f"reward_law: the chain has {size} states. The limit is {_MOST_STATES_TO_INVERT} for "
            "so long a time, or with amounts on transitions. Merge states with reduce, ask about "
            "a shorter time, or use simulate."
        )
    starts = np.searchsorted(sources, np.arange(size + 1))
    exits = [Exit(*pair) for pair in zip(targets.tolist(), lumps.tolist(), strict=True)]
    holdings = [Memoryless(exits[a:b], rates[a:b].tolist()) for a, b in pairwise(starts)]
    process = Process(steps, holdings, initial, earning.rates, t)
    quick = Inverted(process, tol, min(MOST_NUMBERS, work / _WORK_PER_NUMBER))
    law: Totals = _FirstThatMeets(quick, exact, tol) if work <= _MOST_WORK else quick
    met = Paths(process).states
    if lumps.any() or len(met) > MOST_STATES or np.ptp(earning.rates[met]) == 0:
        return law
    moves = np.zeros((size, size))
    np.add.at(moves, (sources, targets), rates)
    smooth = Characteristic(moves[np.ix_(met, met)], initial[met], earning.rates[met], t, tol)
    return _FirstThatMeets(smooth, law, tol)


class _FirstThatMeets:
    def __init__(self, quick: Totals, sure: Totals, tol: float) -> None:
        self._current, self._sure, self._tol, self.method = quick, sure, tol, quick.method

    def at_most(self, levels: Array, sharp: bool) -> Chances:
        chances = (tried := self._current).at_most(levels, sharp)
        if chances.error <= self._tol or tried is self._sure:
            return chances
        self._current = self._sure
        chances = self._sure.at_most(levels, sharp)
        self.method = self._sure.method
        return chances
