"""Simulated histories of a semi-Markov process, all runs in step."""

from typing import NamedTuple

import numpy as np

RUNS = 2000
_MOST_MOVES = 60


class Histories(NamedTuple):
    """Run r enters `states[k, r]` at `entered[k, r]`. All are complete up to `horizon`."""

    states: np.ndarray
    entered: np.ndarray
    horizon: float

    @property
    def last(self):
        moves = (self.entered[1:] <= self.horizon).sum(axis=0)
        return self.states[moves, np.arange(RUNS)]

    def time_in(self, rates):
        stays = np.diff(np.minimum(self.entered, self.horizon), axis=0)
        return (rates[self.states[:-1]] * stays).sum(axis=0)

    def paid(self, amounts):
        made = self.entered[1:] <= self.horizon
        return (amounts[self.states[:-1], self.states[1:]] * made).sum(axis=0)

    def visits(self, mask, start):
        within = (self.entered[1:] > start) & (self.entered[:-1] <= self.horizon)
        return (mask[self.states[:-1]] & within).any(axis=0)


def _moves(rng, stay, count):
    times = np.array([clock.draw(rng, count) for clock in stay.clocks])
    if stay.chances is None:
        won = times.argmin(axis=0)
    else:
        won = rng.choice(len(times), count, p=stay.chances)
    return np.array(stay.targets)[won], times[won, np.arange(count)]


def histories(rng, stays, initial, horizon):
    """Up to `horizon`, or to just before the first run has made its most moves."""
    states, entered = [rng.choice(len(stays), RUNS, p=initial)], [np.zeros(RUNS)]
    while len(states) <= _MOST_MOVES and entered[-1].min() <= horizon:
        state, time = states[-1].copy(), np.full(RUNS, np.inf)
        for i, stay in enumerate(stays):
            here = (states[-1] == i) & (entered[-1] <= horizon)
            if stay.targets and here.any():
                state[here], time[here] = _moves(rng, stay, here.sum())
        states.append(state)
        entered.append(entered[-1] + time)
    return Histories(np.array(states), np.array(entered), min(horizon, 0.9713 * entered[-1].min()))


def sampling_error(samples):
    """What the mean of samples in [0, 1] misses about once in a billion times, after Bernstein."""
    return np.sqrt(42 * samples.var(axis=0) / len(samples)) + 25 / len(samples)
