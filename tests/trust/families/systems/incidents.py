"""A ship's incidents, against sums over the numbers of events."""

import math

import mpmath
import numpy as np
from scipy import special

import sojourn as sj
from trust import close, family, holds, measure, show
from trust.families.systems.references.drawing import any_time, pick, power
from trust.families.systems.references.sampling import close_as_a_mean, close_as_a_share
from trust.families.systems.references.twins import copied


def likely_counts(mean):
    """The numbers of events that matter, and their chances, from the ratios of neighbours."""
    reach = 8 * math.sqrt(mean) + 12
    counts = np.arange(max(0, int(mean - reach)), mean + reach)
    logs = np.append(0, np.cumsum(np.log(mean / counts[1:])))
    chances = np.exp(logs - logs.max())
    return counts, chances / chances.sum()


def gamma_cdf(shape, x):
    """scipy's loses digits for shapes in the millions, where Wilson and Hilferty's has nine."""
    x = np.maximum(x, 0)
    cubic = special.ndtr((np.cbrt(x / shape) - 1 + 1 / (9 * shape)) * 3 * np.sqrt(shape))
    exact = special.gammainc(np.minimum(shape, 1e7), x)
    return np.where(shape == 0, 1, np.where(shape < 1e7, exact, cubic))


def total_cdf(streams, scale):
    """Each stream is a mean number of events, the shape of a gamma time, and a fixed time."""
    chances, shapes, fixed = np.ones(1), np.zeros(1), np.zeros(1)
    for mean, shape, shift in streams:
        counts, own = likely_counts(mean)
        chances = np.outer(chances, own).ravel()
        shapes, fixed = (
            np.add.outer(a, counts * b).ravel() for a, b in ((shapes, shape), (fixed, shift))
        )
    return lambda x: chances @ (gamma_cdf(shapes, (x - fixed) / scale) * (x >= fixed))


def hold_total(rng, total, cdf):
    points = show(np.abs(total.mean() + total.std() * rng.normal(size=3)) * [1, 1, rng.random()])
    with measure("cdf"):
        close(total.cdf(points), [cdf(x) for x in points], abs=1e-8)
    with measure("ppf"):
        x = total.ppf(level := show(pick(rng, [rng.random(), 0.95, 1 - 1e-6])))
        below, above = cdf(x * (1 - 1e-11)) if x else 0, cdf(x * (1 + 1e-11))
        holds(below - 1e-8 <= level <= above + 1e-8, f"at {x} the cdf is {below} to {above}")


@family(share=120, quick=3)
def total_repair_times(rng):
    """From hardly an event to tens of millions, with repairs from wild to fixed."""
    kinds = pick(rng, [["failures"], ["damages", "failures"]])
    scale, typical = power(rng, -6, 6), power(rng, -1.3, pick(rng, [1, 1, 7]))
    attempt = pick(rng, [0, scale * typical * power(rng, -3, 1)])
    streams, subsystem = [], {}
    for kind in kinds:
        mean = power(rng, -4, 2) if len(kinds) > 1 else power(rng, -3, 7.5)
        shape = typical * power(rng, 0, 1) * (rng.random() < 0.8)
        shift = scale * typical * power(rng, -2, 1) * (not shape or rng.random() < 0.2)
        law = sj.Gamma(shape=shape, scale=scale, shift=shift) if shape else sj.Deterministic(shift)
        subsystem[kind] = {"per_period": mean, "repair": law}
        streams.append((mean, shape, shift + attempt * (kind == "failures")))
    ship = sj.Incidents(
        {"engine": show(subsystem)}, period=1, attempt=sj.Deterministic(show(attempt))
    )
    hold_total(rng, copied(rng, ship).repair_time(), total_cdf(streams, scale))


def ageing_ship(rng):
    """The ship, its streams as (kind, per period, power, mean repair), and its age in periods."""
    period, age = power(rng, -3, 9), pick(rng, [0, power(rng, -9, 3)])
    subsystems, streams, attempt = {}, [], any_time(rng, power(rng, -3, 3))
    for i in range(rng.integers(1, 4)):
        for kind in pick(rng, [["damage"], ["failure"], ["damage", "failure"]]):
            rate, shape = power(rng, -9, 1), pick(rng, [1.0, power(rng, -1.5, 0.4)])
            repair = any_time(rng, power(rng, -3, 3))
            stream = {"per_period": rate, "shape": shape, "repair": repair.law()}
            subsystems.setdefault(f"s{i}", {})[f"{kind}s"] = stream
            streams.append((kind, rate, shape, repair.mean + attempt.mean * (kind == "failure")))
    ship = sj.Incidents(
        show(subsystems), period=period, age=age * period or None, attempt=attempt.law()
    )
    return copied(rng, ship), streams, show(age)


def expected_events(streams, kind, periods, ages):
    with mpmath.workdps(40):
        return np.array(
            [
                float(
                    sum(rate * ((a + periods) ** shape - a**shape) for a in map(mpmath.mpf, ages))
                )
                * (kind in (own, "any"))
                for own, rate, shape, _ in streams
            ]
        )


@family(share=150)
def ageing_fleets(rng):
    ship, streams, age = ageing_ship(rng)
    kind, periods = show((pick(rng, ["damage", "failure", "any"]), power(rng, -9, 1)))
    ages = pick(rng, [[age] * 3, 10 ** rng.uniform(-6, 1, 3)])
    fleet = {"ships": 3} if isinstance(ages, list) else {"ages": ages * ship.period}
    events = expected_events(streams, kind, periods, ages)
    with measure("probability and count"):
        close(ship.probability(kind, periods, **fleet), -math.expm1(-events.sum()), rel=1e-9)
        close(ship.count(kind, periods, **fleet).mean(), events.sum(), rel=1e-9)
    with measure("mean repair time"):
        mean = events @ [stream[3] for stream in streams]
        close(ship.repair_time(kind, periods, **fleet).mean(), mean, rel=1e-9)


@family(share=60, quick=2)
def simulated_incidents(rng):
    """The exact law of the repair time and the simulated one are held against each other."""
    ship, streams, age = ageing_ship(rng)
    periods = 1e-6
    while expected_events(streams, "any", 3 * periods, [age]).sum() < 3 and periods < 1e12:
        periods *= 3
    found = ship.simulate(periods=show(periods), rng=rng, keep_runs=True)
    failures = expected_events(streams, "failure", periods, [age]).sum()
    with measure("failures"):
        close_as_a_share(found.reliability, math.exp(-failures))
        close_as_a_mean(found.failures, failures, 5)
    with measure("repair_time"):
        x = show(1.01 * np.quantile(found.downtime.samples, rng.uniform(0.1, 0.95)))
        close_as_a_share(found.downtime.cdf(x), ship.repair_time(periods=periods).cdf(x))


@family(share=30, quick=2)
def fitted_incidents(rng):
    """The power law that is fitted to the times of events is Crow's estimate."""
    end, count = power(rng, -3, 9), int(power(rng, 0.7, 3))
    times, period = end * rng.random(count) ** power(rng, -1, 1), end * power(rng, -3, 1)
    log = {
        "kind": ["damage"] * count,
        "time": times,
        "repair_time": power(rng, -6, 6) * rng.random(count),
    }
    found = sj.fit_incidents(show(log), period=period, end=end, ageing=True, law="exponential")
    shape = count / np.log(end / times).sum()
    close(found.table["estimate"][1:], [shape, log["repair_time"].mean()], rel=1e-6)
    close(found.model.count(periods=end / period).mean(), count, rel=1e-6)
