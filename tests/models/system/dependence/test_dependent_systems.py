import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import sojourn as sj
from support.plants import Brute, Plant


def alike(names, **rates):
    return {str(name): sj.Component(**rates) for name in names}


def machines(count, crews=2):
    parts = {
        f"m{i}": sj.Component(failure_rate=(1 + i) / 1e4, mttr=2 * (1 + i)) for i in range(count)
    }
    return sj.System(parts, sj.at_least(count - 2, *parts), crews=crews)


def failed_of(count, crews, load):
    """The long-run law of the number of failed machines in the machine repairman model."""
    ratios = [(count - k) * load / min(k + 1, crews) for k in range(count)]
    weights = np.cumprod([1, *ratios])
    return weights / weights.sum()


def test_a_cold_spare_that_may_not_start(backend):
    pumps = sj.System(alike("ab", failure_rate=0.01), sj.standby("a", "b", switch=0.9))
    assert pumps.reliability(100) == pytest.approx(1.9 / math.e, rel=1e-12)
    assert pumps.mttf() == pytest.approx(190, rel=1e-12)


def test_forty_different_cold_spares_add_their_lives(backend):
    parts = {f"p{i}": sj.Component(mttf=i) for i in range(1, 41)}
    spares = sj.System(parts, sj.standby(*parts))
    assert spares.mttf() == pytest.approx(820, rel=1e-12)
    assert spares.availability(700) == pytest.approx(spares.reliability(700), rel=1e-10)


def test_a_common_cause_keeps_each_total_rate(backend):
    flood = sj.CommonCause(["a", "b"], beta=0.1)
    pumps = sj.System(alike("ab", failure_rate=0.01), sj.parallel("a", "b"), common_causes=[flood])
    assert pumps.reliability(100) == pytest.approx(2 / math.e - math.exp(-1.9), rel=1e-12)
    assert pumps.replace(structure="a").reliability(100) == pytest.approx(1 / math.e, rel=1e-12)


@pytest.mark.parametrize("spare", [10, 100])
def test_a_thousand_alike_share_three_crews(backend, spare):
    parts = alike(range(1000), failure_rate=1e-4, mttr=20)
    fleet = sj.System(parts, sj.at_least(1000 - spare, *parts), crews=3)
    shares = failed_of(1000, 3, 2e-3)
    assert fleet.unavailability() == pytest.approx(shares[spare + 1 :].sum(), rel=1e-8)
    assert fleet.failure_frequency() == pytest.approx(shares[spare + 1] * 3 / 20, rel=1e-8)


def test_subsystems_with_their_own_crews_are_solved_apart(backend):
    each = machines(6, crews=1)
    ship = sj.System({f"s{i}": each for i in range(30)}, sj.series(*(f"s{i}" for i in range(30))))
    assert ship.availability(50) == pytest.approx(each.availability(50) ** 30, rel=1e-10)
    assert ship.reliability(500) == pytest.approx(each.reliability(500) ** 30, rel=1e-10)


def test_thirty_common_causes_across_two_trains(backend):
    parts = alike((f"{side}{i}" for side in "ab" for i in range(30)), failure_rate=1e-3)
    causes = [sj.CommonCause([f"a{i}", f"b{i}"], beta=0.2) for i in range(30)]
    trains = [sj.series(*(f"{side}{i}" for i in range(30))) for side in "ab"]
    plant = sj.System(parts, sj.parallel(*trains), common_causes=causes)
    assert plant.availability(20) == pytest.approx(2 * math.exp(-0.6) - math.exp(-1.08), rel=1e-10)
    assert plant.mttf() == pytest.approx(2 / 0.03 - 1 / 0.054, rel=1e-8)


def test_a_group_that_is_woven_through_the_structure(backend):
    rates = {name: (0.2 + 0.05 * i, 1.0) for i, name in enumerate("abcdefg")}
    pairs = [(2, [name, "x"]) if i % 2 else (1, [name, "x"]) for i, name in enumerate(rates)]
    plant = Plant(rates, (4, pairs), crews=2, constants={"x": 0.6})
    system, brute = plant.system(), Brute(plant)
    assert system.availability([1, 3]) == pytest.approx([brute.availability(t) for t in (1, 3)])
    assert system.failure_frequency() == pytest.approx(brute.frequency())


def test_a_component_with_other_laws_may_stand_beside_a_group(backend):
    parts = alike("ab", failure_rate=0.01) | {"c": sj.Component(life=sj.Weibull(shape=2, scale=90))}
    plant = sj.System(parts, sj.parallel(sj.standby("a", "b"), "c"))
    expected = 1 - stats.gamma.cdf(150, 2, scale=100) * stats.weibull_min.cdf(150, 2, scale=90)
    assert plant.availability(150) == pytest.approx(expected, abs=1e-10)
    assert plant.reliability(150) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("crews", "repairs"), [(None, 2), (1, 1)])
