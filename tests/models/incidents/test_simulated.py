"""Simulated damages and failures against their exact laws."""

import numpy as np
import pytest

import sojourn as sj
from support.estimates import assert_agrees

SHIP = sj.example("bulk_carrier")
WORN = sj.Incidents(
    {
        "engine": {
            "damages": {"per_period": 2, "shape": 1.8, "repair": sj.Gamma(shape=2, scale=5)},
            "failures": {"per_period": 0.3, "shape": 0.6, "repair": sj.Uniform(low=20, high=90)},
        },
        "rudder": {"failures": {"per_period": 0, "repair": sj.Deterministic(3)}},
    },
    period=1000,
    attempt=sj.Exponential(mean=2),
    age=2500,
)


@pytest.mark.parametrize("kind", ["damage", "failure", "any"])
@pytest.mark.parametrize(
    ("model", "scope"),
    [
        (SHIP, {"periods": [[1, 0.1], [10, 2]]}),
        (SHIP, {"subsystem": ["steering", "shaft_and_propeller"], "ships": 7}),
        (WORN, {"periods": 2}),
        (WORN, {"ages": [0, 800, 9000]}),
    ],
)
def test_runs_have_the_exact_laws(model, scope, kind):
    found = model.simulate(rng=1, **scope)
    count, time = model.count(kind, **scope), model.repair_time(kind, tol=1e-5, **scope)
    assert_agrees(found.probability(kind), model.probability(kind, **scope))
    assert_agrees(found.count(kind), count.mean())
    assert_agrees(found.count(kind).cdf(count.median()), count.cdf(count.median()))
    assert_agrees(found.repair_time(kind), time.mean())
    assert_agrees(found.repair_time(kind).ppf(0.9), time.ppf(0.9))


def test_each_subsystem_has_its_share():
    share = SHIP.repair_time(subsystem="steering").mean() / SHIP.repair_time().mean()
    assert_agrees(SHIP.simulate(5000, rng=2).downtime_share["steering"], share)


@pytest.mark.parametrize("model", [SHIP, WORN, WORN.replace(age=0)])
def test_events_are_the_first_run_on_both_back_ends(model, backend):
    events, ends = list(model.events(9000, rng=3)), [500, 4000, 9000]
    with sj.backend("native"):
        fast = model.simulate(ends, runs=5, rng=3, keep_runs=True)
    here = model.simulate(ends, runs=5, rng=3, keep_runs=True)
    np.testing.assert_allclose(here.downtime.samples, fast.downtime.samples, rtol=1e-8)
    totals = [sum(e.repair_time for e in events if e.time <= end) for end in ends]
    assert totals == pytest.approx(fast.downtime.samples[0], rel=1e-8)
    assert sum(e.event == "failure" for e in events) == fast.failures.samples[0, -1]


def test_an_event_that_no_run_sees_is_still_allowed_for():
    found = SHIP.simulate(periods=1e-7, runs=100, rng=4)
    assert found.downtime.value == 0
    assert found.downtime.interval()[1] > SHIP.repair_time(periods=1e-7).mean()


def test_a_horizon_is_given_once():
    with pytest.raises(sj.ModelError, match="both given"):
        SHIP.simulate(5000, periods=1)
