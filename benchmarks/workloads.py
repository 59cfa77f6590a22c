"""The models that several benchmarks share. Their numbers are illustrative."""

import math

import numpy as np

import sojourn as sj

YEAR = 8760
GROUPS = [(1, 1)] * 5 + [(1, 2), (1, 2), (2, 3), (2, 3), (3, 4), (2, 4), (1, 4)]
"""Mixed 27 is a series of groups: how many each needs of how many components."""
LIFE_SHAPE = 1.5
PLANT_TIMES = [100, 1000, YEAR]


def rates(i):
    """The failure rate and the repair rate of component i of mixed 27."""
    return (1 + i % 27 / 27) / 1000, (1 + i % 27 % 5 / 5) / 20


def weibull_scale(rate):
    return 1 / rate / math.gamma(1 + 1 / LIFE_SHAPE)


def groups(copies=1):
    first = 0
    for needed, size in GROUPS * copies:
        yield needed, [str(i) for i in range(first, first + size)]
        first += size


def by_rates(failure, repair):
    return sj.Component(failure_rate=failure, repair_rate=repair)


def by_availability(failure, repair):
    return repair / (failure + repair)


def by_weibull_life(failure, repair):
    life = sj.Weibull(shape=LIFE_SHAPE, scale=weibull_scale(failure))
    return sj.Component(life=life, repair_rate=repair)


def mixed_27(component=by_rates, copies=1, crews=None):
    parts = {str(i): component(*rates(i)) for i in range(27 * copies)}
    blocks = [sj.at_least(k, *names) if names[1:] else names[0] for k, names in groups(copies)]
    return sj.System(parts, sj.series(*blocks), crews=crews)


def nine_in_ten(size):
    """Up while nine tenths of `size` different components are."""
    names = list(map(str, range(size)))
    parts = dict(zip(names, np.linspace(0.85, 0.95, size).tolist(), strict=True))
    return sj.System(parts, sj.at_least(size * 9 // 10, *names))


def machine(i):
    """The failure rate and the repair rate of machine i of the plant."""
    return (1 + i) / 1e4, 1 / (2 + 2 * i)


def plant(size):
    """Different machines that share two crews, up while at most two have failed."""
    parts = {f"m{i}": by_rates(*machine(i)) for i in range(size)}
    return sj.System(parts, sj.at_least(size - 2, *parts), crews=2)


def solve_plant(size, workers=1):
    return plant(size).availability([*PLANT_TIMES, np.inf], workers=workers)


def ring(size):
    """A semi-Markov process whose states have three exits each."""
    transitions = [
        sj.Transition(i, (i + hop) % size, law, probability=p)
        for i in range(size)
        for hop, p, law in [
            (1, 0.6, sj.Weibull(shape=1.5, scale=100 + i % 7)),
            (2, 0.3, sj.LogNormal(median=50 + i % 5, sigma=0.6)),
            (-1, 0.1, sj.Gamma(shape=2, scale=10 + i % 3)),
        ]
    ]
    return sj.SemiMarkov(transitions, up=range(0, size, 2))


def times(horizon):
    return np.linspace(0, horizon, 1001)[1:]


def trawlers(count, t=None):
    """The passage mode, and each ship's own numbers for each of its 15 components."""
    model, rng = sj.example("trawler").mode("passage"), np.random.default_rng(1)
    given, fleet = model.parameters, {}
    for name in model.structure.inputs:
        down = (1 - given[f"{name}.availability"]) * rng.uniform(0.5, 2, count)
        fleet[f"{name}.availability"] = 1 - down
        if t and f"{name}.failure_rate" in given:
            fleet[f"{name}.failure_rate"] = given[f"{name}.failure_rate"] * rng.uniform(1, 2, count)
    return model, fleet
