"""The named families of laws, with their moments in closed form."""

from __future__ import annotations

import math

from .._backend.law_types import Family
from .._checks import non_negative, number, positive
from .._errors import ModelError
from .law import Law

# zeta(2), zeta(3), ...: log Gamma(1 + e) = -0.577 e + sum over k of zeta(k) (-e)^k / k.
_ZETA = (
    1.6449340668482264,
    1.2020569031595942,
    1.0823232337111381,
    1.03692775514337,
    1.0173430619844492,
    1.008349277381923,
    1.0040773561979444,
    1.0020083928260821,
    1.000994575127818,
    1.0004941886041194,
    1.000246086553308,
    1.0001227133475785,
)


def _exp(x: float) -> float:
    return math.exp(x) if x < 709.78 else math.inf


def _expm1(x: float) -> float:
    return math.expm1(x) if x < 709.78 else math.inf


class Exponential(Law):
    """A constant hazard. Give its `mean` or its `rate`.

    Examples
    --------
    >>> sj.Exponential(rate=0.01).mean()
    100.0
    """

    def __init__(
        self, *, mean: float | None = None, rate: float | None = None, shift: float | None = None
    ) -> None:
        if (mean is None) == (rate is None):
            raise ModelError(
                f"Exponential: got mean={mean} and rate={rate}. Give exactly one of the two."
            )
        key = "mean" if rate is None else "rate"
        value = positive(mean if rate is None else rate, f"Exponential, {key}")
        if math.isinf(1 / value):
            raise ModelError(f"Exponential, {key}: {value} is too small. Use another time unit.")
        self._define({key: value}, shift, Family.EXPONENTIAL, (rate or 1 / value,))

    def _moments(self) -> tuple[float, float]:
        mean = float(self._given.get("mean") or 1 / self._given["rate"])
        return mean, mean * mean


class Weibull(Law):
    """Survival exp(-(t / scale) ** shape): wear for a shape above 1, early failures below.

    Examples
    --------
    >>> round(sj.Weibull(shape=2.5, scale=9000).sf(4000), 4)
    0.8766
    """

    def __init__(self, *, shape: float, scale: float, shift: float | None = None) -> None:
        shape, scale = positive(shape, "Weibull, shape"), positive(scale, "Weibull, scale")
        self._define({"shape": shape, "scale": scale}, shift, Family.WEIBULL, (shape, scale))

    def _moments(self) -> tuple[float, float]:
        shape, scale = self._parts[0].numbers
        e = 1 / shape
        if e > 1000:
            return math.inf, math.inf
        first = math.lgamma(1 + e)
        mean = scale * math.gamma(1 + e) if e < 170 else _exp(math.log(scale) + first)
        if e > 0.025:
            excess = math.lgamma(1 + 2 * e) - 2 * first
        else:  # the linear terms cancel, so leave them out
            excess = sum(zeta * (2**k - 2) * (-e) ** k / k for k, zeta in enumerate(_ZETA, 2))
        return mean, mean * (mean * _expm1(excess))


class Gamma(Law):
    """The gamma law, of mean shape * scale. With a whole shape it is Erlang's.

    Examples
    --------
    >>> sj.Gamma(shape=3, scale=8).mean()
    24.0
    """

    def __init__(self, *, shape: float, scale: float, shift: float | None = None) -> None:
        shape, scale = positive(shape, "Gamma, shape"), positive(scale, "Gamma, scale")
        self._define({"shape": shape, "scale": scale}, shift, Family.GAMMA, (shape, scale))

    def _moments(self) -> tuple[float, float]:
        shape, scale = self._parts[0].numbers
        return shape * scale, shape * scale * scale


