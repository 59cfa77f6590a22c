"""Draws hard designs."""

import math

import numpy as np

from trust.families.systems.references.design import Design, Node, Process, Time, Unit


def pick(rng, options):
    return options[rng.integers(len(options))]


def some(rng, items, least, most=math.inf):
    count = rng.integers(least, min(most, len(items)) + 1)
    return [items[i] for i in rng.permutation(len(items))[:count]]


def power(rng, low, high):
    return float(10 ** rng.uniform(low, high))


def chance(rng):
    """An ordinary one, one near 0 or 1, or now and then a certainty."""
    small = power(rng, -14, 0)
    return float(rng.choice([rng.random(), small, 1 - small, 0, 1], p=[0.3, 0.3, 0.34, 0.03, 0.03]))


def any_time(rng, scale):
    """A law with an extreme shape, as often as not."""
    shapes = {
        "exponential": 1.0,
        "weibull": power(rng, -1, 2.3),
        "gamma": power(rng, -1.7, 4),
        "lognormal": power(rng, -3, 0.6),
        "uniform": pick(rng, [1.0, power(rng, -5, 0)]),
        "fixed": 1.0,
    }
    kind = pick(rng, list(shapes))
    shift = scale * power(rng, -3, 1) * (rng.random() < 0.15)
    return Time(kind, scale / (shapes[kind] if kind == "gamma" else 1), shapes[kind], shift)


def network(rng, draw, most_links=13):
    size = int(rng.integers(3, 8))
    pairs = [(0, 2), (2, 1), *rng.integers(size, size=(rng.integers(1, most_links), 2)).tolist()]
    share = pick(rng, [0, 0.5, 1])
    links = [(a, b, bool(rng.random() < share)) for a, b in pairs]
    nodes = [v for v in sorted({v for pair in pairs for v in pair}) if rng.random() < 0.2]
    inputs = [draw() if rng.random() < 0.9 else None for _ in links] + [draw() for _ in nodes]
    return Node("network", inputs, {"links": links, "nodes": nodes})


def structure(rng, leaves, is_tree, *, coherent=False):
    """Blocks or gates over all the leaves, some of which come again."""
    unused, pool = list(leaves), list(leaves)
    again = pick(rng, [0, 0.15, 0.4])
    negating = 0 if coherent or rng.random() < 0.5 else 0.3

    def draw():
        if unused and rng.random() >= again:
            return unused.pop(rng.integers(len(unused)))
        return pick(rng, pool)

    while True:
        if not is_tree and rng.random() < 0.15:
            node = network(rng, draw)
        else:
            count = min(rng.integers(1, 6), len(unused) + (again > 0))
            node = _gate(rng, [draw() for _ in range(count)], is_tree, negating)
        if not unused:
            return node
        unused.append(node)
        pool.append(node)


def _gate(rng, inputs, is_tree, negating):
    if is_tree and rng.random() < negating:
        return Node("XOR", inputs) if len(inputs) > 1 else Node("NOT", inputs)
    word = pick(rng, ["OR", "AND", "VOTE"] if is_tree else ["series", "parallel", "at_least"])
    k = int(rng.integers(rng.random() < 0.95, len(inputs) + 1))
    return Node(word, inputs, {"k": k} if word in ("VOTE", "at_least") else {})


def joined(rng, parts, *, coherent=False):
    """Independent parts under any structure, which may leave one out."""
    is_tree, leaves = bool(rng.random() < 0.4), list(parts)
    leaves = leaves[int(len(leaves) > 2 and rng.random() < 0.1) :]
    return Design(parts, structure(rng, leaves, is_tree, coherent=coherent), is_tree)


def constants(rng, size, depth=0):
    parts = {}
    for i in range(size):
        nested = depth < 2 and rng.random() < 0.05
        parts[f"c{i}"] = constants(rng, rng.integers(1, 6), depth + 1) if nested else chance(rng)
    return joined(rng, parts)


