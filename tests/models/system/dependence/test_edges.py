"""Dependent systems at the edges of what the rules cover."""

import math

import pytest

import sojourn as sj
from support.plants import Brute, Plant

pytestmark = pytest.mark.usefixtures("backend")

PUMP = sj.Component(failure_rate=0.1, repair_rate=1)
RATES = dict.fromkeys("ab", (0.1, 1))


@pytest.mark.parametrize("law", [sj.Weibull, sj.Gamma])
def test_a_shape_of_one_is_exponential(law):
    pump = sj.Component(life=law(shape=1, scale=10), repair=law(shape=1, scale=1))
    plant = Plant(RATES, (1, "ab"), crews=1, causes=[(["a", "b"], 0.2)])
    model, brute = plant.system().replace(components={"a": PUMP, "b": pump}), Brute(plant)
    assert model.availability(3) == pytest.approx(brute.availability(3), rel=1e-9)
    assert model.mttf() == pytest.approx(brute.mttf(), rel=1e-9)
    by_scale = model.compile("mttf", ["b.repair.scale"])
    by_mean = plant.system().compile("mttf", ["b.mttr"])
    assert by_scale.value_and_gradient([2])[1] == pytest.approx(by_mean.gradient([2]), rel=1e-9)


def test_a_compiled_shape_that_leaves_one_is_not_ignored():
    pump = sj.Component(life=sj.Weibull(shape=1, scale=10), repair_rate=1)
    model = sj.System({"a": PUMP, "b": pump}, sj.parallel("a", "b"), crews=1)
    with pytest.raises(sj.ModelError, match="not exponential"):
        model.compile("availability", ["b.life.shape"])([2])


def test_a_spare_with_no_failure_rate_is_repaired_after_it_fails_to_start():
    parts = {"a": PUMP, "b": sj.Component(failure_rate=0, repair_rate=1)}
    model = sj.System(parts, sj.standby("a", "b", switch=0.5), crews=1)
    almost = model.with_parameters({"b.failure_rate": 1e-14})
    assert model.unavailability() == pytest.approx(almost.unavailability(), rel=1e-9)


def test_such_a_spare_does_not_undo_a_failure():
    parts = {"a": sj.Component(failure_rate=1), "b": sj.Component(failure_rate=0, repair_rate=1)}
    block = sj.standby("a", "b", switch=0.5)
    model = sj.System(parts | {"c": 0.5}, sj.parallel(block, "c"))
    assert model.reliability(100) == pytest.approx(0.75)
    outer = sj.System({"inner": model, "d": 0.5}, sj.parallel("inner", "d"))
    assert outer.reliability(100) == pytest.approx(0.875)


def test_a_constant_keeps_its_digits_inside_a_model_of_the_other_kind():
    inner = sj.System({"a": PUMP, "b": PUMP, "c": 1e-14}, sj.series(sj.parallel("a", "b"), "c"))
    assert sj.FaultTree({"e": inner}, "e").mttf() == pytest.approx(65e-14, rel=1e-9, abs=0)


def test_the_frequency_of_a_tree_with_xor_over_dependent_and_other_events():
    pair = Brute(Plant(RATES, (1, "ab"), crews=1)).frequency()
    events = {"a": PUMP, "b": PUMP, "c": sj.System({"c": PUMP}, "c")}
    tree = sj.FaultTree(events, sj.XOR(sj.AND("a", "b"), "c"), crews=1)
    assert tree.failure_frequency() == pytest.approx(pair + 1 / 11, rel=1e-9)
    assert tree.compile("failure_frequency", ["a.repair_rate"])([1]) == pytest.approx(pair + 1 / 11)


def test_a_frequency_keeps_its_digits_beside_a_likely_outage():
    pair = Brute(Plant(RATES, (1, "ab"), crews=1)).frequency()
    events = {"a": PUMP, "b": PUMP, "backup": 1e-15, "outage": 0.5}
    tree = sj.FaultTree(events, sj.OR(sj.AND("a", "b", "backup"), "outage"), crews=1)
    assert tree.failure_frequency() == pytest.approx(pair * 0.5e-15, rel=1e-9, abs=0)


def test_a_beta_near_one_leaves_the_own_rates_their_digits():
    beta, unit = 1 - 3e-13, sj.Component(failure_rate=0.37)
    causes = [sj.CommonCause(["a", "b"], beta=beta)]
    model = sj.System({"a": unit, "b": unit}, sj.parallel("a", "b"), common_causes=causes)
    alone = math.exp(-0.37) * -math.expm1(-0.37 * (1 - beta))
    assert model.decompose(["a", "b"], 1).probability[1] == pytest.approx(alone, rel=1e-9, abs=0)


def test_betas_that_come_to_nearly_one_leave_the_own_rates_their_digits():
    unit, rest = sj.Component(failure_rate=0.37), 2.0**-42
    causes = [sj.CommonCause(["a", "b"], beta=beta) for beta in (0.375, 0.25, 0.375 - rest)]
    model = sj.System({"a": unit, "b": unit}, sj.parallel("a", "b"), common_causes=causes)
    alone = math.exp(-0.37) * -math.expm1(-0.37 * rest)
    assert model.decompose(["a", "b"], 1).probability[1] == pytest.approx(alone, rel=1e-9, abs=0)