class LogNormal(Law):
    """A time whose logarithm is normal.

    Give the `median` and `sigma`, the standard deviation of the logarithm; or give the `mean` and
    `sd` of the time itself.

    Examples
    --------
    >>> round(sj.LogNormal(median=20, sigma=0.8).mean(), 2)
    27.54
    """

    def __init__(
        self,
        *,
        median: float | None = None,
        sigma: float | None = None,
        mean: float | None = None,
        sd: float | None = None,
        shift: float | None = None,
    ) -> None:
        offered = {"median": median, "sigma": sigma, "mean": mean, "sd": sd}
        given = {k: positive(v, f"LogNormal, {k}") for k, v in offered.items() if v is not None}
        match list(given):
            case ["median", "sigma"]:
                numbers = given["median"], given["sigma"]
            case ["mean", "sd"]:
                numbers = _median_and_sigma(given["mean"], given["sd"])
            case keys:
                raise ModelError(
                    f"LogNormal: got {' and '.join(keys) or 'no numbers'}. "
                    "Give median and sigma, or mean and sd."
                )
        self._define(given, shift, Family.LOGNORMAL, numbers)

    def _moments(self) -> tuple[float, float]:
        if "sd" in self._given:
            return float(self._given["mean"]), self._given["sd"] * self._given["sd"]
        median, sigma = self._parts[0].numbers
        mean = median * _exp(sigma * sigma / 2)
        return mean, mean * (mean * _expm1(sigma * sigma))


def _median_and_sigma(mean: float, sd: float) -> tuple[float, float]:
    ratio = sd / mean
    median, sigma = mean / math.hypot(1, ratio), math.sqrt(math.log1p(ratio * ratio))
    if median == 0 or not 0 < sigma < math.inf:
        raise ModelError(
            f"LogNormal: the mean {mean} and the sd {sd} are too far apart. Give median and sigma."
        )
    return median, sigma


def _range(name: str, low: float, high: float) -> tuple[float, float]:
    low, high = non_negative(low, f"{name}, low"), number(high, f"{name}, high")
    if high <= low:
        raise ModelError(
            f"{name}, high: {high} is not above low, {low}. "
            "Give a larger number, or use Deterministic for a fixed time."
        )
    return low, high


class Uniform(Law):
    """Every time from `low` to `high` is as likely as any other.

    Examples
    --------
    >>> round(sj.Uniform(low=10, high=50).cdf(20), 9)
    0.25
    """

    def __init__(self, *, low: float, high: float, shift: float | None = None) -> None:
        low, high = _range("Uniform", low, high)
        self._define({"low": low, "high": high}, shift, Family.UNIFORM, (low, high))

    def _moments(self) -> tuple[float, float]:
        low, high = self._parts[0].numbers
        return low / 2 + high / 2, (high - low) * (high - low) / 12


class Triangular(Law):
    """A three-point estimate: the least, the likeliest and the greatest time.

    Examples
    --------
    >>> sj.Triangular(low=2, mode=4, high=12).mean()
    6.0
    """

    def __init__(self, *, low: float, mode: float, high: float, shift: float | None = None) -> None:
        low, high = _range("Triangular", low, high)
        if not low <= (mode := number(mode, "Triangular, mode")) <= high:
            raise ModelError(
                f"Triangular, mode: {mode} is out of range. Give a number from {low} to {high}."
            )
        given = {"low": low, "mode": mode, "high": high}
        self._define(given, shift, Family.TRIANGULAR, (low, mode, high))

    def _moments(self) -> tuple[float, float]:
        low, mode, high = self._parts[0].numbers
        rise, fall = mode - low, high - mode
        return (low + mode + high) / 3, (rise * rise + rise * fall + fall * fall) / 18


class Deterministic(Law):
    """A fixed time.

    Examples
    --------
    >>> sj.Deterministic(72).cdf([71, 72])
    array([0., 1.])
    """

    def __init__(self, value: float, *, shift: float | None = None) -> None:
        value = non_negative(value, "Deterministic, value")
        self._define({"value": value}, shift, Family.ATOMS, (value, 1.0))

    def _moments(self) -> tuple[float, float]:
        return self._parts[0].numbers[0], 0.0

    def __repr__(self) -> str:
        return super().__repr__().replace("value=", "", 1)