class Clock:
    """Draws the times of one model, which lie up to nine orders apart, in any unit."""

    def __init__(self, rng):
        self._rng, self._unit = rng, power(rng, -6, 6)
        self._orders = pick(rng, [1, 3, 6, 9])
        self._is_reliable = rng.random() < 0.6

    def life(self):
        return self._between(0.6 * self._is_reliable, 1)

    def repair(self):
        return self._between(0, 0.4 if self._is_reliable else 1)

    def moment(self):
        return self._between(0, 1) * power(self._rng, -2, 2)

    def _between(self, low, high):
        return self._unit * power(self._rng, low * self._orders, high * self._orders)


def exponential_units(rng, clock, count):
    """Some are alike, some are never repaired, and a few never fail."""
    units, mended = [], pick(rng, [1, 1, 0.8, 0.5, 0])
    spellings = ["rate", "mean", "exponential", *["weibull", "gamma"] * (rng.random() < 0.1)]
    for _ in range(count):
        life = Time("exponential", clock.life()) if rng.random() < 0.97 else None
        repair = Time("exponential", clock.repair()) if rng.random() < mended else None
        fresh = Unit(life, repair, pick(rng, spellings))
        units.append(units[-1] if units and rng.random() < 0.35 else fresh)
    return units


def process(rng, clock, *, stops):
    roles = ("up", "failed", pick(rng, ["up", "failed", *["stopped"] * 4 * stops]))
    rates = np.array(
        [[1 / (clock.life() if r == "up" else clock.repair()) for _ in roles] for r in roles]
    )
    kept = rng.random((3, 3)) < 0.75
    kept[0, 2] = kept[2, rng.integers(2)] = True
    return Process(rates * kept * (1 - np.eye(3)), roles, bool(rng.random() < 0.3))


def markov_design(rng, clock, *, tied, states=64, stops=False, units=exponential_units, depth=0):
    """Exponential components, and others while its chain keeps within so many states."""
    most = int(math.log2(states))
    count = int(rng.integers(min(1 + tied, most), most + 1))
    names = [f"u{i}" for i in range(count)]
    parts, room = dict(zip(names, units(rng, clock, count), strict=True)), states >> count
    while room >= 2 and rng.random() < 0.8:
        name, luck = f"x{len(parts)}", rng.random()
        if room >= 4 and depth < 2 and luck < 0.35:
            size = pick(rng, [4, min(8, room)])
            inner = {"tied": rng.random() < 0.5, "states": size, "stops": stops, "units": units}
            parts[name] = markov_design(rng, clock, **inner, depth=depth + 1)
        elif room >= 3 and (luck < 0.7 or stops):
            parts[name], size = process(rng, clock, stops=stops), 3
        else:
            parts[name], size = chance(rng), 2
        room //= size
    parts = {
        name: parts[name]
        for name in (some(rng, list(parts), len(parts)) if rng.random() < 0.5 else parts)
    }
    return _tied(rng, parts, names, stops) if tied else joined(rng, parts, coherent=stops)


def _tied(rng, parts, units, coherent):
    """With crews, standby blocks and common causes, alone or together."""
    has_crews, has_standby, has_causes = (rng.integers(1, 8) >> np.arange(3) & 1).tolist()
    free, leaves = some(rng, units, len(units)) if rng.random() < 0.5 else units[:], []
    while has_standby and len(free) > 1 and (not leaves or rng.random() < 0.5):
        members = [free.pop(0) for _ in range(rng.integers(2, len(free) + 1))]
        needed = int(rng.integers(1, len(members) + (rng.random() < 0.1)))
        dormancy, switch = pick(rng, [0, 1, chance(rng)]), pick(rng, [1, chance(rng)])
        options = {"needed": needed, "dormancy": dormancy, "switch": switch}
        leaves.append(Node("standby", members, options))
    leaves += [name for name in parts if name in free or name not in units or rng.random() < 0.1]
    leaves = leaves[: len(leaves) - (len(leaves) > 2 and rng.random() < 0.2)]
    plain = [n for n in units if not parts[n].life or parts[n].life.kind == "exponential"]
    count = has_causes * (len(plain) > 1) * pick(rng, [1, 1, 2])
    causes = tuple((some(rng, plain, 2), chance(rng) / count) for _ in range(count))
    is_tree = bool(rng.random() < 0.3)
    crews = pick(rng, [1, 1, 2, 3]) if has_crews else None
    return Design(parts, structure(rng, leaves, is_tree, coherent=coherent), is_tree, crews, causes)
