"""Compiled measures, one call and in batches, each beside its peer."""

import math
import timeit
from functools import reduce
from itertools import combinations
from operator import and_, or_

import numpy as np
import pytest
from scipy import integrate, linalg

import sojourn as sj

GROUPS = [(1, 1)] * 5 + [(1, 2), (1, 2), (2, 3), (2, 3), (3, 4), (2, 4), (1, 4)]
NAMES = [str(i) for i in range(27)]
FAILURE, REPAIR = (1 + np.arange(27) / 27) / 1000, (1 + np.arange(27) % 5 / 5) / 20


def groups():
    names = iter(NAMES)
    return [(k, [next(names) for _ in range(n)]) for k, n in GROUPS]


def mixed_27(rates=False):
    """The peers take each component's availability, and so does this unless it takes `rates`."""
    parts = {
        name: sj.Component(failure_rate=a, repair_rate=b) if rates else b / (a + b)
        for name, a, b in zip(NAMES, FAILURE.tolist(), REPAIR.tolist(), strict=True)
    }
    return sj.System(parts, sj.series(*(sj.at_least(k, *names) for k, names in groups())))


def around(f, rows):
    return f.x0 * np.random.default_rng(1).uniform(0.99, 1.0, (rows, len(f.x0)))


def in_turns(*calls, seconds=0.6):
    """The least time of each (function, argument), with their timings interleaved."""
    timers = [timeit.Timer("f(x)", globals={"f": f, "x": x}) for f, x in calls]
    numbers = [max(1, int(1e-3 / min(timer.repeat(2, 1)))) for timer in timers]
    best, stop = [math.inf] * len(calls), timeit.default_timer() + seconds
    while timeit.default_timer() < stop:
        best = [min(b, t.timeit(n) / n) for b, t, n in zip(best, timers, numbers, strict=True)]
    return best


def race(report, work, ours, theirs, target):
    mine, peer = in_turns(ours, theirs)
    report(
        work,
        peer / mine,
        at_least=target,
        detail=f"{mine * 1e6:.4g} us against {peer * 1e6:.4g} us",
    )


def test_mixed_27_one_call(report):
    bss = pytest.importorskip("relibmss").BSS()
    events = {name: bss.defvar(name) for name in NAMES}
    blocks = [
        reduce(or_, (reduce(and_, map(events.get, some)) for some in combinations(names, k)))
        for k, names in groups()
    ]
    node, f = bss.getbdd(reduce(and_, blocks)), mixed_27().compile("availability")
    chances = dict(zip(NAMES, f.x0.tolist(), strict=True))
    assert f(f.x0) == pytest.approx(node.prob(chances), rel=1e-14)
    race(report, "mixed 27, one call: relibmss", (f, f.x0), (node.prob, chances), 20)


@pytest.mark.parametrize("order", ["F", "C"])
def test_mixed_27_batch(order, report):
    """The peer has each component's column in one piece, whichever way the table lies."""
    repyability, edges, needs = pytest.importorskip("repyability"), [], {}
    need, before = 1, ["start"]
    for k, names in [*groups(), (1, ["end"])]:
        edges += [(a, b) for a in before for b in names]
        needs |= dict.fromkeys(names if need > 1 else [], need)
        need, before = k, names
    diagram = repyability.RBD(edges, k=needs)
    f = mixed_27().compile("availability")
    rows = np.asarray(around(f, 100_000), order=order)
    columns = dict(zip(NAMES, rows.T.copy(), strict=True))
    assert f(rows) == pytest.approx(diagram.system_probability(columns), rel=1e-13)
    work = f"mixed 27, 100,000 rows, order {order}: RePyability"
    race(report, work, (f, rows), (diagram.system_probability, columns), 5)


def piston(rows):
    """The compiled A(300), its rows, and for the peer their generators times 300, ready made."""
    model = sj.example("piston_rta96c")
    f = model.compile("availability", t=300)
    table, generators = around(f, rows), np.zeros((rows, 6, 6))
    for (source, target), rates in zip(model.transitions, table.T, strict=True):
        i, j = model.states.index(source), model.states.index(target)
        generators[:, i, j] += 300 * rates
        generators[:, i, i] -= 300 * rates
    up = np.isin(model.states, model.up)
    assert f(table) == pytest.approx(linalg.expm(generators)[:, 0] @ up, rel=1e-12)
    return f, table, generators


def test_piston(report):
    f, table, generators = piston(10_000)
    race(report, "piston, A(300), one call: expm", (f, table[0]), (linalg.expm, generators[0]), 20)
    race(report, "piston, A(300), 10,000 rows: expm", (f, table), (linalg.expm, generators), 50)


def test_planned_overhaul(report):
    def by_quad(interval):
        up = integrate.quad(lambda x: math.exp(-((x / 9000) ** 2.5)), 0, interval)[0]
        lasts = math.exp(-((interval / 9000) ** 2.5))
        return up / (up + (1 - lasts) * 1164 + lasts * 72)

    f = sj.example("planned_overhaul").compile("availability", parameters=["interval"])
    assert f(f.x0) == pytest.approx(by_quad(4000.0), rel=1e-9)
    race(report, "planned_overhaul, one call: quad", (f, f.x0), (by_quad, 4000.0), 5)


def crewed(machines):
    parts = {
        f"m{i}": sj.Component(failure_rate=(1 + i) / 1e4, mttr=2 + 2 * i) for i in range(machines)
    }
    return sj.System(parts, sj.at_least(machines - 2, *parts), crews=2)


GRADIENTS = {
    "mixed 27": lambda: mixed_27().compile("availability"),
    "mixed 27 by rates, A(100)": lambda: mixed_27(True).compile("availability", t=100),
    "mixed 27, frequency": lambda: mixed_27(True).compile("failure_frequency"),
    "piston, A(300)": lambda: sj.example("piston_rta96c").compile("availability", t=300),
    "piston, long run": lambda: sj.example("piston_rta96c").compile("availability"),
    "piston, mttf": lambda: sj.example("piston_rta96c").compile("mttf"),
    "planned_overhaul": lambda: sj.example("planned_overhaul").compile("availability"),
    "four_states, long run": lambda: sj.example("four_states").compile("availability"),
    "four_states, A(3000)": lambda: sj.example("four_states").compile("availability", t=3000),
    "plant of 10, long run": lambda: crewed(10).compile("availability"),
    "plant of 10, A(100)": lambda: crewed(10).compile("availability", t=100),
    "plant of 14, long run": lambda: crewed(14).compile("availability"),
    "plant of 14, A(100)": lambda: crewed(14).compile("availability", t=100),
}


@pytest.mark.parametrize("case", GRADIENTS)
def test_gradient(case, report):
    f = GRADIENTS[case]()
    value, both = in_turns((f, f.x0), (f.value_and_gradient, f.x0), seconds=0.3)
    detail = f"{both * 1e6:.4g} us against {value * 1e6:.4g} us, {len(f.x0)} parameters"
    report(f"value and gradient, {case}", both / value, at_most=4, detail=detail)
