"""Random structures against the list of all their states."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.structures import bits, random_network, random_system, random_tree

COHERENT = [random_system, random_network]
ANY = [*COHERENT, random_tree]


@pytest.fixture
def seeds(backend):
    return range(60 if backend == "native" else 10)


def values(case, kind):
    return list(case.model.importance(kind).values())


@pytest.mark.parametrize("make", ANY)
def test_both_sides_keep_their_digits(seeds, make):
    for case in map(make, seeds):
        weights = case.weights()
        found = case.model.availability(), case.model.unavailability()
        assert_allclose(found, [weights @ case.works, weights @ ~case.works], rtol=1e-12)


@pytest.mark.parametrize("make", ANY)
def test_birnbaum_is_the_chance_of_being_pivotal(seeds, make):
    for case in map(make, seeds):
        for i, found in enumerate(values(case, "birnbaum")):
            weights, other = case.weights(without=i), case.flipped(i)
            helps, harms = weights @ (case.works & ~other), weights @ (~case.works & other)
            assert abs(found - (helps - harms)) <= 1e-9 * (helps + harms)


@pytest.mark.parametrize("make", ANY)
def test_raw_and_rrw_hold_each_component_down_and_up(seeds, make):
    for case in map(make, seeds):
        if down := case.weights() @ ~case.works:
            each = [case.weights(without=i) for i in range(len(case.names))]
            if_up = np.array([weights @ ~case.works for weights in each])
            if_down = np.array([weights @ ~case.flipped(i) for i, weights in enumerate(each)])
            assert_allclose(values(case, "raw"), if_down / down, rtol=1e-11)
            assert_allclose(1 / np.array(values(case, "rrw")), if_up / down, rtol=1e-11)


@pytest.mark.parametrize("make", COHERENT)
def test_fussell_vesely_is_the_union_of_the_cut_sets(seeds, make):
    for case in map(make, seeds):
        weights, states = case.weights(), np.arange(len(case.works))
        if down := weights @ ~case.works:
            cuts = case.minimal(paths=False)
            within = states[:, None] & ~cuts == 0
            unions = [
                weights @ within[:, ~held].any(axis=1) for held in bits(len(case.names))[cuts].T
            ]
            assert_allclose(values(case, "fussell_vesely"), np.divide(unions, down), rtol=1e-11)


@pytest.mark.parametrize("paths", [False, True])
@pytest.mark.parametrize("make", COHERENT)
def test_minimal_sets_come_once_each_and_smallest_first(seeds, make, paths):
    for case in map(make, seeds):
        members = bits(len(case.names))[case.minimal(paths)] == paths
        expected = {frozenset(np.array(case.names)[row]) for row in members}
        sets = case.model.path_sets if paths else case.model.cut_sets
        found = list(sets())
        assert set(found) == expected
        assert list(map(len, found)) == sorted(map(len, expected))
        assert set(sets(max_order=2)) == {names for names in expected if len(names) <= 2}


@pytest.mark.parametrize("make", ANY)
def test_decompose_gives_the_availability_in_each_state(seeds, make):
    for seed in seeds:
        case, rng = make(seed), np.random.default_rng(seed)
        states = bits(len(case.names))
        chosen = rng.permutation(len(case.names))[: rng.integers(min(len(case.names), 11) + 1)]
        index = states[:, chosen] @ (1 << np.arange(len(chosen)))
        others = np.delete(np.where(states, case.up, case.down), chosen, axis=1).prod(axis=1)
        table = case.model.decompose([case.names[i] for i in chosen])
        assert_allclose(table.probability, np.bincount(index, case.weights()), rtol=1e-11)
        assert_allclose(table.availability, np.bincount(index, others * case.works), rtol=1e-11)
