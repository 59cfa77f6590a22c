import json
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from sojourn._cli import main


def one_stream(mean, repair, **arguments):
    failures = {"per_period": mean, "repair": repair, "shape": arguments.pop("shape", None)}
    return sj.Incidents({"engine": {"failures": failures}}, period=1000, **arguments)


def gamma_sum_cdf(x, mean, shape, scale, shift=0.0):
    """A Poisson number of shifted gamma times is a mixture of shifted gamma laws."""
    n = np.arange(1, mean + 12 * math.sqrt(mean) + 40)
    within = stats.gamma.cdf(np.asarray(x)[:, None] - n * shift, n * shape, scale=scale)
    return math.exp(-mean) + within @ stats.poisson.pmf(n, mean)


def test_the_bulk_carrier_has_its_reference_values(backend):
    ship = sj.example("bulk_carrier")
    periods = np.array([0.1, 1, 10])
    assert ship.probability("failure", periods) == pytest.approx(-np.expm1(-0.326 * periods))
    assert ship.probability("damage", 0.1, subsystem="steering") == pytest.approx(
        -math.expm1(-0.11)
    )
    hours = ship.repair_time(periods=1)
    assert (hours.mean(), hours.var()) == pytest.approx((1191.503, 334624.4608333333), rel=1e-12)
    expected = [0.5488022534623554, 0.09514398404018237, 0.0028444314341136145]
    assert hours.sf([1000, 2000, 4000]) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("mean", [1e-6, 0.3, 4, 150, 40_000])
@pytest.mark.parametrize(("shape", "shift"), [(0.4, 0), (1, 0.5), (3, 20), (4000, 0)])
def test_the_total_of_gamma_repairs_is_a_mixture_of_gamma_laws(mean, shape, shift):
    ship = one_stream(
        mean, sj.Gamma(shape=shape, scale=30 / shape), attempt=sj.Deterministic(shift)
    )
    total = ship.repair_time()
    x = np.r_[0, 1e-5, 0.5, 1, 30, 40, 60, np.abs(total.mean() + total.std() * np.arange(-3, 6))]
    assert total.cdf(x) == pytest.approx(gamma_sum_cdf(x, mean, shape, 30 / shape, shift), abs=1e-8)


@pytest.mark.parametrize("repair", [sj.Gamma(shape=2, scale=3), sj.Uniform(low=5.9, high=6.1)])
def test_the_quantiles_of_twenty_million_repairs_follow_edgeworths_series(repair):
    mean, total = 2e7, one_stream(2e7, repair, attempt=sj.Deterministic(1)).repair_time()
    each = repair.mean() + 1
    third = 3 * each * repair.var() + each**3 + (108 if isinstance(repair, sj.Gamma) else 0)
    z = (total.ppf([0.05, 0.95]) - total.mean()) / total.std()
    skew = mean * third / total.std() ** 3
    levels = stats.norm.cdf(z) - stats.norm.pdf(z) * skew / 6 * (z * z - 1)
    assert levels == pytest.approx([0.05, 0.95], abs=1e-8)


def test_an_attempt_may_have_any_law():
    ship = one_stream(2, sj.Gamma(shape=2, scale=5), attempt=sj.Exponential(mean=5))
    x = [0.1, 5, 30, 200]
    assert ship.repair_time().cdf(x) == pytest.approx(gamma_sum_cdf(x, 2, 3, 5), abs=1e-8)


def test_uniform_repairs_are_right_at_their_corners():
    x, n = np.array([0.5, 1, 2, 3, 3.5]), np.arange(1, 25)
    sums = [
        [
            sum((-1) ** k * math.comb(m, k) * (v - k) ** m for k in range(int(v) + 1))
            for m in n.tolist()
        ]
        for v in x
    ] / np.cumprod(n.astype(float))
    expected = math.exp(-1.5) + sums @ stats.poisson.pmf(n, 1.5)
    total = one_stream(1.5, sj.Uniform(low=0, high=1)).repair_time()
    assert total.cdf(x) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("other", [7.5, math.pi])
def test_fixed_repairs_give_a_staircase(other):
    total = one_stream(6, sj.Empirical([2, 2, other])).repair_time()
    a, b = np.meshgrid(np.arange(60), np.arange(60))
    chances, sums = stats.poisson.pmf(a, 4) * stats.poisson.pmf(b, 2), 2 * a + other * b
    for x in (0, 1.999, 2, 2 + other, 30):
        assert total.cdf(x) == pytest.approx(chances[sums <= x].sum(), abs=1e-12)
    assert total.ppf(chances[sums <= 4].sum() - 1e-6) == 4


