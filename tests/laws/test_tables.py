"""Hazard functions and scipy's distributions, which are tabulated, and laws in files."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import sojourn as sj


def as_law(law):
    return sj.Transition("a", "b", law).time


SCIPY = {
    "heavy tail": stats.lomax(2.5, scale=100),
    "log-logistic": stats.fisk(3, loc=2, scale=40),
    "inverse Gaussian": stats.invgauss(0.4, scale=50),
    "infinite at both ends": stats.beta(0.5, 0.7, scale=10),
    "cut normal": stats.truncnorm(-2, np.inf, loc=10, scale=5),
    "normal far from zero": stats.norm(100, 2),
    "kinks": stats.trapezoid(0.2, 0.7, scale=30),
    "Pareto": stats.pareto(3.5, scale=4),
    "histogram": stats.rv_histogram(([1, 0, 3, 2], [0, 1, 2, 4, 9]), density=False)(),
}


@pytest.mark.parametrize("given", SCIPY.values(), ids=SCIPY)
def test_a_scipy_distribution_keeps_its_values(backend, given):
    law, q = as_law(given), np.array([1e-4, 0.03, 0.45, 0.9, 0.999])
    x = given.ppf(q)
    assert law.cdf(x) == pytest.approx(given.cdf(x), rel=1e-9)
    assert law.sf(x) == pytest.approx(given.sf(x), rel=1e-9)
    assert law.pdf(x) == pytest.approx(given.pdf(x), rel=1e-7)
    assert law.ppf(q) == pytest.approx(x, rel=1e-9)
    assert (law.mean(), law.var()) == pytest.approx((given.mean(), given.var()), rel=1e-9)


def test_scipys_own_families_become_the_named_laws():
    assert as_law(stats.weibull_min(2, loc=1, scale=5)) == sj.Weibull(shape=2, scale=5, shift=1)
    assert as_law(stats.lognorm(s=0.8, scale=20)) == sj.LogNormal(median=20, sigma=0.8)


@pytest.mark.skipif(not hasattr(stats, "make_distribution"), reason="needs scipy 1.15")
def test_a_new_style_distribution_is_a_law(backend):
    law = as_law(stats.exp(stats.Normal(mu=3, sigma=0.5)))
    twin = stats.lognorm(0.5, scale=math.exp(3))
    assert law.cdf([5, 20, 70]) == pytest.approx(twin.cdf([5, 20, 70]), rel=1e-9)
    assert law.mean() == pytest.approx(twin.mean(), rel=1e-9)


def test_a_discrete_distribution_gives_fixed_times(backend):
    law = as_law(stats.poisson(4, loc=1))
    assert law.cdf([0.5, 1, 4.5]) == pytest.approx(stats.poisson.cdf([-1, 0, 3], 4), rel=1e-12)
    assert law.mean() == pytest.approx(5, rel=1e-12)


def test_a_tail_too_heavy_for_a_moment_makes_it_infinite():
    assert as_law(stats.lomax(0.8)).mean() == math.inf
    law = as_law(stats.lomax(1.5))
    assert (law.mean(), law.var()) == pytest.approx((2, math.inf), rel=1e-9)


@pytest.mark.parametrize(
    ("rate", "cumulative"),
    [
        (lambda t: 0.02 / t**0.5 + 3e-6 * t**2, lambda t: 0.04 * t**0.5 + 1e-6 * t**3),
        (lambda t: 0.01 * math.exp(t / 50), lambda t: 0.5 * np.expm1(t / 50)),
        (lambda t: 0.01 if t < 30 else 0.05, lambda t: 0.01 * t + 0.04 * (t - 30).clip(0)),
        (lambda t: 0.1 * (t > 20), lambda t: 0.1 * (t - 20).clip(0)),
        (lambda t: 3 / (10 + t), lambda t: 3 * np.log1p(t / 10)),
    ],
    ids=["bathtub", "Gompertz", "step", "late start", "falling"],
)
def test_a_hazard_rate_is_integrated(backend, rate, cumulative):
    law, t = sj.Hazard(rate), np.array([1e-6, 1, 25, 31, 200])
    assert law.sf(t) == pytest.approx(np.exp(-cumulative(t)), rel=1e-9, abs=0)
    assert law.cdf(t) == pytest.approx(-np.expm1(-cumulative(t)), rel=1e-9, abs=0)
    assert law.pdf(t) == pytest.approx([rate(x) for x in t] * np.exp(-cumulative(t)), rel=1e-7)
    assert pickle.loads(pickle.dumps(law)) == law


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: as_law(stats.norm(1, 1)), "norm"),
        (lambda: as_law(stats.gamma), "family of laws"),
        (lambda: as_law(stats.fisk(-1)), "fisk"),
        (lambda: as_law("weibull"), "not a law"),
        (lambda: sj.Hazard(0.1), "not a function"),
        (lambda: sj.Hazard(lambda t: -1.0), "-1"),
        (lambda: sj.Hazard(lambda t: 0.0), "Hazard"),
        (lambda: sj.Hazard(lambda t: math.exp(-t)), "Hazard"),
    ],
)
def test_what_is_no_law_of_a_time_is_refused(make, words):
    with pytest.raises(sj.ModelError, match=words):
        make()


def stay(law):
    return sj.SemiMarkov([sj.Transition("a", "b", law)], up=["a"])


@pytest.mark.parametrize(
    "law",
    [
        sj.Exponential(rate=0.1, shift=1 / 3),
        sj.Weibull(shape=sj.Parameter("wear", 2), scale=5),
        sj.LogNormal(mean=3, sd=2),
        sj.Empirical([4, 6, 24], weights=[1, 2, 1]),
        sj.Mixture([sj.Triangular(low=0, mode=1, high=3), stats.fisk(3)], [0.25, 0.75]),
        SCIPY["cut normal"],
        SCIPY["histogram"],
    ],
    ids=["shift", "parameter", "moments", "empirical", "mixture", "scipy", "histogram"],
)
def test_a_law_comes_back_from_a_file(tmp_path, law):
    model = stay(law)
    loaded = sj.load(model.save(tmp_path / "model.toml"))
    assert loaded == model
    assert loaded.parameters == model.parameters


def test_a_file_cannot_hold_a_function(tmp_path):
    with pytest.raises(sj.ModelError, match="pickle"):
        stay(sj.Hazard(lambda t: t)).save(tmp_path / "model.toml")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('law = "weibul", shape = 1, scale = 2', "weibull"),
        ('law = "gamma", shape = 1, scael = 2', "scale"),
        ('law = "uniform", low = 1', "high"),
        ('law = "scipy", name = "fsik", c = 2', "fisk"),
        ('law = "table", knots = [0, 1], coefficients = [1], slopes = [1, 1]', "coefficients"),
    ],
)
def test_a_mistake_in_a_file_is_named(tmp_path, table, words):
    path = tmp_path / "model.toml"
    path.write_text(
        'format = 1\nkind = "semi-markov"\n'
        f'transitions = [{{ from = "a", to = "b", time = {{ {table} }} }}]\n'
    )
    with pytest.raises(sj.ModelError, match=rf"transitions\[0\].*{words}"):
        sj.load(path)


@pytest.mark.parametrize(
    "make", [lambda: sj.Hazard(lambda t: 0.5), lambda: stats.chi2(2)], ids=["hazard", "scipy"]
)
def test_a_light_tail_is_tabulated_until_doubles_end(make):
    moves = [sj.Transition("up", "down", make())]
    assert moves[0].time.sf(1100) == pytest.approx(math.exp(-550), rel=1e-9, abs=0)
    assert sj.SemiMarkov(moves, up=["up"], age=400).mttf() == pytest.approx(2, rel=1e-9)
    with pytest.raises(sj.LimitError, match="end of the table"):
        sj.SemiMarkov(moves, up=["up"], age=1400).mttf()


def test_a_heavy_tail_is_tabulated_until_it_is_a_power():
    law = sj.Transition("up", "down", stats.lomax(12.5)).time
    assert law.sf([1e6, 1e18]) == pytest.approx([(1 + 1e6) ** -12.5, 1e-225], rel=1e-9, abs=0)
