"""Structures that are deep, wide or out of reach."""

import _thread
import itertools
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sojourn as sj
from support.structures import grid, tangle


def test_a_grid_has_its_published_availability(backend):
    side, expected = (8, 0.975661264482074) if backend == "native" else (2, 1 - 0.19**2)
    assert grid(side).availability() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("one_way", [0, 0.4])
def test_the_back_ends_agree_on_a_mesh_with_failing_nodes(one_way):
    rng = np.random.default_rng(3)
    links = [(*name.split("-"), name) for name in grid(4).components]
    nodes, only = {str(v): f"node {v}" for v in range(0, 16, 3)}, rng.random(len(links)) < one_way
    block = sj.network(
        itertools.compress(links, ~only),
        one_way=itertools.compress(links, only),
        nodes=nodes,
        source=0,
        sink=15,
    )
    names = [name for *_, name in links] + list(nodes.values())
    model = sj.System({name: rng.uniform(0.5, 1) for name in names}, block)
    with sj.backend("scipy"):
        expected = model.unavailability()
    assert model.unavailability() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("size", [15, 20, 36])
@pytest.mark.parametrize("kind", ["links", "one_way"])
def test_a_wide_frontier_is_held(size, kind):
    """The links inside the clique cannot fail, so only those at its two ends matter."""
    inside = list(itertools.permutations(range(size), 2))
    ends = [("s", 0, "a"), ("s", 1, "b"), (2, "t", "c"), (3, "t", "d")]
    block = sj.network(**{kind: inside + ends}, source="s", sink="t")
    assert sj.System(dict.fromkeys("abcd", 0.9), block).availability() == pytest.approx(0.99**2)


def test_depth_costs_no_stack():
    """Down when two neighbours in a row are: a chain of gates that has no modules."""
    size, q = 20_000, 0.01
    names = list(map(str, range(size)))
    top = sj.AND("0", "1")
    for a, b in itertools.pairwise(names[1:]):
        top = sj.NOT(sj.AND(sj.NOT(top), sj.NOT(sj.AND(a, b))))
    steps = np.linalg.matrix_power([[1 - q, q], [1 - q, 0]], size)
    tree = sj.FaultTree(dict.fromkeys(names, q), top)
    assert tree.availability() == pytest.approx(steps[0].sum(), rel=1e-9)


def test_nested_blocks_have_their_cut_sets_at_any_depth():
    names = list(map(str, range(10_001)))
    top, expected = names[0], 0.5
    for i, name in enumerate(names[1:]):
        top = (sj.parallel if i % 2 else sj.series)(top, name)
        expected = 0.5 + expected / 2 if i % 2 else expected / 2
    model = sj.System(dict.fromkeys(names, 0.5), top)
    assert model.availability() == pytest.approx(expected)
    assert next(model.cut_sets()) == {"9999", "10000"}


def test_a_large_diagram_agrees_with_the_list_of_states():
    """Large enough for several orders to race, and for each to work a level at a time."""
    tree, sets = tangle(22, 600, order=8)
    down = np.zeros([2] * 22, dtype=bool)
    for cut in sets:
        down[tuple(1 if f"e{i}" in cut else slice(None) for i in range(22))] = True
    expected = down
    for _ in range(22):
        expected = 0.8 * expected[0] + 0.2 * expected[1]
    assert tree.unavailability() == pytest.approx(expected, rel=1e-12)
    assert set(tree.cut_sets()) == set(map(frozenset, sets))


def test_birnbaum_keeps_its_digits_beside_far_larger_chances(backend):
    events = {"a": 0.5, "b": 0.5, "c": 1e-40, "d": 0.5, "e": 0.5}
    top = sj.OR(sj.AND("a", "b"), sj.AND("b", "c"), sj.AND("c", "d"), sj.AND("c", "a", "e"))
    found = sj.FaultTree(events, top).importance()
    assert_allclose([found["d"], found["e"]], [0.375e-40, 0.125e-40], rtol=1e-9)


def test_the_first_of_very_many_cut_sets_come_at_once():
    names = list(map(str, range(200)))
    sets = sj.System(dict.fromkeys(names, 0.9), sj.at_least(100, *names)).cut_sets()
    first = set(itertools.islice(sets, 1000))
    assert len(first) == 1000
    assert set(map(len, first)) == {101}


OUT_OF_REACH = {
    "diagram": lambda: tangle(200, 300)[0].availability,
    "network": lambda: grid(25).availability,
    "table": lambda: lambda: grid(7).decompose(list(grid(7).components)[-24:]),
}


@pytest.mark.parametrize("work", OUT_OF_REACH)
def test_work_past_the_memory_limit_is_refused(monkeypatch, work):
    monkeypatch.setenv("SOJOURN_MEMORY_LIMIT", "20MB")
    with pytest.raises(sj.LimitError, match=r"simulate\(\).*SOJOURN_MEMORY_LIMIT"):
        OUT_OF_REACH[work]()()


def test_a_diagram_has_a_default_budget_that_the_limit_raises(monkeypatch, backend):
    monkeypatch.delenv("SOJOURN_MEMORY_LIMIT", raising=False)
    monkeypatch.setattr("sojourn._memory.DIAGRAM_BUDGET", 1e6)
    size = 9 if backend == "native" else 7
    with pytest.raises(sj.LimitError, match=r"by default.*1 MB.*simulate.*SOJOURN_MEMORY_LIMIT"):
        grid(size).availability()
    monkeypatch.setenv("SOJOURN_MEMORY_LIMIT", "1GB")
    assert grid(size).availability() == pytest.approx(0.97566, abs=1e-5)


@pytest.mark.parametrize("work", OUT_OF_REACH)
def test_ctrl_c_stops_it(monkeypatch, work):
    monkeypatch.setenv("SOJOURN_MEMORY_LIMIT", "2GB")
    solve = grid(13).availability if work == "network" else OUT_OF_REACH[work]()
    timer = threading.Timer(0.1, _thread.interrupt_main)
    try:
        with pytest.raises(KeyboardInterrupt):  # noqa: PT012
            timer.start()
            solve()
    finally:
        timer.cancel()
