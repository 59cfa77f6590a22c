import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sojourn as sj

TWINS = [
    (sj.Exponential(mean=1.5, shift=2), stats.expon(2, 1.5)),
    (sj.Exponential(rate=0.01), stats.expon(0, 100)),
    (sj.Weibull(shape=0.7, scale=1000), stats.weibull_min(0.7, scale=1000)),
    (sj.Weibull(shape=2.5, scale=9, shift=1), stats.weibull_min(2.5, 1, 9)),
    (sj.Gamma(shape=3, scale=8), stats.gamma(3, scale=8)),
    (sj.Gamma(shape=0.2, scale=8), stats.gamma(0.2, scale=8)),
    (sj.LogNormal(median=20, sigma=0.8), stats.lognorm(0.8, scale=20)),
    (sj.Uniform(low=168, high=2160), stats.uniform(168, 1992)),
    (sj.Triangular(low=2, mode=4, high=12), stats.triang(0.2, 2, 10)),
    (sj.Triangular(low=0, mode=0, high=5), stats.triang(0, 0, 5)),
    (sj.Triangular(low=1, mode=5, high=5), stats.triang(1, 1, 4)),
]


@pytest.mark.parametrize(("law", "twin"), TWINS, ids=[repr(law) for law, _ in TWINS])
def test_each_family_is_scipys(backend, law, twin):
    q = np.array([1e-4, 0.1, 0.5, 0.9, 1 - 1e-4])
    x = np.append(twin.ppf(q), [-1, 1e9])
    for name in ("cdf", "sf", "pdf"):
        assert getattr(law, name)(x) == pytest.approx(getattr(twin, name)(x), rel=1e-10, abs=0)
    assert law.ppf([0, *q, 1]) == pytest.approx(twin.ppf([0, *q, 1]), rel=1e-11, abs=0)
    assert (law.mean(), law.var(), law.std()) == pytest.approx(
        (twin.mean(), twin.var(), twin.std()), rel=1e-13
    )
    assert pickle.loads(pickle.dumps(law)) == law == eval(repr(law), vars(sj))


@pytest.mark.parametrize(
    ("shape", "x"),
    [
        (1e-3, [1e-200, 1e-3, 1, 300]),
        (0.5, [1e-30, 0.4, 1.6, 600]),
        (40, [0.01, 30, 41, 500]),
        (1e4, [8000, 9990, 10_100, 12_500]),
    ],
)
def test_gamma_keeps_the_digits_of_both_tails(backend, shape, x):
    law = sj.Gamma(shape=shape, scale=1)
    with mp.workdps(40):
        below = [float(mp.gammainc(shape, 0, at, regularized=True)) for at in x]
        above = [float(mp.gammainc(shape, at, mp.inf, regularized=True)) for at in x]
        density = [
            float(mp.power(at, mp.mpf(shape) - 1) / mp.exp(at) / mp.gamma(shape)) for at in x
        ]
    assert law.cdf(x) == pytest.approx(below, rel=1e-10, abs=0)
    assert law.sf(x) == pytest.approx(above, rel=1e-10, abs=0)
    assert law.pdf(x) == pytest.approx(density, rel=1e-10, abs=0)


@pytest.mark.parametrize("sigma", [1e-3, 0.8, 10])
def test_lognormal_keeps_the_digits_of_both_tails(backend, sigma):
    law, x = sj.LogNormal(median=1, sigma=sigma), np.exp(sigma * np.array([-35, -3, 0.1, 9, 35]))
    with mp.workdps(40):
        z = [mp.log(at) / sigma for at in x]
        below, above = ([float(mp.ncdf(sign * each)) for each in z] for sign in (1, -1))
    assert law.cdf(x) == pytest.approx(below, rel=1e-11, abs=0)
    assert law.sf(x) == pytest.approx(above, rel=1e-11, abs=0)


@pytest.mark.parametrize("shape", [0.05, 1, 39, 41, 1e6])
def test_weibull_moments_hold_for_extreme_shapes(shape):
    with mp.workdps(50):
        first, second = (mp.gamma(1 + mp.mpf(k) / shape) for k in (1, 2))
        expected = float(3 * first), float(9 * (second - first**2))
    law = sj.Weibull(shape=shape, scale=3)
    assert (law.mean(), law.var()) == pytest.approx(expected, rel=1e-11, abs=0)


def test_a_lognormal_law_can_be_given_by_its_moments(backend):
    law = sj.LogNormal(mean=30, sd=40)
    twin = stats.lognorm(math.sqrt(math.log(25 / 9)), scale=18)
    assert (law.mean(), law.std(), twin.mean(), twin.std()) == pytest.approx((30, 40, 30, 40))
    assert law.cdf(25) == pytest.approx(twin.cdf(25), rel=1e-13)


