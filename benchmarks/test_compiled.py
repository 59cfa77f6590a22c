"""Compiled measures, one call and in batches, each beside its peer."""

import math
from functools import reduce
from itertools import combinations
from operator import and_, or_

import numpy as np
import pytest
from scipy import integrate, linalg

import sojourn as sj
from harness.timing import in_turns
from workloads import by_availability, groups, mixed_27, plant

NAMES = [str(i) for i in range(27)]


def around(f, rows):
    return f.x0 * np.random.default_rng(1).uniform(0.99, 1.0, (rows, len(f.x0)))


def race(report, work, peer, ours, theirs, target):
    mine, other = in_turns(ours, theirs)
    report.faster(work, mine, peer, other, by=target)


def test_mixed_27_one_call(report):
    bss = pytest.importorskip("relibmss").BSS()
    events = {name: bss.defvar(name) for name in NAMES}
    blocks = [
        reduce(or_, (reduce(and_, map(events.get, some)) for some in combinations(names, k)))
        for k, names in groups()
    ]
    node, f = bss.getbdd(reduce(and_, blocks)), mixed_27(by_availability).compile("availability")
    chances = dict(zip(NAMES, f.x0.tolist(), strict=True))
    assert f(f.x0) == pytest.approx(node.prob(chances), rel=1e-14)
    race(report, "Mixed 27, one call", "relibmss", (f, f.x0), (node.prob, chances), 20)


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
    f = mixed_27(by_availability).compile("availability")
    rows = np.asarray(around(f, 100_000), order=order)
    columns = dict(zip(NAMES, rows.T.copy(), strict=True))
    assert f(rows) == pytest.approx(diagram.system_probability(columns), rel=1e-13)
    work = f"Mixed 27, 100,000 rows in {order} order"
    race(report, work, "RePyability", (f, rows), (diagram.system_probability, columns), 5)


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
    race(report, "piston_rta96c, A(300)", "`expm`", (f, table[0]), (linalg.expm, generators[0]), 20)
    race(report, "The same, 10,000 rows", "`expm`", (f, table), (linalg.expm, generators), 50)


def test_planned_overhaul(report):
    def by_quad(interval):
        up = integrate.quad(lambda x: math.exp(-((x / 9000) ** 2.5)), 0, interval)[0]
        lasts = math.exp(-((interval / 9000) ** 2.5))
        return up / (up + (1 - lasts) * 1164 + lasts * 72)

    f = sj.example("planned_overhaul").compile("availability", parameters=["interval"])
    assert f(f.x0) == pytest.approx(by_quad(4000.0), rel=1e-9)
    race(report, "planned_overhaul, long run", "`quad`", (f, f.x0), (by_quad, 4000.0), 5)


GRADIENTS = {
    "mixed 27": lambda: mixed_27(by_availability).compile("availability"),
    "mixed 27 by rates, A(100)": lambda: mixed_27().compile("availability", t=100),
    "mixed 27, frequency": lambda: mixed_27().compile("failure_frequency"),
    "piston, A(300)": lambda: sj.example("piston_rta96c").compile("availability", t=300),
    "piston, long run": lambda: sj.example("piston_rta96c").compile("availability"),
    "piston, mttf": lambda: sj.example("piston_rta96c").compile("mttf"),
    "planned_overhaul": lambda: sj.example("planned_overhaul").compile("availability"),
    "four_states, long run": lambda: sj.example("four_states").compile("availability"),
    "four_states, A(3000)": lambda: sj.example("four_states").compile("availability", t=3000),
    "plant of 10, long run": lambda: plant(10).compile("availability"),
    "plant of 10, A(100)": lambda: plant(10).compile("availability", t=100),
    "plant of 14, long run": lambda: plant(14).compile("availability"),
    "plant of 14, A(100)": lambda: plant(14).compile("availability", t=100),
}


@pytest.mark.parametrize("case", GRADIENTS)
def test_gradient(case, report):
    f = GRADIENTS[case]()
    value, both = in_turns((f, f.x0), (f.value_and_gradient, f.x0), seconds=0.3)
    report.within("Value and gradient", both, "the value", value, times=4, case=case)
