import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sojourn as sj
from support.processes import alternating
from support.totals import gamma_sums, simulated, takacs


def gamma(shape, scale, shift=None):
    return sj.Gamma(shape=shape, scale=scale, shift=shift)


@pytest.mark.parametrize(
    ("life", "repair", "t", "levels"),
    [
        ((2, 500), (3, 8), 5000, [0, 60, 200, 4000]),
        ((2, 7000), (2, 0.01), 87_600, [0, 0.01, 0.1, 0.2]),
        ((0.3, 3000), (0.2, 50), 5000, [1e-9, 1, 60, 500]),
        ((3, 0.5), (4, 0.25), 8760, [3450, 3504, 3550]),
        ((1, 1000), (1, 4, 2), 2000, [1, 2, 3, 4, 20]),
        ((2, 10), (2, 400), 3000, [2850, 2950, 2999]),
        ((2, 500 / 8760), (3, 8 / 8760), 1, [0.01, 0.03]),
    ],
    ids=["smooth", "stiff", "singular", "short", "shifted", "down", "years"],
)
def test_downtime_follows_takacs(backend, life, repair, t, levels):
    found = alternating(gamma(*life), gamma(*repair)).reward_law("downtime", t).cdf(levels)
    expected = takacs(gamma_sums(*life), gamma_sums(*repair), t, levels)
    assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("life", "repair", "t", "levels"),
    [
        ((10_000, 0.024), (100, 0.36), 8760, [1090, 1116, 1150]),
        ((1e4, 24e-4), (1, 2), 4380, [330, 345]),
    ],
)
def test_the_rhythm_of_narrow_laws_is_not_missed(life, repair, t, levels):
    found = alternating(gamma(*life), gamma(*repair)).reward_law("downtime", t).cdf(levels)
    expected = takacs(gamma_sums(*life), gamma_sums(*repair), t, levels)
    assert found == pytest.approx(expected, abs=1e-4)


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_any_gamma_laws_meet_any_tolerance(seed):
    rng = np.random.default_rng(seed)
    shapes, means = 10 ** rng.uniform(-0.5, 2.5, 2), 10 ** rng.uniform([-2, -5], [0, -1])
    life, repair = zip(shapes, means / shapes, strict=True)
    tol, levels = 10 ** -rng.uniform(3, 7), means[1] / means.sum() * rng.uniform(0.3, 1.1, 2) * 0.9
    found = alternating(gamma(*life), gamma(*repair)).reward_law("downtime", 1, tol=tol).cdf(levels)
    expected = takacs(gamma_sums(*life), gamma_sums(*repair), 1, levels)
    assert found == pytest.approx(expected, abs=tol)


def test_a_fixed_repair_gives_atoms_at_its_multiples(backend):
    law = alternating(gamma(2, 500), sj.Deterministic(72)).reward_law("downtime", 5000)
    levels = [0, 71.999999, 72, 100, 287.999999, 288, 288.000001, 360]
    expected = takacs(gamma_sums(2, 500), lambda n, x: 72 * n <= x, 5000, levels)
    assert law.cdf(levels) == pytest.approx(expected, abs=1e-4)
    assert law.ppf((expected[4] + expected[5]) / 2) == 288


@pytest.mark.parametrize(
    ("life", "mean", "t", "levels"), [(100, 30, 400, [20, 99.9, 100, 150]), (24, 4, 600, [80, 108])]
)
def test_a_fixed_life_gives_atoms_of_uptime(life, mean, t, levels):
    model = alternating(sj.Deterministic(life), sj.Exponential(mean=mean))
    expected = takacs(lambda n, u: 1.0 * (life * n < u), gamma_sums(1, mean), t, levels)
    assert model.reward_law("downtime", t).cdf(levels) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("t", "downtime"), [(23, 0), (23.5, 0.5), (240, 10), (250, 10), (8760, 365)]
)
def test_a_timetable_has_one_total(backend, t, downtime):
    law = alternating(sj.Deterministic(23), sj.Deterministic(1)).reward_law("downtime", t)
    assert law.cdf([downtime - 1e-6, downtime]) == pytest.approx([0, 1], abs=1e-4)


@pytest.mark.parametrize("times", [(4, 25), (0.35, 7.1), (np.pi, 10 * np.e)])
def test_observed_repair_times_give_binomial_sums(times):
    short, long = times
    model = alternating(sj.Exponential(mean=1000), sj.Empirical(times, weights=[3, 1]))
    levels = [5.01, 29, 33, 60.5]

    def repairs_within(n, x):
        return stats.binom.cdf(np.floor((x - n * short) / (long - short)), n, 0.25)

    expected = takacs(gamma_sums(1, 1000), repairs_within, 5000, levels, most=60)
    assert model.reward_law("downtime", 5000).cdf(levels) == pytest.approx(expected, abs=1e-4)


def test_many_observed_times_with_no_common_unit():
    times = np.random.default_rng(0).lognormal(3, 0.8, 30)
    rows = [("up", "down", gamma(4, 200), None), ("down", "up", sj.Empirical(times), None)]
    totals = simulated(rows, {"down": 1}, 8760)
    found = alternating(rows[0][2], rows[1][2]).reward_law("downtime", 8760).cdf([0, 200])
    assert found == pytest.approx([0, np.mean(totals <= 200)], abs=4e-3)


def test_a_level_that_cannot_be_told_from_an_atom_is_an_error():
    model = alternating(sj.Exponential(mean=1000), sj.Empirical([np.pi, np.e, 2**0.5]))
    with pytest.raises(sj.AccuracyError) as caught:
        model.reward_law("downtime", 1000).cdf(np.e + 1e-9)
    exact = np.exp(-1 + np.e / 1000) * (1 + (1 - np.e / 1000) * 2 / 3)
    assert abs(caught.value.best - exact) <= caught.value.error


