"""Intervals cover the exact value as often as they claim."""

import math

import numpy as np
import pytest

import sojourn as sj

SEEDS = 400


def pump(failure_rate):
    return sj.MarkovChain({("up", "down"): failure_rate, ("down", "up"): 0.1}, up=["up"])


def coverage(model, runs, exact, horizon=200):
    hits = []
    for seed in range(SEEDS):
        found = model.simulate(horizon, runs=runs, rng=seed)
        intervals = [ask(found).interval() for ask in exact]
        hits.append([a <= x <= b for (a, b), x in zip(intervals, exact.values(), strict=True)])
    return np.mean(hits, axis=0)


def means_of(rate):
    model = pump(rate)
    return {
        lambda found: found.mean_availability: model.mean_availability(200),
        lambda found: found.failures: rate * 200 * model.mean_availability(200),
        lambda found: found.reliability: math.exp(-200 * rate),
        lambda found: found.availability: model.availability(200),
    }


def test_95_percent_intervals_cover_about_95_percent_of_the_time():
    shares = coverage(pump(0.01), 1000, means_of(0.01))
    assert (np.abs(shares - 0.95) < 0.03).all(), shares


@pytest.mark.parametrize("failures_seen", [0.5, 3, 15])
def test_intervals_still_cover_when_few_runs_fail(failures_seen):
    rate = failures_seen / 200 / 300
    assert (coverage(pump(rate), 300, means_of(rate)) > 0.93).all()


def test_quantiles_and_shares_are_covered():
    parts = {"a": sj.Component(mttf=400), "b": sj.Component(mttf=400 / 3)}
    exact = {
        lambda found: found.downtime.ppf(0.8): 200 + 100 * math.log(0.8),
        lambda found: found.downtime_share["a"]: 0.25,
    }
    shares = coverage(sj.System(parts, sj.series("a", "b")), 500, exact)
    assert (np.abs(shares - 0.955) < 0.03).all(), shares


@pytest.mark.parametrize(("rate", "value"), [(1e-12, 1), (10, 0)])
def test_no_run_or_every_run_fails(rate, value):
    reliability = pump(rate).simulate(200, runs=1000, rng=1).reliability
    unseen = 1 - 0.025 ** (1 / 1000)
    assert (reliability.value, reliability.runs) == (value, 1000)
    assert reliability.interval() == pytest.approx((1 - unseen, 1) if value else (0, unseen))


def test_one_run_says_next_to_nothing():
    found = pump(0.1).simulate(200, runs=1, rng=1)
    assert found.mean_availability.interval() == (0, 1)
    assert found.failures.interval() == (0, math.inf)


def test_kept_runs_give_the_sample_statistics_and_the_histogram_comes_close():
    kept, summed = (
        pump(0.02).simulate(200, runs=40_000, rng=2, keep_runs=k) for k in (True, False)
    )
    samples, levels = kept.downtime.samples, [0.01, 0.3, 0.5, 0.999]
    expected = np.quantile(samples, levels, method="inverted_cdf")
    assert kept.downtime.value == pytest.approx(samples.mean(), rel=1e-12)
    assert kept.downtime.standard_error == pytest.approx(samples.std(ddof=1) / 200, rel=1e-9)
    assert kept.downtime.ppf(levels).value.tolist() == expected.tolist()
    assert summed.downtime.ppf(levels).value == pytest.approx(expected, rel=5e-4)
    with pytest.raises(sj.ModelError, match="keep_runs"):
        summed.downtime.samples  # noqa: B018


@pytest.mark.parametrize("confidence", [0, 1, 95, math.nan])
def test_a_confidence_lies_between_0_and_1(confidence):
    with pytest.raises(sj.ModelError, match="confidence"):
        pump(0.01).simulate(1, runs=2).reliability.interval(confidence)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_of_time_changes_no_interval(unit):
    def intervals(scale):
        parts = {name: sj.Component(mttf=5 * scale, mttr=scale) for name in "ab"}
        found = sj.System(parts, sj.series(*parts)).simulate(9 * scale, runs=500, rng=3)
        return *found.mean_availability.interval(), *found.downtime_share["a"].interval()

    assert intervals(unit) == pytest.approx(intervals(1.0), rel=1e-9)


def test_availability_and_reliability_are_compared_run_by_run():
    designs = [sj.System({"a": sj.Component(mttf=m, mttr=10)}, "a") for m in (110, 100)]
    better, worse = (design.simulate(100, rng=1, keep_runs=True) for design in designs)
    for name in ("mean_availability", "reliability"):
        gain = getattr(better, name) - getattr(worse, name)
        low, high = gain.interval(0.9999)
        assert low < getattr(designs[0], name)(100) - getattr(designs[1], name)(100) < high
        assert gain.standard_error < getattr(worse, name).standard_error / 2


def test_a_ship_survives_the_runs_that_have_no_failure():
    found = sj.example("bulk_carrier").simulate(periods=[1, 2], runs=500, rng=1, keep_runs=True)
    assert found.reliability.samples.mean(axis=0) == pytest.approx(found.reliability.value)


def test_a_format_for_numbers_shows_the_value():
    found = sj.System({"a": 1.0}, "a").simulate(1, at=[0, 1], runs=5)
    assert f"{found.reliability:.1%} {found.availability:.1f}" == "100.0% [1.0, 1.0]"
    assert f"{found.reliability}" == repr(found.reliability)
