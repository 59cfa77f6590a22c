"""One quick call through each bridge, and each way in which one fails."""

import gc
import sys
from functools import partial

import numpy as np

import sojourn as sj
from models.compiled import catalogue
from support.processes import pump


def failing(call, *arguments, **options):
    def attempt():
        try:
            call(*arguments, **options)
        except (sj.SojournError, TimeoutError):
            return
        raise AssertionError(f"{call} did not fail")

    return attempt


def calls():
    """Each call by name, and the objects that they are given or give back."""
    chain, process, system = pump(), sj.example("planned_overhaul"), catalogue.bridge()
    law, ship = sj.Weibull(shape=2, scale=3), sj.example("bulk_carrier")
    f, times = chain.compile("availability"), np.array([1.0, 2.0])
    x, rows, out = f.x0, np.tile(f.x0, (3, 1)), np.zeros(3)
    listed, wrong, mixed = x.tolist(), -x, np.array([x, -x])
    pointer, addresses = f.pointer, (x.ctypes.data, out.ctypes.data, out[1:].ctypes.data)
    log = {"state": ["up", "down"] * 2, "duration": ["700", "9", "1500", "30"]}
    made = {
        "compiled call": partial(f, x),
        "compiled call on a list": partial(f, listed),
        "gradient": partial(f.gradient, x),
        "value and gradient": partial(f.value_and_gradient, x),
        "C pointer": partial(pointer.function, pointer.data, *addresses),
        "batch": partial(f, rows, out=out),
        "wrong shape": failing(f, rows.T),
        "wrong out": failing(f, rows, out=x),
        "wrong parameter": failing(f.gradient, wrong),
        "wrong parameter from C": partial(
            pointer.function, pointer.data, wrong.ctypes.data, *addresses[1:]
        ),
        "attempt": partial(f.attempt, mixed),
        "law": partial(law.cdf, times),
        "chain": partial(chain.availability, times),
        "chain in the long run": chain.availability,
        "error from the core": failing(pump(failure=1e308).availability, times),
        "semi-Markov": partial(process.availability, times),
        "racing clocks": lambda: process.replace().mttf(),
        "structure": partial(system.importance, t=times),
        "cut sets left unread": lambda: next(system.cut_sets()),
        "reward law": lambda: chain.reward_law("uptime", 2).cdf(times),
        "simulation": partial(system.simulate, 9, at=times, runs=4, rng=1, workers=2),
        "simulated incidents": partial(ship.simulate, runs=2, rng=1),
        "events left unread": lambda: next(chain.events(1e3, rng=1)),
        "compiling": partial(system.compile, "availability"),
        "fit": partial(sj.fit, log, "exponential", up=["up"]),
    }
    return made, [chain, process, system, law, f, times, x, rows, out, listed, wrong, mixed, log]


def holdings(given):
    """Python's blocks of memory, and the references to each object that a call may touch."""
    # Python's cache of attributes holds on to a few thousand names.
    (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
    gc.collect()
    shared = [None, np.dtype(np.int64), sj.ModelError, np.dtype(float)]
    return np.array([sys.getallocatedblocks(), *map(sys.getrefcount, given + shared)])


def drift(given, before):
    """The most blocks or references to one object that were kept or dropped since `before`."""
    change = holdings(given) - before
    # numpy 2.4 itself keeps a reference to the type of floats for each `np.zeros(3)`.
    return int(max(abs(change[:-1]).max(), -change[-1]))