def test_a_tolerance_out_of_reach_is_an_error_with_the_best_answer():
    law = alternating(gamma(2, 500), gamma(3, 8)).reward_law("downtime", 5000, tol=1e-13)
    with pytest.raises(sj.AccuracyError) as caught:
        law.cdf(60)
    exact = takacs(gamma_sums(2, 500), gamma_sums(3, 8), 5000, [60])[0]
    assert abs(caught.value.best - exact) <= caught.value.error < 1e-7


def test_the_number_of_failures_is_a_renewal_count(backend):
    failures = sj.Reward(transitions={("up", "down"): 1})
    model = alternating(gamma(2, 100), gamma(0.5, 100), rewards={"n": failures})
    n = np.arange(10)
    expected = stats.gamma.sf(1000, 2 * (n + 1) + 0.5 * n, scale=100)
    assert model.reward_law("n", 1000).cdf(n) == pytest.approx(expected, abs=1e-4)


def test_an_age_shortens_the_first_stay(backend):
    wear = sj.Weibull(shape=3, scale=100)
    for age in (60, 1500):
        model = sj.SemiMarkov([sj.Transition("up", "down", wear)], up=["up"], age=age)
        x = np.array([0.1, 0.3, 20])
        expected = -np.expm1((age / 100) ** 3 - ((age + x) / 100) ** 3)
        assert model.reward_law("uptime", 50).cdf(x) == pytest.approx(expected, abs=1e-4)


OVERHAUL = [
    ("running", "repair", sj.Weibull(shape=2.5, scale=9000), None),
    ("running", "overhaul", sj.Deterministic(4000), None),
    ("repair", "running", sj.Uniform(low=168, high=2160), None),
    ("overhaul", "running", sj.Deterministic(72), None),
]
WEAR = [
    ("sound", "worn", sj.Weibull(shape=0.7, scale=800), None),
    ("worn", "sound", sj.LogNormal(median=90, sigma=1.5), 0.6),
    ("worn", "worn", sj.Deterministic(100), 0.2),
    ("worn", "stopped", sj.Triangular(low=0, mode=50, high=600), 0.2),
    ("stopped", "sound", sj.Mixture([sj.Deterministic(0), gamma(2, 50)], [0.3, 0.7]), None),
    ("stopped", "scrapped", sj.Exponential(mean=500), None),
]
COSTS = {("running", "repair"): -5000, ("running", "overhaul"): -800}
CASES = {
    "race": (OVERHAUL, {"repair": 1, "overhaul": 1}, 8760, {}, [72, 143.9, 144, 168, 200, 900]),
    "on a jump": (OVERHAUL, {"repair": 1, "overhaul": 1}, 4072, {}, [0, 71.9, 72, 500]),
    "aged": (OVERHAUL, {"repair": 1, "overhaul": 1}, 8760, {"age": 3456.7}, [144, 216, 700]),
    "costs": (OVERHAUL, {"repair": -3}, 8760, {"lumps": COSTS}, [-9000, -1601, -1600, -900]),
    "rates": (WEAR, {"sound": 1, "worn": 0.6, "stopped": -2}, 2000, {}, [0, 1200, 1700, 1960]),
    "aged branches": (WEAR[1:] + WEAR[:1], {"sound": 1, "worn": 0.6}, 700, {"age": 70}, [420, 600]),
}


def case(name):
    rows, rates, t, more, levels = CASES[name]
    model = sj.SemiMarkov(
        [sj.Transition(a, b, law, probability=p) for a, b, law, p in rows],
        age=more.get("age", 0),
        rewards={"r": sj.Reward(states=rates, transitions=more.get("lumps"))},
    )
    return model.reward_law("r", t).cdf(levels)


@pytest.mark.parametrize("name", CASES)
def test_the_law_agrees_with_simulation(name):
    rows, rates, t, more, levels = CASES[name]
    totals = simulated(rows, rates, t, **more)
    shares = (totals[:, None] <= np.add(levels, 1e-8)).mean(axis=0)
    allowed = 4 * np.sqrt(shares * (1 - shares) / len(totals)) + 1e-4
    assert (np.abs(case(name) - shares) <= allowed).all()


@pytest.mark.parametrize("name", ["costs", "race"])
def test_the_back_ends_agree(name):
    with sj.backend("native"):
        native = case(name)
    with sj.backend("scipy"):
        assert case(name) == pytest.approx(native, abs=1e-7)


def test_stages_of_a_chain_are_an_erlang_law(backend):
    rates = {("a", "a2"): 0.02, ("a2", "b"): 0.02, ("b", "c"): 0.05, ("c", "a"): 0.1}
    earned = {"a": 1, "b": 0.3, "c": -0.5}
    chain = sj.MarkovChain(rates, rewards={"r": sj.Reward(states=earned | {"a2": 1})})
    process = sj.SemiMarkov(
        [
            sj.Transition("a", "b", gamma(2, 50)),
            sj.Transition("b", "c", gamma(1, 20)),
            sj.Transition("c", "a", sj.Exponential(mean=10)),
        ],
        rewards={"r": sj.Reward(states=earned)},
    )
    levels = [0, 90, 200, 290]
    expected = chain.reward_law("r", 300).cdf(levels)
    assert process.reward_law("r", 300, tol=1e-6).cdf(levels) == pytest.approx(expected, abs=1e-6)