def test_fixed_and_continuous_repairs_mix():
    streams = {
        "failures": {"per_period": 1.2, "repair": sj.Deterministic(24)},
        "damages": {"per_period": 0.7, "repair": sj.Exponential(mean=10)},
    }
    x = np.array([0, 10, 24, 25, 48, 100.0])
    expected = sum(
        stats.poisson.pmf(k, 1.2) * gamma_sum_cdf(x - 24 * k, 0.7, 1, 10) * (x >= 24 * k)
        for k in range(5)
    )
    total = sj.Incidents({"engine": streams}, period=1).repair_time()
    assert total.cdf(x) == pytest.approx(expected, abs=1e-8)


def test_a_tail_with_no_mean_is_no_obstacle():
    x, n = np.array([0.3, 10, 1e4, 1e8]), np.arange(1, 40)
    expected = math.exp(-2) + stats.levy.cdf(x[:, None] / n**2) @ stats.poisson.pmf(n, 2)
    assert one_stream(2, stats.levy()).repair_time().cdf(x) == pytest.approx(expected, abs=1e-8)


def test_curves_over_periods_come_from_one_call():
    ship, periods = sj.example("bulk_carrier"), np.array([0, 0.1, 1, 10])
    total = ship.repair_time(periods=periods)
    points = total.ppf([[0.5], [0.95]])
    assert points.shape == (2, 4)
    assert points[:, 0].tolist() == [0, 0]
    assert total.cdf(points)[:, 1:] == pytest.approx(np.tile([[0.5], [0.95]], 3), abs=1e-8)
    assert total.mean() == pytest.approx(1191.503 * periods)
    assert ship.count("failure", periods).pmf(0) == pytest.approx(np.exp(-0.326 * periods))


def test_a_fleet_adds_up_its_ships():
    ship = one_stream(0.5, sj.Exponential(mean=3), shape=2)
    assert ship.count(periods=3, ships=4).mean() == pytest.approx(4 * 0.5 * 9)
    assert ship.count(periods=1, ages=[0, 2000, 2000]).mean() == pytest.approx(0.5 * (1 + 5 + 5))
    assert ship.replace(age=2000).probability(periods=1e-12) == pytest.approx(2e-12, rel=1e-9)


def test_a_subsystem_without_such_a_stream_has_no_events():
    ship = sj.example("bulk_carrier")
    assert ship.probability("damage", subsystem="shaft_and_propeller") == 0
    total = ship.repair_time("damage", subsystem="shaft_and_propeller")
    assert (total.mean(), total.cdf(0), total.cdf(5), total.ppf(0.9)) == (0, 1, 1, 0)


def test_a_ship_is_saved_pickled_and_changed(tmp_path):
    ship = one_stream(sj.Parameter("rate", 2), sj.Gamma(shape=2, scale=3), shape=1.3, age=500)
    for model in (ship, sj.example("bulk_carrier")):
        assert sj.load(model.save(tmp_path / "ship.toml")) == model
        assert pickle.loads(pickle.dumps(model)) == model
    changed = ship.with_parameters({"rate": 4, "engine.failures.shape": 1})
    assert changed.count(periods=2).mean() == 8


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda ship: ship.probability("falure"), 'Did you mean "failure"'),
        (lambda ship: ship.probability(subsystem="steerin"), 'Did you mean "steering"'),
        (lambda ship: ship.count(periods=-1), "periods: -1"),
        (lambda ship: ship.count(periods=math.inf), "periods: inf"),
        (lambda ship: ship.repair_time(ships=0.5), "ships: 0.5"),
        (lambda ship: ship.repair_time(ships=3, ages=[0, 1]), "one for each ship"),
        (lambda ship: ship.replace(period=0), "period: 0"),
        (lambda ship: ship.replace(subsystems={}), "there are none"),
        (lambda ship: one_stream(-1, sj.Deterministic(1)), "engine.failures.per_period: -1"),
    ],
)
def test_bad_input_is_named(ask, words):
    with pytest.raises(sj.ModelError, match=words):
        ask(sj.example("bulk_carrier"))


def test_a_tolerance_out_of_reach_is_an_error():
    with pytest.raises(sj.AccuracyError) as caught:
        one_stream(3, sj.Exponential(mean=1)).repair_time(tol=1e-13).cdf(2)
    assert caught.value.best == pytest.approx(gamma_sum_cdf([2], 3, 1, 1)[0], abs=1e-9)


def test_the_command_line_sums_a_ship_up(capsys):
    assert main(["run", "--example", "bulk_carrier", "--at", "5000", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["subsystems"]["steering"]["damages"] == 1.1
    assert found["at"]["repair_time"] == pytest.approx([1191.503])
    assert main(["run", "--example", "bulk_carrier"]) == 0
    assert "0.961612" in capsys.readouterr().out
