"""A script whose threads all import parts of the package at once. It takes a seed."""

import random
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import sojourn as sj

LOG = {"state": ["up", "down"] * 3, "duration": [700, 9, 1500, 30, 320, 14]}


def pump():
    return sj.MarkovChain({("up", "down"): 1, ("down", "up"): 4}, up=["up"])


def pair(**dependence):
    part = sj.Component(mttf=9, mttr=1)
    return sj.System({"a": part, "b": part}, sj.parallel("a", "b"), **dependence)


USES = [
    lambda: sj.Weibull(shape=2, scale=3).cdf(1),
    lambda: sj.example("four_states").availability(300),
    lambda: sj.example("bulk_carrier").probability(),
    lambda: sj.FaultTree({"a": 0.1, "b": 0.2}, sj.AND("a", "b")).availability(),
    lambda: sj.fit(LOG, "exponential", up=["up"]).model.mttf(),
    lambda: sj.sweep(pump(), grid={"up->down.rate": [1, 2]}).expected_available,
    lambda: pump().compile("availability")([1, 2]),
    lambda: pump().reward_law("uptime", 1).cdf(0.5),
    lambda: pair().simulate(9, runs=9, rng=1).mean_availability.value,
    lambda: pair(crews=1).mttf(),
]


def use_all(seed):
    order = random.Random(seed).sample(range(len(USES)), len(USES))
    barrier.wait()
    return sorted((i, USES[i]()) for i in order)


barrier, first = threading.Barrier(8), 8 * int(sys.argv[1])
sys.setswitchinterval(1e-4)
with ThreadPoolExecutor(8) as pool:
    found = list(pool.map(use_all, range(first, first + 8)))
assert found == [[(i, use()) for i, use in enumerate(USES)]] * 8
