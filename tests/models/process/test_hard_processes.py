"""Processes that defeat a plain grid, against sums of closed forms."""

import contextlib
import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import sojourn as sj
from support.processes import alternating

pytestmark = pytest.mark.usefixtures("backend")


def assert_honest(model, t, expected):
    solution = model.solve(t)
    assert np.abs(solution.probabilities[:, 0] - expected).max() <= max(solution.error, 1e-12)


def shifted_gamma(shape, shift, scale):
    return sj.Gamma(shape=shape, scale=scale, shift=shift) if shape else sj.Deterministic(shift)


def sum_ends_by(t, shapes, shifts):
    """The cdf of a shift plus a gamma time of scale 1, for each t and each shape."""
    lags = t[:, None] - shifts
    return np.where(shapes > 0, special.gammainc(shapes.clip(1e-9), lags.clip(0)), lags >= 0)


@pytest.mark.parametrize(
    ("life", "repair", "horizon", "unit"),
    [
        pytest.param((0.2, 0), (0.5, 0), 8, 1, id="infinite densities"),
        pytest.param((0, 2), (0.4, 0), 7, 1, id="an infinite density after a fixed time"),
        pytest.param((0.5, 1), (0, 0.7), 5, 1, id="a shifted infinite density"),
        pytest.param((1e6, 0), (1e5, 0), 2.5e6, 1, id="narrow laws"),
        pytest.param((400, 0), (0, 30), 9000, 1, id="nearly periodic"),
        pytest.param((1, 0), (0, 1e-5), 5, 1, id="a very short fixed repair"),
        pytest.param((1, 1), (2, math.sqrt(2)), 14, 3.15e7, id="in seconds"),
        pytest.param((1, 1), (2, math.sqrt(2)), 14, 1e-9, id="in aeons"),
        pytest.param((2, 0), (0, 0), 5, 1, id="a repair of no length"),
    ],
)
def test_shifted_gamma_cycles(life, repair, horizon, unit):
    t, n = np.linspace(0, horizon, 211), np.arange(200)
    shapes, shifts = n * (life[0] + repair[0]), n * (life[1] + repair[1])
    up = sum_ends_by(t, shapes, shifts) * 1.0 - sum_ends_by(t, shapes + life[0], shifts + life[1])
    laws = [shifted_gamma(shape, shift * unit, unit) for shape, shift in (life, repair)]
    assert_honest(alternating(*laws), t * unit, up.sum(axis=1))


def test_tails_with_no_mean():
    """Sums of Lévy times are Lévy times, and the roots of the scales add."""
    t, n = np.geomspace(0.01, 1e4, 30)[:, None], np.arange(2000)
    up = special.erf((3 * n + 2) / np.sqrt(2 * t)) - special.erf(3 * n / np.sqrt(2 * t))
    assert_honest(alternating(stats.levy(scale=4), stats.levy(scale=1)), t[:, 0], up.sum(axis=1))


def test_fixed_times_with_no_common_multiple():
    first, second, t = 1.0, math.sqrt(2), np.linspace(0, 9, 101)
    up = 0.0
    for n in range(10):
        k = np.arange(n + 1)
        lags = t[:, None] - (k * first + (n - k) * second)
        working = np.where(lags >= 0, stats.poisson.pmf(n, lags.clip(0)), 0)
        up += working @ stats.binom.pmf(k, n, 0.3)
    repair = sj.Empirical([first, second], weights=[0.3, 0.7])
    assert_honest(alternating(sj.Exponential(rate=1), repair), t, up)


def test_decimal_fixed_times_jump_where_they_are_written():
    model = alternating(sj.Deterministic(0.1), sj.Deterministic(0.2))
    assert model.availability([0.3, 0.4, 0.6, 299.999, 300, 300.1]).tolist() == [1, 0, 1, 0, 1, 0]
    assert model.mean_availability(300.05) == pytest.approx(100.05 / 300.05, abs=1e-10)


@pytest.mark.parametrize("rare", [1e-4, 1e-11])
def test_many_short_cycles_before_a_rare_event(rare):
    rates = {("a", "b"): 1.0, ("b", "a"): 2.0, ("b", "x"): rare}
    clocks = [sj.Transition(*ends, sj.Exponential(rate=rate)) for ends, rate in rates.items()]
    t = np.array([0.1, 1, 10]) / rare
    expected = sj.MarkovChain(rates, up=["a"]).availability(t)
    assert_honest(sj.SemiMarkov(clocks, up=["a"]), t, expected)


