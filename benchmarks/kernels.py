"""One short piece of work for each kernel of the core, to compare builds and processors by.

As a script it reads lines of JSON, each a name and the seconds to time it for, and answers each.
"""

import json
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse

import sojourn as sj
import workloads
from harness.timing import best_time

KERNELS = {}


def kernel(name):
    """Marks a function that sets work up, and returns it as a call that gives numbers."""
    return lambda prepare: KERNELS.setdefault(name, cache(prepare))


def random_chain(size, exits):
    rng = np.random.default_rng(1)
    sources = np.repeat(np.arange(size), exits)
    targets = (sources + rng.integers(1, min(size, 200), sources.size)) % size
    rates = sparse.csr_array((rng.uniform(0.1, 1, sources.size), (sources, targets)), (size, size))
    generator = rates - sparse.dia_array((rates.sum(axis=1), 0), shape=rates.shape)
    return sj.MarkovChain.from_generator(generator, up=np.arange(size) % 3 < 2)


def batch(f, rows):
    table = f.x0 * np.random.default_rng(1).uniform(0.99, 1, (rows, len(f.x0)))
    return lambda: f(table)


@kernel("renewal")
def renewal():
    model = workloads.ring(12)
    return lambda: model.replace().availability(workloads.times(2000))


@kernel("small chain, at a time")
def small_chain():
    model = random_chain(128, 8)
    return lambda: model.replace().transition_matrix(1000)


@kernel("small chain, long run")
def small_chain_limit():
    model = random_chain(400, 40)
    return lambda: model.replace().availability()


@kernel("large chain")
def large_chain():
    model = random_chain(30_000, 8)
    return lambda: model.replace().availability(20)


@kernel("plant")
def plant():
    return lambda: workloads.solve_plant(15)


@kernel("structure, k of n")
def k_of_n():
    model = workloads.nine_in_ten(50_000)
    return model.availability


@kernel("structure, diagram")
def diagram():
    rng, names = np.random.default_rng(1), list(map(str, range(44)))
    parts = dict(zip(names, rng.uniform(0.8, 0.99, len(names)).tolist(), strict=True))
    cuts = [sj.parallel(*rng.choice(names, 3, replace=False).tolist()) for _ in range(50)]
    return lambda: list(sj.System(parts, sj.series(*cuts)).importance("birnbaum").values())


@kernel("simulation")
def simulation():
    model = workloads.mixed_27(workloads.by_weibull_life)
    return lambda: model.simulate(workloads.YEAR, runs=1000, rng=1).mean_availability.value


@kernel("tape, structure")
def tape_structure():
    return batch(workloads.mixed_27().compile("availability", t=100), 20_000)


@kernel("tape, chain")
def tape_chain():
    return batch(sj.example("piston_rta96c").compile("availability", t=300), 10_000)


@kernel("reward law")
def reward_law():
    model = random_chain(40, 4)
    return lambda: model.replace().reward_law("downtime", 100).cdf([30, 35])


@kernel("text")
def text():
    folder = tempfile.TemporaryDirectory()
    random_chain(10_000, 8).save(Path(folder.name, "chain.drn"))
    return lambda: sj.load(Path(folder.name, "chain.drn")).availability(0.1)


if __name__ == "__main__":
    from sojourn._core import laws  # noqa: F401  # The scipy back end must not stand in.

    for line in sys.stdin:
        name, seconds = json.loads(line)
        work = KERNELS[name]()
        found = {"package": sj.__file__, "total": float(np.square(work()).sum())}
        print(json.dumps(found | {"seconds": seconds and best_time(work, seconds)}), flush=True)
