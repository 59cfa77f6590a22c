"""A planned stop of a component is no failure of the system, exactly or in a simulation."""

import itertools
import math

import numpy as np
import pytest
from scipy.linalg import expm

import sojourn as sj

ENGINE = sj.example("planned_overhaul").replace(failed=["repair"])
RATES = np.array([[0, 0.1, 0.02], [0.2, 0, 0.05], [0.3, 0.1, 0]])
MOVES = {("usf"[i], "usf"[j]): RATES[i, j] for i, j in zip(*RATES.nonzero(), strict=True)}
SET = sj.MarkovChain(MOVES, up=["u"], failed=["f"], initial={"u": 0.7, "s": 0.2, "f": 0.1})
PUMP = sj.Component(mttf=30, mttr=5)
PARTS = {"a": SET, "b": SET, "c": PUMP}
SYSTEMS = {
    "series": (sj.System(PARTS, sj.series(*"abc")), lambda a, b, c: a and b and c),
    "two of three": (sj.System(PARTS, sj.at_least(2, *"abc")), lambda *up: sum(up) >= 2),
    "stops on both sides": (
        sj.System(PARTS, sj.series("a", sj.parallel("b", "c"))),
        lambda a, b, c: a and (b or c),
    ),
    "nested": (
        sj.System({"x": sj.System(PARTS, sj.series("a", "c")), "b": SET}, sj.parallel("x", "b")),
        lambda a, b, c: (a and c) or b,
    ),
    "not coherent": (
        sj.FaultTree(PARTS, sj.AND(sj.XOR("a", "c"), sj.NOT("b"))),
        lambda a, b, c: a == c or not b,
    ),
}


def written_out(is_up):
    """The start and the generator on the states that are no failure. 1 is a stop, 2 a failure."""

    def up(state, good=(0,)):
        return is_up(*(digit in good for digit in state))

    every = itertools.product(range(3), range(3), (0, 2))
    states = [s for s in every if up(s) or up(s, (0, 1))]
    own = [RATES, RATES, np.array([[0, 0, 1 / 30], [0, 0, 0], [1 / 5, 0, 0]])]
    generator = np.zeros((len(states), len(states)))
    for (i, old), unit, digit in itertools.product(enumerate(states), range(3), range(3)):
        new, mended = ((*old[:unit], d, *old[unit + 1 :]) for d in (digit, 0))
        was_up = up(old) or (old[unit] == 1 and digit == 2 and up(mended))
        generator[i, i] -= (rate := own[unit][old[unit], digit])
        if new in states and not (was_up and not up(new) and digit != 1):
            generator[i, states.index(new)] += rate
    return np.array([SET.initial[a] * SET.initial[b] * (c == 0) for a, b, c in states]), generator


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_first_failure_is_that_of_the_chain_written_out(name, backend):
    system, is_up = SYSTEMS[name]
    start, generator = written_out(is_up)
    times = [0, 5, 25]
    exact = np.array([start @ expm(generator * t).sum(axis=1) for t in times])
    assert system.reliability(times) == pytest.approx(exact, abs=1e-8)
    assert system.mttf() == pytest.approx(-start @ np.linalg.inv(generator).sum(axis=1), rel=1e-7)
    runs = 200 if backend == "scipy" else 100_000
    low, high = system.simulate(25, at=times, runs=runs, rng=1).reliability_at.interval(0.9999)
    assert (low - 1e-12 <= exact).all()
    assert (exact <= high + 1e-12).all()


@pytest.mark.parametrize("name", SYSTEMS)
def test_both_back_ends_end_each_life_at_the_same_time(name):
    def lives():
        return SYSTEMS[name][0].simulate(40, runs=100, rng=2, keep_runs=True).time_to_failure

    with sj.backend("scipy"):
        plain = lives()
    assert lives().samples == pytest.approx(plain.samples)


def test_a_system_of_one_process_lasts_as_that_does():
    system = sj.System({"inner": sj.System({"engine": ENGINE}, "engine")}, "inner")
    expected = math.exp(-((4000 / 9000) ** 2.5) - (1928 / 9000) ** 2.5)
    assert system.reliability(6000) == pytest.approx(expected, abs=1e-8)
    assert system.mttf() == pytest.approx(ENGINE.mttf(), rel=1e-8)
    assert system.mission_reliability(6000, start=0) == pytest.approx(0, abs=1e-8)
    low, high = system.simulate(6000, rng=1).reliability.interval(0.9999)
    assert low < expected < high


def test_a_compiled_reliability_excuses_stops_too():
    system = sj.System(PARTS, sj.series("a", "c"))
    compiled = system.compile("reliability", parameters=["c.mttf"], t=10)
    assert compiled(np.array([20.0])) == pytest.approx(SET.reliability(10) * math.exp(-0.5))


def test_stops_at_a_fixed_age_in_a_redundant_block_are_left_to_simulation():
    with pytest.raises(sj.ModelError, match="simulate"):
        sj.System({"a": ENGINE, "b": ENGINE}, sj.parallel("a", "b")).reliability(6000)


def test_the_mttf_of_a_process_among_constants_is_its_own_however_many_stops_it_takes():
    often = ENGINE.with_parameters({"interval": 200})
    system = sj.System({"engine": often, "gear": 0.5}, sj.series("engine", "gear"))
    assert system.mttf() == pytest.approx(often.mttf() / 2, rel=1e-9)