def test_a_time_far_beyond_every_law():
    model = sj.example("four_states")
    assert model.availability(1e15) == pytest.approx(model.availability(), abs=1e-8)


def test_a_mean_over_a_tiny_time_beside_a_long_one():
    t = np.array([1e-300, 1e-9, 1e6])
    model = alternating(sj.Exponential(rate=1), sj.Exponential(rate=1))
    assert model.mean_availability(t) == pytest.approx(0.5 - np.expm1(-2 * t) / (4 * t), abs=1e-8)


def test_self_transitions_are_counted():
    model = sj.SemiMarkov(
        [sj.Transition("a", "a", sj.Gamma(shape=200, scale=1))],
        rewards={"laps": sj.Reward(transitions={("a", "a"): 1})},
    )
    t, shapes = np.linspace(0, 3000, 77), 200 * np.arange(1, 40)
    laps, rate = (f(t[:, None], shapes).sum(axis=1) for f in (stats.gamma.cdf, stats.gamma.pdf))
    assert model.accumulated_reward("laps", t) == pytest.approx(laps, abs=1e-8)
    assert model.reward_rate("laps", t) == pytest.approx(rate, abs=1e-9)


@pytest.mark.parametrize("age", [0, 0.4, 2.5])
def test_racing_clocks_at_an_age(age):
    wear, shock = stats.weibull_min(0.6, scale=4), stats.uniform(1, 5)
    laws = {"worn": sj.Weibull(shape=0.6, scale=4), "hit": sj.Uniform(low=1, high=6)}
    laws["due"] = sj.Deterministic(3)
    model = sj.SemiMarkov([sj.Transition("new", *exit) for exit in laws.items()], age=age)
    alive = wear.sf(age) * shock.sf(age)

    def hit_by(t):
        return integrate.quad(wear.sf, max(age, 1), max(min(age + t, 3), 1))[0] / 5 / alive

    t = [0.2, 0.45, 1.3, 5]
    assert model.probabilities(t)[:, 2] == pytest.approx([hit_by(x) for x in t], abs=1e-8)
    due = wear.sf(3) * shock.sf(3) / alive
    assert model.probabilities()[2:] == pytest.approx([hit_by(9), due], rel=1e-10)
    assert model.probabilities(3 - age)[3] == pytest.approx(due, abs=1e-8)


@pytest.mark.parametrize(
    ("shape", "mean", "variance"),
    [(1.5, 0.5, 0.75), (0.75, 2, math.inf), (0.4, math.inf, math.inf)],
)
def test_a_race_of_power_laws(shape, mean, variance):
    model = sj.SemiMarkov([sj.Transition("a", end, stats.lomax(shape)) for end in "xy"])
    passage = model.first_passage(["x", "y"])
    assert passage.ends_in(["x"]) == pytest.approx(0.5, rel=1e-10)
    assert [passage.mean(), passage.var()] == pytest.approx([mean, variance], rel=1e-8)


def test_a_rare_winner_keeps_its_digits():
    laws = {"usual": sj.Exponential(rate=1), "rare": sj.Gamma(shape=60, scale=1)}
    model = sj.SemiMarkov([sj.Transition("a", *exit) for exit in laws.items()])
    assert model.probabilities()[2] == pytest.approx(2.0**-60, rel=1e-9, abs=0)


def test_an_age_far_in_the_tail():
    model = alternating(sj.Weibull(shape=2, scale=1), sj.Exponential(rate=1), age=40)
    t = np.array([0.001, 0.01, 0.05])
    assert model.reliability(t) == pytest.approx(np.exp(-80 * t - t * t), abs=1e-8)
    assert model.mttf() == pytest.approx(math.sqrt(math.pi) / 2 * special.erfcx(40), rel=1e-9)


def test_a_tolerance_below_rounding_is_refused():
    with pytest.raises(sj.AccuracyError) as refusal:
        alternating(sj.Exponential(rate=1), sj.Exponential(rate=1)).availability(1, tol=1e-18)
    assert refusal.value.best == pytest.approx((1 + math.exp(-2)) / 2, abs=1e-11)


