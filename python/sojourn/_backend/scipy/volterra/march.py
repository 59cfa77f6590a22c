"""The continuous rates of entry, panel by panel.

With m_i the rate of entry to state i, and S_e(x) the chance that a stay ends by edge e and later
than x, the probability that waits to leave by e is W_e = S_e * m_i. What has left by e is then
S_e(0) times the entries, less W_e; and what enters a state is what has left by the edges into it.
This balance of probabilities is collocated at the Radau points of each panel. Unlike the balance
of rates, it cannot miss a narrow pulse, and it holds on panels far longer than a cycle.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...._errors import AccuracyError
from ...._types import EPSILON, Array, Progress
from ...renewal_types import Question
from .atoms import Events
from .balance import Balance
from .convolution import with_basis, with_history
from .kinks import Kinks
from .network import Network
from .series import RADAU, TERMS, Piecewise, fitting, tail

_MOST_TRIES = 20_000
_MOST_WORK = 40_000_000
_FROM_NODES = fitting(np.append(-1.0, RADAU))
_COUNTED = chebyshev.chebval(RADAU, chebyshev.chebint(np.eye(TERMS), lbnd=-1)).T / 2


class Flow(NamedTuple):
    """What follows once a continuous time has been drawn."""

    rates: Piecewise
    """Of entry to each state."""
    waiting: Piecewise
    """The probability that waits to leave by each edge, less that at time 0."""


class _Panel(NamedTuple):
    rates: Array
    waiting: Array
    """At the start and at each node."""
    error: float


class March:
    def __init__(self, network: Network, question: Question, entries: Events) -> None:
        self._network, self._question = network, question
        self._kinks = Kinks(network, question, entries)
        self._entries = {state: entries.of(state) for state in network.tables}
        self._balance = Balance(network, np.ones(len(network.sources), bool))
        self._entered, self._work = set(network.targets.tolist()), 0
        # The first panel is the past, in which each rate was steady.
        longest = max((table.waiting.end for table in network.tables.values()), default=1.0)
        self._knots = np.array([-longest, 0.0])
        self._rates = np.zeros((network.size, 1, TERMS))
        self._rates[:, 0, 0] = 0.0 if question.past is None else question.past
        self._waiting = self._from_history(0.0, np.zeros(1))[:, 0]

    def run(self, tol: float, progress: Progress) -> Flow:
        network, question = self._network, self._question
        at_first, waiting = self._waiting, []
        start, width, refusals = 0.0, network.horizon, 0
        closing = question.barred_from if question.barred is not None else np.inf
        end = None
        for _ in range(_MOST_TRIES):
            if question.barred is not None and start == closing:
                self._balance = Balance(network, ~question.barred[network.sources])
            if end is None:
                end = min(start + width, network.horizon, closing if start < closing else np.inf)
            panel = self._panel(start, end)
            if panel.error <= tol or end - start <= max(256 * EPSILON * start, 1e-280):
                self._keep(panel, end)
                waiting.append((panel.waiting - at_first[:, None]) @ _FROM_NODES)
                growth = min(0.8 * (tol / max(panel.error, 1e-9 * tol)) ** 0.1, 6.0)
                width = max(max(growth, 1.0) * (end - start), width / 2)
                start, end, refusals = end, None, 0
                if progress is not None:
                    progress(start / network.horizon)
            elif (kink := self._kinks.within(start, end, tol)) is not None:
                width, end = min(width, end - start), kink
            else:
                width, end = (
                    max((end - start) / 2 ** min(1 + refusals, 8), 128 * EPSILON * start),
                    None,
                )
                refusals += 1
            if start == network.horizon:
                knots = self._knots[1:]
                return Flow(
                    Piecewise(knots, self._rates[:, 1:]), Piecewise(knots, np.stack(waiting, 1))
                )
            if self._work > _MOST_WORK:
                break
        raise AccuracyError(
            f"the process has more fine detail than the scipy back end follows: it got to "
            f"t={start:g} in {len(waiting)} steps. Ask at an earlier time or for a larger tol, "
            "or simulate."
        )

    def _keep(self, panel: _Panel, end: float) -> None:
        self._knots = np.append(self._knots, end)
        self._rates = np.concatenate([self._rates, panel.rates[:, None]], axis=1)
        self._waiting = panel.waiting[:, -1]

    def _from_history(self, end: float, backs: Array) -> Array:
        """What the earlier panels leave waiting for each edge at the times end - backs."""
        waiting = np.zeros((len(self._network.sources), len(backs)))
        for state, table in self._network.tables.items():
            if self._rates[state].any():
                rate = Piecewise(self._knots, self._rates[state, None])
                waiting[table.edges], work = with_history(table.waiting, rate, end, backs)
                self._work += work
        return waiting

    def _from_atoms(self, t: Array) -> Array:
        """What has left by each edge after an entry at a fixed moment and a continuous stay."""
        network = self._network
        left = np.zeros((len(network.sources), len(t)))
        for state, table in network.tables.items():
            entries, chances = self._entries[state], network.smooth_chances[table.edges]
            if len(entries.times) and chances.any():
                waiting = entries.spread(table.smooth, table.smooth.end, t, t)
                left[table.edges] = np.outer(chances, entries.by(t)) - waiting
                self._work += len(entries.times)
        return left

    def _panel(self, start: float, end: float) -> _Panel:
        network, width = self._network, end - start
        backs = width * (1 - RADAU) / 2
        held = np.zeros((len(network.sources), TERMS, TERMS))
        for state, table in network.tables.items():
            if state in self._entered:
                held[table.edges] = with_basis(table.waiting, width, backs)
        earlier = self._from_history(end, backs)
        left = self._from_atoms(np.append(start, end - backs))
        brought = (self._waiting[:, None] - earlier) + (left[:, 1:] - left[:, :1])
        rates = self._balance.solve(width * _COUNTED, held, brought, self._rates[:, -1, 0])
        now = earlier + np.einsum("enk,ek->en", held, rates[network.sources])
        waiting = np.column_stack([self._waiting, now])
        # Both the waiting probabilities and the rates, as probabilities, have to be resolved.
        stays = np.minimum(network.means, width)[:, None]
        parts = waiting @ _FROM_NODES, rates * stays / TERMS
        change = max(np.abs(part[:, 1:]).max(initial=0.0) for part in parts)
        rounding = 16 * EPSILON * end / width * max(change, np.ptp(left, axis=1).max(initial=0.0))
        error = np.max([tail(part).max(initial=0.0) for part in parts])
        return _Panel(rates, waiting, float(error - rounding))