def test_a_repaired_pair(backend, crews, repairs):
    pair = sj.System(alike("ab", failure_rate=1e-6, mttr=1), sj.parallel("a", "b"), crews=crews)
    assert pair.mttf() == pytest.approx((3e-6 + 1) / 2e-12, rel=1e-10)
    assert pair.mean_down_time() == pytest.approx(1 / repairs, rel=1e-10)


def test_redundant_blocks_in_series_with_a_wearing_part(backend):
    parts = alike("abcd", failure_rate=0.01, mttr=10)
    parts["w"] = sj.Component(life=sj.Weibull(shape=2, scale=300), mttr=5)
    plant = sj.System(parts, sj.series(sj.parallel("a", "b"), "w", sj.parallel("c", "d")))
    brute = Brute(Plant(dict.fromkeys("ab", (0.01, 0.1)), (1, "ab")))
    times = np.linspace(0, 2000, 201)
    expected = [brute.mission(t, 0) ** 2 * math.exp(-((t / 300) ** 2)) for t in times]
    assert plant.reliability(times) == pytest.approx(expected, abs=1e-10)
    assert plant.mttf() == pytest.approx(integrate.trapezoid(expected, times), rel=1e-5)


def test_processes_and_inner_systems_take_part_in_the_first_failure(backend):
    chain = sj.MarkovChain({("up", "down"): 0.3, ("down", "up"): 1}, up=["up"])
    moves = [("up", "down", 0.2), ("down", "up", 0.7)]
    racing = sj.SemiMarkov(
        [sj.Transition(a, b, sj.Exponential(rate=rate)) for a, b, rate in moves], up=["up"]
    )
    inner = Plant(dict.fromkeys("cd", (0.5, 2.0)), (2, "cd"))
    system = sj.System({"a": chain, "b": racing, "s": inner.system()}, sj.at_least(2, *"abs"))
    whole = Plant({"a": (0.3, 1), "b": (0.2, 0.7), **inner.rates}, (2, ["a", "b", (2, "cd")]))
    assert system.mttf() == pytest.approx(Brute(whole).mttf(), rel=1e-10)
    lasts = system.mission_reliability(2, start=1)
    assert lasts == pytest.approx(Brute(whole).mission(2, 1), rel=1e-10)


@pytest.mark.parametrize("crews", [None, 1])
def test_a_bridge_network_is_its_paths(backend, crews):
    rates = {name: (0.1 * (i + 1), 1.0) for i, name in enumerate("abcd")}
    paths = Plant(rates, (1, [(2, "ac"), (2, "bd"), (3, "axd"), (3, "bxc")]), crews, [], {"x": 0.7})
    links = [("s", "p", "a"), ("s", "q", "b"), ("p", "t", "c"), ("q", "t", "d"), ("p", "q", "x")]
    bridge = paths.system().replace(structure=sj.network(links, source="s", sink="t"))
    assert bridge.availability(2) == pytest.approx(Brute(paths).availability(2), rel=1e-10)
    assert bridge.mttf() == pytest.approx(Brute(paths).mttf(), rel=1e-10)


def test_a_tree_that_a_failure_can_mend(backend):
    events = alike("ab", failure_rate=1, repair_rate=2)
    tree, shares = sj.FaultTree(events, sj.XOR("a", "b"), crews=1), failed_of(2, 1, 0.5)
    assert tree.unavailability() == pytest.approx(shares[1])
    assert tree.failure_frequency() == pytest.approx(2 * shares[0] + 2 * shares[2])
    assert tree.mttf() == pytest.approx(0.5)
    wider = sj.FaultTree(events | {"c": 0.1}, sj.XOR("a", "b", "c"), crews=1)
    assert wider.unavailability() == pytest.approx(0.9 * shares[1] + 0.1 * (1 - shares[1]))


def test_a_held_component_leaves_the_dynamics(backend):
    parts = {"a": sj.Component(life=sj.Weibull(shape=2, scale=9), mttr=1), **alike("b", mttf=5)}
    plant = sj.System(parts, sj.parallel("a", "b"))
    assert plant.given(down=["b"]).mttf() == pytest.approx(9 * math.gamma(1.5), rel=1e-8)
    assert plant.given(up=["b"]).mttf() == math.inf
    spares = sj.System(alike("abc", mttf=5), sj.standby(*"abc"))
    assert spares.given(down=["a"]).mttf() == pytest.approx(10)
    assert spares.given(up=["c"]).availability(100) == 1


def test_importance_holds_each_component(backend):
    pumps = sj.System(alike("ab", failure_rate=1, repair_rate=4), sj.parallel("a", "b"), crews=1)
    down = failed_of(2, 1, 0.25)[2]
    assert pumps.importance("birnbaum") == pytest.approx({"a": 0.2, "b": 0.2})
    assert pumps.importance("criticality")["a"] == pytest.approx(0.2 * 0.2 / down)
    assert pumps.importance("raw")["b"] == pytest.approx(0.2 / down)
    assert pumps.importance("rrw")["b"] == math.inf
    assert pumps.importance("fussell_vesely") == pytest.approx({"a": 1, "b": 1})


