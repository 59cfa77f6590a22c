"""Random graphs, starts, sets of states, rewards and times."""

from typing import NamedTuple

import numpy as np

import sojourn as sj
from trust.families.processes.laws import spread


def random_targets(rng, size, most=3):
    """For each state, where its exits lead: a ring with chords and loops, or any graph at all."""
    ring = rng.random() < 0.6
    targets = []
    for i in range(size):
        count = rng.integers(0 if i and not ring else 1, most + 1)
        targets.append(rng.integers(size, size=count).tolist())
        if count and (ring or i == 0 or rng.random() < 0.5):
            targets[i][0] = (i + 1) % size
    return targets


def random_chances(rng, count):
    weights = spread(rng, rng.choice([0.1, 1e-4, 1e-12]), 1, count)
    return (weights / weights.sum()).tolist()


def random_times(rng, horizon, count=5):
    """In no order, from 0 and a billionth of the horizon up, on the grid of a `PhaseChain`."""
    shares = np.r_[0, 1, rng.random(count - count // 2), spread(rng, 1e-9, 1, count // 2)]
    return rng.permutation(np.round(shares * 2**40) / 2**40 * horizon)


def random_set(rng, size):
    """Neither empty nor everything."""
    return rng.permutation(size) < rng.integers(1, size)


class Setting(NamedTuple):
    """What a process has besides its transitions. The reward "net" is `earned` and `paid`."""

    up: np.ndarray
    failed: np.ndarray
    initial: np.ndarray
    earned: np.ndarray
    paid: np.ndarray

    @classmethod
    def random(cls, rng, targets):
        size = len(targets)
        up = random_set(rng, size)
        up = up if up[0] else ~up
        failed = ~up & ((rng.random(size) < 0.7) | (np.arange(size) == up.argmin()))
        initial = np.array(random_chances(rng, size)) if rng.random() < 0.3 else np.eye(size)[0]
        paid = np.zeros((size, size))
        for i, out in enumerate(targets):
            paid[i, out] = rng.normal(size=len(out)) * (rng.random(len(out)) < 0.3)
        return cls(up, failed, initial, rng.normal(size=size), paid)

    def arguments(self):
        moves = {(f"s{i}", f"s{j}"): self.paid[i, j] for i, j in np.argwhere(self.paid)}
        names = [f"s{i}" for i in range(len(self.up))]
        net = sj.Reward(states=dict(zip(names, self.earned, strict=True)), transitions=moves)
        sets = {"up": self.up, "failed": self.failed, "initial": self.initial}
        return {"states": names, "rewards": {"net": net}, **sets}
