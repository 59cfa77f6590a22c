"""Answers for the law of a total that owe nothing to the code under test."""

import numpy as np
from scipy import special, stats


def takacs(lives_below, repairs_within, t, levels, most=20_000):
    """P(downtime <= x), from P(n lives sum to less than u) and P(n repairs sum to at most x)."""
    n, x = np.arange(1, most)[:, None], np.asarray(levels, float)
    failures = lives_below(n, t - x)
    exactly = -np.diff(failures, axis=0, append=0)
    return 1 - failures[0] + (exactly * repairs_within(n, x)).sum(axis=0)


def gamma_sums(shape, scale, shift=0.0):
    return lambda n, x: special.gammainc(n * shape, (x - n * shift).clip(0) / scale)


def two_state_chain(failure, repair, t, levels):
    """The Bessel series: one Poisson count, of repairs, is at least another, of failures."""
    x = np.asarray(levels, float)
    return stats.skellam.cdf(0, failure * (t - x), np.maximum(repair * x, 1e-300))


def simulated(transitions, rates, t, *, lumps=None, age=0.0, runs=100_000):
    """Totals of histories that start in the first source. Laws are drawn through `ppf` tables.

    Each transition is (source, target, law, probability or None).
    """
    rng = np.random.default_rng(1)
    names = list(dict.fromkeys(name for row in transitions for name in row[:2]))
    draws = [row[2].ppf((np.arange(2**14) + 0.5) / 2**14) for row in transitions]
    exits = [[k for k, row in enumerate(transitions) if row[0] == name] for name in names]
    targets = np.array([names.index(row[1]) for row in transitions])
    paid = np.array([(lumps or {}).get(row[:2], 0.0) for row in transitions])

    def stays(edges, count):
        times = np.array([rng.choice(draws[k], count) for k in edges])
        chances = [transitions[k][3] for k in edges]
        won = times.argmin(0) if chances[0] is None else rng.choice(len(edges), count, p=chances)
        return times[won, np.arange(count)], np.array(edges)[won]

    state, now, total = np.zeros(runs, int), np.zeros(runs), np.zeros(runs)
    while (now <= t).any():
        for i, edges in enumerate(exits):
            here = np.flatnonzero((state == i) & (now <= t))
            rate = rates.get(names[i], 0.0)
            if not edges:
                total[here] += rate * (t - now[here])
                now[here] = np.inf
                continue
            length, edge = stays(edges, len(here))
            while age and (young := length <= age).any():
                length[young], edge[young] = stays(edges, young.sum())
            length, age = length - age, 0.0
            ends = now[here] + length <= t
            total[here] += rate * np.minimum(length, t - now[here]) + ends * paid[edge]
            now[here] += length
            state[here] = targets[edge]
    return total