@pytest.mark.parametrize("measure", ["availability", "mttf", "failure_frequency"])
def test_other_laws_with_shared_crews_point_to_simulate(measure):
    parts = alike("ab", life=sj.Weibull(shape=2, scale=100), mttr=5)
    with pytest.raises(sj.ModelError, match=r'"a".*no exact method.*simulate'):
        getattr(sj.System(parts, sj.parallel("a", "b"), crews=1), measure)()


def test_forty_different_machines_are_refused_with_the_memory_needed(backend):
    with pytest.raises(sj.LimitError, match=r"1\.1e\+12 states, needs [\d.]+ [TP]B"):
        machines(40).availability()


def test_the_first_failure_of_forty_machines_needs_only_the_up_states(backend):
    assert machines(40).mttf() == pytest.approx(machines(40, crews=None).mttf(), rel=1e-12)


def test_files_pickles_and_parameters_keep_the_dependence(tmp_path):
    plant = sj.System(
        alike("abc", mttf=100, mttr=5),
        sj.series(sj.standby("a", "b", dormancy=0.1, switch=sj.Parameter("starts", 0.9)), "c"),
        crews=1,
        common_causes=[sj.CommonCause(["b", "c"], beta=0.2)],
    )
    assert sj.load(plant.save(tmp_path / "plant.toml")) == plant
    assert pickle.loads(pickle.dumps(plant)).availability() == plant.availability()
    for name in ["starts", "standby[a].dormancy", "common_causes[0].beta"]:
        assert plant.with_parameters({name: 0.5}).availability() != plant.availability()


@pytest.mark.parametrize(
    ("structure", "more", "message"),
    [
        (lambda: "a", {"crews": 0}, "crews: 0"),
        (lambda: "a", {"crews": 1.5}, "whole number"),
        (lambda: sj.standby("a", "a"), {}, "listed twice"),
        (lambda: sj.standby("a", "b", needed=3), {}, "needed is 3"),
        (lambda: sj.standby("a", "b", dormancy=2), {}, "dormancy: 2"),
        (lambda: sj.standby("a", "b", switch=-1), {}, "switch"),
        (lambda: sj.standby("a", "x"), {}, "no life to spare"),
        (lambda: sj.series(sj.standby("a", "b"), sj.standby("b", "a")), {}, "listed twice"),
        (lambda: "a", {"common_causes": [sj.CommonCause(["a", "x"], beta=0.1)]}, "no constant"),
        (lambda: "a", {"common_causes": [sj.CommonCause(["a", "z"], beta=0.1)]}, '"z"'),
        (lambda: "a", {"common_causes": [sj.CommonCause(["a", "b"], beta=0.6)] * 2}, "come to 1.2"),
    ],
)
def test_a_wrong_dependence_is_named(structure, more, message):
    with pytest.raises(sj.ModelError, match=message):
        sj.System(alike("ab", mttf=100, mttr=5) | {"x": 0.9}, structure(), **more)


def test_too_many_up_states_are_refused_without_counting_them_all():
    parts = {str(i): sj.Component(mttf=1000 + i, mttr=3) for i in range(1000)}
    with pytest.raises(sj.LimitError, match="states or more"):
        sj.System(parts, sj.at_least(990, *parts)).mttf()


@pytest.mark.parametrize("needed", [2, 4])
def test_lumped_components_have_the_importance_of_each_held_alone(needed):
    parts = alike("abc", mttf=50, mttr=9) | alike("d", mttf=30, mttr=4)
    parts |= alike("ef", mttf=50, mttr=9)
    structure = sj.standby(*parts, needed=needed, dormancy=0.2, switch=0.9)
    system = sj.System(parts, structure, crews=2, common_causes=[sj.CommonCause([*"bc"], beta=0.1)])
    expected = {
        name: system.given(down=name).unavailability() - system.given(up=name).unavailability()
        for name in parts
    }
    assert system.importance("birnbaum") == pytest.approx(expected, rel=1e-9)


def test_the_importance_of_many_identical_machines():
    parts = alike(range(300), failure_rate=1e-4, mttr=20)
    found = sj.System(parts, sj.at_least(295, *parts), crews=3).importance("birnbaum")
    assert list(found.values()) == pytest.approx([failed_of(299, 3, 2e-3)[5]] * 300, rel=1e-7)


def test_the_suggested_memory_limit_is_enough(monkeypatch):
    monkeypatch.setenv("SOJOURN_MEMORY_LIMIT", "1MB")
    with pytest.raises(sj.LimitError, match=r"needs 1\d\d GB.*LIMIT=\d{3}GB"):
        sj._memory.require_memory(120e9, "the work", "")
    with pytest.raises(sj.LimitError, match=r"TB.*with SOJOURN_MEMORY_LIMIT\.$|PB.*LIMIT\.$"):
        machines(40).availability()
