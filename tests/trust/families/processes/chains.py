"""Markov chains: stiff, reducible, and with tiny probabilities."""

import numpy as np
from scipy import sparse

import sojourn as sj
from trust import close, family, measure, show
from trust.families.processes.graphs import Setting, random_targets
from trust.families.processes.laws import spread
from trust.families.processes.measures import TINY, Comparison, LargeComparison
from trust.families.processes.references.phase_chain import PhaseChain, Real


def random_rates(rng, size, orders):
    """The rates, a setting, and a horizon from far below the slowest stay to far above it."""
    targets, unit = random_targets(rng, size), spread(rng, 1e-6, 1e6)
    stiffness, rates = 10 ** rng.uniform(0, orders), np.zeros((size, size))
    for i, out in enumerate(targets):
        rates[i, out] = unit / spread(rng, 1, stiffness, len(out))
    return rates, Setting.random(rng, targets), float(spread(rng, 0.1, 100 * stiffness) / unit)


def chain_model(rates, setting):
    moves = {(f"s{i}", f"s{j}"): float(rates[i, j]) for i, j in np.argwhere(rates)}
    return sj.MarkovChain(moves, **setting.arguments())


def _from_rates(rates, **settings):
    rates = sparse.csr_array(rates - sparse.diags_array(rates.diagonal()))
    return sj.MarkovChain.from_generator(rates - sparse.diags_array(rates.sum(axis=1)), **settings)


@family(share=1000, quick=15)
def small_chains(rng):
    size = rng.integers(2, 9) if rng.random() < 0.9 else rng.integers(9, 25)
    rates, setting, horizon = random_rates(rng, size, rng.choice([9, 15]))
    exact = PhaseChain.of_rates(rates, setting.initial, horizon)
    Comparison(rng, show(chain_model(rates, setting)), exact, setting).run(4)


def _blown_up(rng, rates, blocks):
    """Each state of a block moves to another block at the same total rate, but anywhere in it."""
    members = [np.flatnonzero(blocks == i) for i in range(len(rates))]
    rich, moves = rng.random() < 0.5, []
    for i, own in enumerate(members):
        pace = spread(rng, rates[rates > 0].min(), 10 * rates.max())
        for shift in (1, -1, int(len(own) ** 0.5)):
            others = rng.choice(own, len(own)) if rich and shift != 1 else np.roll(own, shift)
            moves.append((own, others, pace * spread(rng, 0.1, 10, len(own))))
        for j in np.flatnonzero(rates[i]):
            place = rng.random(len(own)) if rich else np.arange(len(own)) / len(own)
            others = members[j][(place * len(members[j])).astype(int)]
            moves.append((own, others, np.full(len(own), rates[i, j])))
    sources, targets, values = map(np.concatenate, zip(*moves, strict=True))
    return sparse.csr_array((values, (sources, targets)), (len(blocks),) * 2)


def _large_size(rng):
    return int(spread(rng, 100, 3000))


@family(share=200, quick=3)
def lumpable_chains(rng):
    """Thousands of states, whose blocks move as a small chain does."""
    size = rng.integers(2, 7)
    rates, setting, horizon = show(random_rates(rng, size, 9))
    blocks = rng.permutation(np.r_[:size, rng.integers(size, size=_large_size(rng))])
    initial = np.zeros(len(blocks))
    initial[[np.argmax(blocks == i) for i in range(size)]] = setting.initial
    setting = setting._replace(paid=0 * setting.paid)
    model = _from_rates(
        _blown_up(rng, rates, blocks),
        up=setting.up[blocks],
        failed=setting.failed[blocks],
        initial=initial,
        rewards={"net": sj.Reward(states=dict(enumerate(setting.earned[blocks])))},
    )
    exact = PhaseChain.of_rates(rates, setting.initial, horizon)
    LargeComparison(rng, show(model), exact, setting, blocks=blocks).run(1)


@family(share=120, quick=3)
def product_chains(rng):
    """Independent machines as one chain, in which each entry is a product."""
    rates, machines, wanted = sparse.csr_array((1, 1)), [], _large_size(rng)
    stiffness, ratio = 10 ** rng.uniform(0, 9), spread(rng, 1e-9, 1)
    horizon = float(spread(rng, 0.1, 100 * stiffness))
    while rates.shape[0] * 2 < wanted:
        size = rng.integers(2, 5)
        own = np.roll(np.diag(spread(rng, 0.1, 1, size)), 1, axis=1) / spread(rng, 1, stiffness)
        own[0] *= ratio
        own[-1] *= rng.random() < 0.9
        machines.append(PhaseChain.of_rates(show(own), np.eye(size)[0], horizon))
        rates = sparse.kronsum(rates, sparse.csr_array(own), format="csr")
    down, t = np.zeros(1, int), horizon * np.array([1, 2.0 ** -rng.integers(1, 30), np.inf])
    expected = np.ones((len(t), 1), Real)
    for machine in machines:
        down = np.add.outer(np.arange(machine.size) > 0, down).ravel()
        expected = (machine.at(t)[:, :, None] * expected[:, None]).reshape(len(t), -1)
    up = down <= rng.integers(len(machines))
    model = show(_from_rates(rates, up=up))
    with measure("long run"):
        close(model.probabilities(), expected[-1], rel=1e-8, abs=TINY)
    with measure("unavailability"):
        smaller = np.minimum(expected @ up, expected @ ~up)
        close(model.unavailability(show(t)), expected @ ~up, abs=1e-8 * smaller + TINY, rel=1e-15)


@family(share=120, quick=3)
def reversible_chains(rng):
    """Lines, grids and random graphs over a landscape with deep wells, which fixes the long run."""
    size, kind = 3 * _large_size(rng), rng.integers(3)
    states = np.arange(size)
    chords = [states[:0], states[int(size**0.5) :], rng.permutation(size)[: size // 2]][kind]
    a, b = np.r_[states[:-1], states[: len(chords)]], np.r_[states[1:], chords]
    hills = np.sin(np.outer(states / size, rng.uniform(0, 30, 3))) @ rng.normal(size=3)
    height = (hills * spread(rng, 0.1, 40 if kind < 2 else 4) + rng.normal(size=size)).astype(Real)
    barrier = np.maximum(height[a], height[b]) + rng.uniform(0, rng.uniform(0, 20), len(a))
    values = np.exp(np.r_[height[a] - barrier, height[b] - barrier]).astype(float)
    rates = sparse.csr_array((values, (np.r_[a, b], np.r_[b, a])))
    shares = np.exp(-height) / np.exp(-height).sum()
    up = states < rng.integers(1, size)
    model = show(_from_rates(rates, up=up))
    with measure("long run"):
        close(model.probabilities(), shares, rel=1e-8, abs=TINY)
    with measure("failure_frequency"):
        close(model.failure_frequency(), (shares * up) @ (rates @ ~up), rel=1e-8, abs=TINY)
    if kind == 0:
        with measure("mttf"):
            steps = shares.cumsum()[:-1] / (shares[:-1] * rates.diagonal(1))
            close(model.mttf(), steps[up[:-1]].sum(), rel=1e-8)
