"""Random laws of every kind, each with its closed form beside it."""

import numpy as np
from scipy import special, stats

import sojourn as sj
from trust.families.processes.references.races import Clock, Part


def spread(rng, low, high, size=None):
    """Even in the logarithm."""
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def _shape(rng, low, high):
    return float(spread(rng, low, high) if rng.random() < 0.5 else spread(rng, 0.5, 4))


def _hazard_of(below, above):
    return np.where(below < 0.5, -np.log1p(-below), -np.log(above))


def _clock(law, shift, hazard, time, corners=()):
    return Clock(law, (Part(1.0, shift, hazard, time, corners),))


def exponential(rng, scale, shift):
    law = sj.Exponential(mean=scale, shift=shift)
    return _clock(law, shift, lambda x: x / scale, lambda h: h * scale)


def weibull(rng, scale, shift):
    return weibull_of(_shape(rng, 0.08, 300), scale, shift)


def weibull_of(k, scale, shift=0.0):
    law = sj.Weibull(shape=k, scale=scale, shift=shift)
    return _clock(law, shift, lambda x: (x / scale) ** k, lambda h: scale * h ** (1 / k))


def gamma(rng, mean, shift):
    k = _shape(rng, 0.05, 2e4)
    scale = mean / k

    def hazard(x):
        return _hazard_of(special.gammainc(k, x / scale), special.gammaincc(k, x / scale))

    def time(h):
        x, early = np.empty(h.shape), h < 0.7
        x[early] = special.gammaincinv(k, -np.expm1(-h[early]))
        x[~early] = special.gammainccinv(k, np.exp(-h[~early]))
        return scale * x

    return _clock(sj.Gamma(shape=k, scale=scale, shift=shift), shift, hazard, time)


def lognormal(rng, median, shift):
    sigma = 1 / _shape(rng, 0.2, 1000)
    return _clock(
        sj.LogNormal(median=median, sigma=sigma, shift=shift),
        shift,
        lambda x: -special.log_ndtr(-np.log(x / median) / sigma),
        lambda h: median * np.exp(-sigma * special.ndtri_exp(-h)),
    )


def _range(rng, scale, shift):
    low = shift + scale * rng.choice([0, 1])
    return low, low + scale * float(spread(rng, 1e-4, 1) if rng.random() < 0.3 else 1)


def uniform(rng, scale, shift):
    low, high = _range(rng, scale, shift)
    width = high - low
    return _clock(
        sj.Uniform(low=low, high=high),
        low,
        lambda x: -np.log1p(-np.minimum(x / width, 1)),
        lambda h: -width * np.expm1(-h),
        (width,),
    )


def triangular(rng, scale, shift):
    low, high = _range(rng, scale, shift)
    mode = float(rng.choice([low, high, rng.uniform(low, high)], p=[0.2, 0.2, 0.6]))
    rise, fall, width = np.array([mode - low, high - mode, high - low])

    def hazard(x):
        x = np.minimum(x, width)
        late = -np.log1p(-rise / width) - 2 * np.log1p(-(x - rise) / (width - rise))
        return np.where(
            x >= width, np.inf, np.where(x < rise, -np.log1p(-x * x / rise / width), late)
        )

    def time(h):
        late = rise - fall * np.expm1(-(h + np.log1p(-rise / width)) / 2)
        early = np.sqrt(-np.expm1(-h) * rise * width)
        return np.where((early < rise) | (fall == 0), early, late)

    return _clock(sj.Triangular(low=low, mode=mode, high=high), low, hazard, time, (rise, width))


def log_logistic(rng, scale, shift):
    c = float(spread(rng, 2.5, 30))
    return _clock(
        stats.fisk(c, loc=shift, scale=scale),
        shift,
        lambda x: np.logaddexp(0, c * np.log(x / scale)),
        lambda h: scale * np.expm1(h) ** (1 / c),
    )


def lomax(rng, scale, shift):
    c = float(spread(rng, 2.5, 30))
    law = stats.lomax(c, loc=shift, scale=scale)
    return _clock(law, shift, lambda x: c * np.log1p(x / scale), lambda h: scale * np.expm1(h / c))


def power(rng, scale, shift):
    a = float(spread(rng, 0.2, 10))
    return _clock(
        stats.powerlaw(a, loc=shift, scale=scale),
        shift,
        lambda x: -np.log1p(-(np.minimum(x / scale, 1) ** a)),
        lambda h: scale * (-np.expm1(-h)) ** (1 / a),
        (scale,),
    )


def stepped_hazard(rng, scale, shift):
    before, after = spread(rng, 0.03, 30, 2) / scale
    level = before * scale
    return _clock(
        sj.Hazard(lambda x: np.where(x < scale, before, after), shift=shift),
        shift,
        lambda x: np.where(x < scale, before * x, level + after * (x - scale)),
        lambda h: np.where(h < level, h / before, scale + (h - level) / after),
        (scale,),
    )


def fixed(rng, scale, shift):
    return Clock(sj.Deterministic(scale, shift=shift), atoms=((scale + shift, 1.0),))


def empirical(rng, scale, shift):
    times = scale * rng.lognormal(0, 0.6, rng.integers(2, 9))
    chances = rng.dirichlet(np.ones(len(times)))
    law = sj.Empirical(times, weights=chances, shift=shift)
    return Clock(law, atoms=tuple(zip(times + shift, chances, strict=True)))


def mixture(rng, scale, shift):
    members = [random_clock(rng, scale * float(spread(rng, 0.01, 100)), shift, PLAIN) for _ in "ab"]
    rare = float(spread(rng, 1e-9, 0.5))
    pairs = list(zip(members, [1 - rare, rare], strict=True))
    return Clock(
        sj.Mixture([member.law for member in members], [1 - rare, rare]),
        tuple(part._replace(weight=w * part.weight) for m, w in pairs for part in m.parts),
        tuple((time, w * chance) for m, w in pairs for time, chance in m.atoms),
    )


PLAIN = [exponential, weibull, weibull, gamma, gamma, lognormal, uniform, triangular, fixed]
NAMED = [*PLAIN, empirical, mixture]
EVERY = [*NAMED, *NAMED, log_logistic, lomax, power, stepped_hazard]


def random_clock(rng, scale, shift=0.0, kinds=EVERY):
    return kinds[rng.integers(len(kinds))](rng, scale, shift)