@pytest.mark.parametrize(("shape", "shift"), [(0.1, 5.0), (0.002, 0.0), (7e-5, 1e-3)])
def test_clocks_that_ring_within_rounding_of_their_start_share_the_wins(shape, shift):
    # In the time x ** shape, this is Exponential(1) against a Weibull law of shape 2.
    laws = [sj.Weibull(shape=k * shape, scale=1, shift=shift) for k in (1, 2)]
    moves = [
        sj.Transition("a", k, law) for k, law in enumerate([*laws, sj.Deterministic(shift + 1)])
    ]
    first = integrate.quad(lambda y: math.exp(-y - y * y), 0, 1)[0]
    model = sj.SemiMarkov(moves)
    assert model.probabilities()[1] == pytest.approx(first, rel=1e-9)
    assert model.probabilities(shift + 2)[1] == pytest.approx(first, abs=1e-8)
    earning = model.replace(rewards={"first": sj.Reward(states={"0": 1})})
    assert earning.reward_law("first", shift + 3).sf(1) == pytest.approx(first, abs=1e-4)


def test_a_race_of_an_aged_law_with_almost_no_hazard_left():
    moves = [
        sj.Transition("a", "b", sj.Weibull(shape=7e-5, scale=10)),
        sj.Transition("a", "c", sj.Deterministic(8)),
    ]
    expected = -math.expm1(0.3**7e-5 - 0.8**7e-5)
    assert sj.SemiMarkov(moves, age=3).probabilities()[1] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("law", "rate"), [(sj.Exponential(rate=3), 3), (sj.Gamma(shape=2, scale=1), 4 / 5)]
)
def test_an_aged_clock_keeps_the_digits_of_a_slight_chance(law, rate):
    moves = [sj.Transition("a", "b", law), sj.Transition("a", "c", sj.Exponential(mean=1e-12))]
    chance = sj.SemiMarkov(moves, age=4).probabilities()[1]
    assert chance == pytest.approx(rate * 1e-12, rel=1e-9, abs=0)


def test_a_clock_far_past_its_scale_leaves_a_rival_its_slight_chance():
    moves = [
        sj.Transition("a", "b", sj.Weibull(shape=2, scale=1e-4)),
        sj.Transition("a", "c", sj.Weibull(shape=2, scale=1e3)),
    ]
    chance = sj.SemiMarkov(moves, age=1000).probabilities()[2]
    assert chance == pytest.approx(1e-14, rel=1e-9, abs=0)


@pytest.mark.parametrize("size", [150, 3000])
@pytest.mark.parametrize("t", [None, 7.0])
def test_a_long_sum_of_nearly_everything_keeps_its_last_digits(size, t):
    rates = np.random.default_rng(1).uniform(1, 2, size)
    moves = {(k, (k + 1) % size): rate for k, rate in enumerate(rates.tolist())}
    chain = sj.MarkovChain(moves | {("never", 0): 1.0}, up=list(range(size)))
    assert chain.availability(t) == 1


def test_a_wait_for_a_win_that_has_lost_its_digits_is_refused():
    """The life ends first with the chance (1 + 1/2)^-shape, and a round takes about 2."""

    def model(shape):
        life = sj.Transition("up", "down", sj.Gamma(shape=shape, scale=1))
        return sj.SemiMarkov([life, sj.Transition("up", "up", sj.Exponential(mean=2))], up=["up"])

    assert model(1400).mttf() == pytest.approx(2 * 1.5**1400, rel=1e-9)
    with pytest.raises(sj.LimitError, match='exit of "up" wins its race with a chance below'):
        model(1620).mttf()


@pytest.mark.parametrize("law", [stats.powerlaw(7.17, scale=1.4e7), stats.invgauss(2, scale=2e4)])
def test_a_tabulated_law_wins_from_far_down_its_start(law):
    moves = sj.Transition("a", "b", law), sj.Transition("a", "c", sj.Deterministic(78))
    assert sj.SemiMarkov(moves).probabilities()[1] == pytest.approx(law.cdf(78), rel=1e-9, abs=0)


def test_a_mission_from_states_that_a_large_chain_has_lost_is_right_or_refused():
    """Each of 3,000 up states in a ring fails for good at the rate 1."""
    rates = {(i, j): 1.0 for i in range(3000) for j in ((i + 1) % 3000, "down")}
    model = sj.MarkovChain(rates, up=range(3000))
    assert model.mission_reliability(1, start=20) == pytest.approx(np.exp(-21), rel=1e-8, abs=0)
    with contextlib.suppress(sj.AccuracyError):
        found = model.mission_reliability(1, start=400)
        assert found == pytest.approx(np.exp(-401), rel=1e-8, abs=0)