def test_at_a_fixed_time_the_jump_has_happened(backend):
    law = sj.Deterministic(0.1, shift=0.2)
    at = 0.1 + 0.2
    assert law.cdf([np.nextafter(at, 0), at]).tolist() == [0, 1]
    assert law.ppf([0, 0.5, 1]).tolist() == [at] * 3
    assert (law.pdf(at), law.var(), sj.Deterministic(0).cdf(0)) == (0, 0, 1)


def test_observed_times_give_their_own_quantiles(backend):
    times = np.random.default_rng(0).integers(0, 30, 50).astype(float)
    law, q = sj.Empirical(times), (np.arange(50) + 0.5) / 50
    assert law.ppf(q).tolist() == law.ppf(np.arange(1, 51) / 50).tolist() == sorted(times)
    assert law.cdf(times) == pytest.approx((times[:, None] <= times).mean(axis=0))
    assert (law.mean(), law.var()) == pytest.approx((times.mean(), times.var()))
    assert sj.Empirical([4, 6], weights=[1, 3]) == sj.Empirical([6, 4, 6, 6])


def test_a_mixture_weighs_its_laws(backend):
    law = sj.Mixture([sj.Exponential(mean=2), sj.Deterministic(5)], [0.75, 0.25], shift=1)
    x = np.array([1e-3, 4, 5, 1000])
    assert law.sf(x + 1) == pytest.approx(0.75 * np.exp(-x / 2) + 0.25 * (x < 5), rel=1e-12, abs=0)
    assert law.pdf(3) == pytest.approx(0.375 / math.e)
    assert law.ppf([0.375, 0.8]) == pytest.approx([1 + 2 * math.log(2), 6])
    assert (law.mean(), law.var()) == pytest.approx((3.75, 0.75 * 8 + 0.25 * 25 - 2.75**2))


powers = st.floats(-2, 4).map(lambda power: 10**power)


@given(kind=st.sampled_from(["weibull", "gamma", "lognormal"]), shape=powers, scale=powers)
def test_the_back_ends_agree_and_quantiles_invert_the_cdf(kind, shape, scale):
    law = {
        "weibull": sj.Weibull(shape=shape * 10, scale=scale),
        "gamma": sj.Gamma(shape=shape * 10, scale=scale),
        "lognormal": sj.LogNormal(median=scale, sigma=0.1 / shape),
    }[kind]
    q, found = np.array([1e-12, 0.01, 0.5, 0.99, 1 - 1e-9]), []
    for name in ("native", "scipy"):
        with sj.backend(name):
            x = law.ppf(q)
            assert law.cdf(x) == pytest.approx(q, rel=1e-8, abs=0)
            found.append(np.array([x, law.sf(x), law.pdf(x)]))
    assert found[0] == pytest.approx(found[1], rel=1e-8, abs=0)


@pytest.mark.parametrize("law", [law for law, _ in TWINS[::2]], ids=repr)
def test_any_shape_of_input_and_the_infinities(backend, law):
    assert type(law.cdf(3)) is float
    assert law.pdf(np.ones((2, 0, 3))).shape == (2, 0, 3)
    assert law.cdf([[-np.inf], [np.inf]]).tolist() == [[0], [1]]
    assert law.pdf([-np.inf, 1e308, np.inf]).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sj.Exponential(mean=1, rate=1), "exactly one"),
        (lambda: sj.Exponential(rate=-0.25), "rate: -0.25"),
        (lambda: sj.Weibull(shape=math.nan, scale=1), "shape: nan"),
        (lambda: sj.Gamma(shape=1, scale="8"), "scale: '8'"),
        (lambda: sj.Gamma(shape=1, scale=math.inf), "scale: inf"),
        (lambda: sj.LogNormal(median=1, sd=2), "median and sigma, or mean and sd"),
        (lambda: sj.Uniform(low=3, high=3), "Deterministic"),
        (lambda: sj.Triangular(low=0, mode=7, high=5), "mode: 7"),
        (lambda: sj.Deterministic(1, shift=-2), "shift: -2"),
        (lambda: sj.Empirical([]), "one or more"),
        (lambda: sj.Empirical([1, -4]), r"times\[1\]: -4"),
        (lambda: sj.Empirical([1, 2], weights=[1]), "one for each"),
        (lambda: sj.Mixture([sj.Deterministic(1)] * 2, [0.4, 0.4]), "0.8"),
        (lambda: sj.Mixture([5], [1]), r"Deterministic\(5\)"),
        (lambda: sj.Deterministic(1).cdf(math.nan), "nan"),
        (lambda: sj.Deterministic(1).ppf(2), "q"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(sj.ModelError, match=words):
        make()


def test_a_law_cannot_be_changed():
    with pytest.raises(AttributeError, match="new one"):
        sj.Deterministic(1).value = 2
