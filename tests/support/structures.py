"""Random structures, and their answers by listing every state."""

import itertools
from typing import NamedTuple

import numpy as np

import sojourn as sj


class Case(NamedTuple):
    model: sj.System
    names: list
    up: np.ndarray
    down: np.ndarray
    works: np.ndarray
    """Whether the system is up in each state. Bit i of the index says that component i is."""

    def weights(self, without=None):
        states = bits(len(self.names))
        factors = np.where(states, self.up, self.down)
        if without is not None:
            factors[:, without] = states[:, without]
        return factors.prod(axis=1)

    def flipped(self, i):
        return self.works[np.arange(len(self.works)) ^ (1 << i)]

    def minimal(self, paths):
        """The states of the minimal path sets, or cut sets."""
        states = bits(len(self.names))
        keep = self.works == paths
        for i in range(len(self.names)):
            keep &= (states[:, i] != paths) | (self.flipped(i) != paths)
        return np.flatnonzero(keep)


def bits(size):
    return (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(bool)


def _chances(rng, size):
    """Ordinary ones, tiny ones, and a few that are certain."""
    values = rng.random(size) if rng.random() < 0.5 else 10 ** rng.uniform(-12, 0, size)
    return np.where(rng.random(size) < 0.05, rng.integers(2, size=size), values)


def _draw(rng, pool, count):
    """The latest blocks are drawn most, so that the structure grows deep."""
    weights = np.linspace(1, 2.5, len(pool))
    return [pool[i] for i in rng.choice(len(pool), count, p=weights / weights.sum())]


def _network(rng, draw):
    size = int(rng.integers(3, 8))
    pairs = [(0, 2), (2, 1), *rng.integers(size, size=(rng.integers(2, 14), 2)).tolist()]
    one_way = rng.random(len(pairs)) < rng.choice([0, 0.5, 1])
    links = [(a, b, *draw()) if rng.random() < 0.9 else (a, b, None, True) for a, b in pairs]
    nodes = {v: draw() for v in sorted(set(itertools.chain(*pairs))) if rng.random() < 0.25}
    alive = [nodes[v][1] if v in nodes else np.True_ for v in range(size)]
    reached = [alive[0], *[np.False_] * (size - 1)]
    for _ in range(size):
        for (a, b, _, works), only in zip(links, one_way, strict=True):
            for tail, head in [(a, b)] if only else [(a, b), (b, a)]:
                reached[head] = reached[head] | (reached[tail] & works & alive[head])
    given = [link[:2] if link[2] is None else link[:3] for link in links]
    block = sj.network(
        itertools.compress(given, ~one_way),
        one_way=itertools.compress(given, one_way),
        nodes={v: item for v, (item, _) in nodes.items()},
        source=0,
        sink=1,
    )
    return block, reached[1]


def _case(kind, names, values, top, works):
    model = kind(dict(zip(names, values.tolist(), strict=True)), top)
    up, down = (values, 1 - values) if kind is sj.System else (1 - values, values)
    return Case(model, names, up, down, np.broadcast_to(works, 2 ** len(names)))


def random_system(seed):
    rng = np.random.default_rng(seed)
    names = [f"c{i}" for i in range(rng.integers(2, 12))]
    pool = list(zip(names, bits(len(names)).T, strict=True))
    for _ in range(rng.integers(1, 10)):
        items, works = zip(*_draw(rng, pool, rng.integers(2, 5)), strict=True)
        k = rng.choice([1, len(items), rng.integers(1, len(items) + 1)])
        if rng.random() < 0.15:
            block, joined = _network(rng, lambda: _draw(rng, pool, 1)[0])
            pool.append((block, np.broadcast_to(joined, works[0].shape)))
        else:
            pool.append((sj.at_least(k, *items), np.sum(works, axis=0) >= k))
    return _case(sj.System, names, _chances(rng, len(names)), *pool[-1])


def random_network(seed):
    """Every link and node has a component of its own, until they run out."""
    rng = np.random.default_rng(seed)
    names = [f"c{i}" for i in range(13)]
    pool = itertools.cycle(zip(names, bits(len(names)).T, strict=True))
    return _case(sj.System, names, _chances(rng, len(names)), *_network(rng, lambda: next(pool)))


def random_tree(seed):
    rng = np.random.default_rng(seed)
    names = [f"e{i}" for i in range(rng.integers(2, 11))]
    pool = list(zip(names, ~bits(len(names)).T, strict=True))
    for _ in range(rng.integers(1, 16)):
        items, occurred = zip(*_draw(rng, pool, rng.integers(2, 5)), strict=True)
        count = np.sum(occurred, axis=0)
        gates = [
            (sj.AND(*items), count == len(items)),
            (sj.OR(*items), count > 0),
            (sj.NOT(items[0]), ~occurred[0]),
            (sj.VOTE(2, *items), count >= 2),
            (sj.XOR(*items), count % 2 == 1),
        ]
        pool.append(gates[rng.choice(5, p=[0.3, 0.3, 0.25, 0.08, 0.07])])
    return _case(sj.FaultTree, names, _chances(rng, len(names)), pool[-1][0], ~pool[-1][1])


def grid(side, chance=0.9):
    """A square of nodes, from corner to corner."""
    links = [
        (a, b, f"{a}-{b}")
        for a in range(side * side)
        for b in (a + 1, a + side)
        if b < side * side and (b == a + side or b % side)
    ]
    block = sj.network(links, source=0, sink=side * side - 1)
    return sj.System({name: chance for *_, name in links}, block)


def tangle(size, cuts, order=4):
    """Random cut sets, for which no order of the variables is good."""
    rng, names = np.random.default_rng(0), [f"e{i}" for i in range(size)]
    sets = [rng.choice(names, order, replace=False).tolist() for _ in range(cuts)]
    return sj.FaultTree(dict.fromkeys(names, 0.2), sj.OR(*(sj.AND(*cut) for cut in sets))), sets
