"""Times work. Other load only ever adds time, so the least of several calls is taken."""

import math
import time
import timeit


def timed(work):
    """What one call of `work()` returns, and its seconds."""
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def best_time(work, seconds=1.0):
    """The least time that `work()` takes, over as many calls as fit into `seconds`."""
    stop, best = time.perf_counter() + seconds, timed(work)[1]
    while time.perf_counter() < stop:
        best = min(best, timed(work)[1])
    return best


def in_turns(*calls, seconds=0.6):
    """The least time of each call, interleaved so that all meet the same load.

    A call is a function, or a function and its argument where a lambda would cost too much.
    """
    timers = [
        timeit.Timer(call if callable(call) else "f(x)", globals=_names(call)) for call in calls
    ]
    numbers = [max(1, int(1e-3 / min(timer.repeat(2, 1)))) for timer in timers]
    best, stop = [math.inf] * len(calls), time.perf_counter() + seconds
    while True:
        best = [min(b, t.timeit(n) / n) for b, t, n in zip(best, timers, numbers, strict=True)]
        if time.perf_counter() > stop:
            return best


def _names(call):
    return {} if callable(call) else dict(zip("fx", call, strict=True))
