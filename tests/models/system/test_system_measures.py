"""The measures of a system of independent components, against closed forms."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sojourn as sj

pytestmark = pytest.mark.usefixtures("backend")

FAILURE, REPAIR = 0.01, 0.25
UNIT = sj.Component(failure_rate=FAILURE, repair_rate=REPAIR)
DOWN = FAILURE / (FAILURE + REPAIR)
PAIR = sj.System({"a": UNIT, "b": UNIT}, sj.parallel("a", "b"))


def test_times_keep_their_shape_and_order():
    t = np.array([[30, 0], [np.inf, 1e-9]])
    expected = (DOWN * np.expm1(-(FAILURE + REPAIR) * t)) ** 2
    assert_allclose(PAIR.unavailability(t), expected, rtol=1e-12)
    assert_allclose(PAIR.importance("birnbaum", t)["a"], np.sqrt(expected), rtol=1e-12)


def test_mean_availability_is_the_integral():
    decay = (FAILURE + REPAIR) * 20
    mean = 1 + 2 * math.expm1(-decay) / decay - math.expm1(-2 * decay) / (2 * decay)
    assert PAIR.mean_availability(20) == pytest.approx(1 - DOWN**2 * mean, abs=1e-9)


def test_a_pair_is_mended_by_either_repair():
    assert PAIR.failure_frequency() == pytest.approx(2 * REPAIR * DOWN**2, rel=1e-12)
    assert PAIR.mean_down_time() == pytest.approx(1 / (2 * REPAIR), rel=1e-12)


def test_a_repair_can_bring_down_a_tree_with_negations():
    tree = sj.FaultTree({"a": UNIT, "b": UNIT}, sj.XOR("a", "b"))
    assert tree.failure_frequency() == pytest.approx(2 * REPAIR * DOWN, rel=1e-12)
    tree = tree.replace(top=sj.OR(sj.AND("a", "b"), sj.AND(sj.NOT("a"), sj.NOT("b"))))
    assert tree.failure_frequency() == pytest.approx(2 * REPAIR * DOWN, rel=1e-12)
    for refused in (tree.cut_sets, lambda: tree.importance("fussell_vesely")):
        with pytest.raises(sj.ModelError, match="NOT or XOR"):
            refused()


def test_a_series_lasts_until_its_first_failure():
    model = PAIR.replace(structure=sj.series("a", "b"))
    assert model.reliability(70) == pytest.approx(math.exp(-140 * FAILURE), rel=1e-12)
    assert model.mttf() == pytest.approx(1 / (2 * FAILURE), rel=1e-12)


def test_what_is_never_repaired_lasts_as_its_lives_do():
    part = sj.Component(life=sj.Weibull(shape=2, scale=100))
    model = sj.System(dict.fromkeys("abc", part), sj.at_least(2, *"abc"))
    assert model.reliability(100) == pytest.approx(3 * math.exp(-2) - 2 * math.exp(-3))
    expected = 50 * math.sqrt(math.pi) * (3 / math.sqrt(2) - 2 / math.sqrt(3))
    assert model.mttf() == pytest.approx(expected, rel=1e-8)


def test_a_process_or_a_system_can_be_a_component():
    chain = sj.MarkovChain({("up", "down"): FAILURE, ("down", "up"): REPAIR}, up=["up"])
    nested = sj.System({"pair": PAIR, "c": chain}, sj.series("pair", "c"))
    flat = sj.System(dict.fromkeys("abc", UNIT), sj.series(sj.parallel("a", "b"), "c"))
    assert_allclose(nested.availability([3, np.inf]), flat.availability([3, np.inf]), rtol=1e-9)
    assert nested.mean_up_time() == pytest.approx(flat.mean_up_time(), rel=1e-9)


def test_any_laws_give_their_means_in_the_long_run():
    part = sj.Component(life=sj.Gamma(shape=3, scale=30), repair=sj.Uniform(low=5, high=15))
    model = sj.System({"a": part, "b": part}, sj.parallel("a", "b"))
    assert model.unavailability() == pytest.approx(0.01, rel=1e-12)
    assert model.failure_frequency() == pytest.approx(2 * 0.1 / 100, rel=1e-12)


def test_a_solved_system_pickles():
    expected = PAIR.availability()
    assert pickle.loads(pickle.dumps(PAIR)).availability() == expected


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sj.System({"pump": 99.5}, "pump"), "pump.*99.5"),
        (lambda: sj.at_least(3, "a", "b"), "k is 3.*2 inputs"),
        (lambda: sj.System({"pump": 0.9}, sj.series("pmup")), "pmup.*pump"),
        (lambda: sj.System({"a": 0.9}, "a", blocks={"a": sj.series("a")}), '"a" is defined twice'),
        (lambda: sj.System({}, "x", blocks={"x": sj.series("y"), "y": "x"}), "cycle"),
        (lambda: sj.System({"a": 0.9}, sj.OR("a")), "FaultTree"),
        (lambda: sj.network([("s", "t", "a")], source="s", sink="u"), "sink"),
        (lambda: PAIR.decompose(["a", "a"]), '"a" is listed twice'),
        (lambda: PAIR.given(up="a", down="a"), "both up and down"),
        (lambda: PAIR.importance("birnbaun"), "birnbaum"),
    ],
)
def test_a_mistake_is_named(make, words):
    with pytest.raises(sj.ModelError, match=words):
        make()


def test_a_network_with_names_and_blocks_as_nodes_loads_back_equal(tmp_path):
    nodes = {1: sj.parallel("a", "b"), 2: "c"}
    block = sj.network([("s", 1), (1, 2), (2, "t")], source="s", sink="t", nodes=nodes)
    model = sj.System(dict.fromkeys("abc", 0.9), block)
    loaded = sj.load(model.save(tmp_path / "model.toml"))
    assert loaded == model
    assert loaded.availability() == pytest.approx(0.99 * 0.9, rel=1e-14)


@pytest.mark.parametrize(
    "short", [sj.Uniform(low=0, high=2), sj.Exponential(mean=1), sj.Gamma(shape=4, scale=0.25)]
)
def test_mttf_counts_a_slight_chance_of_a_very_long_life(short):
    lives = {"a": short, "b": sj.Weibull(shape=1, scale=1e18)}
    parts = {name: sj.Component(life=life) for name, life in lives.items()} | {"c": 1e-18}
    model = sj.System(parts, sj.parallel("a", sj.series("b", "c")))
    assert model.mttf() == pytest.approx(2, rel=1e-8)
    f = model.compile("mttf", ["b.life.scale"])
    assert f([3e18]) == pytest.approx(4, rel=1e-8)
    assert f.gradient([3e18])[0] == pytest.approx(1e-18, rel=1e-6, abs=0)
