import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import sojourn as sj
from support.logs import LAWS, UP, four_states_log, racing_log

pytestmark = pytest.mark.filterwarnings("ignore:no stay in")


def stays(to, duration):
    return {"unit": range(len(to)), "from": ["a"] * len(to), "to": to, "duration": duration}


def test_a_cut_off_log_gives_back_its_parameters(tmp_path):
    found = sj.fit(four_states_log(800, 1), LAWS, up=UP)
    true, errors = sj.example("four_states").parameters, np.sqrt(np.diag(found.covariance))
    pairs = [pair for pair in zip(found.parameters, errors, strict=True) if pair[0] in true]
    assert len(pairs) == 12
    for name, error in pairs:
        assert abs(found.model.parameters[name] - true[name]) < 3.5 * error < 0.4 * true[name]
    assert not found.markov
    assert (found.table["p_value"][found.table["from"] != "failed"] > 1e-3).all()
    assert sj.load(found.model.save(tmp_path / "engine.toml")) == found.model
    assert pickle.loads(pickle.dumps(found)).model == found.model


def test_intervals_cover_the_true_availability():
    true = sj.example("four_states").availability()
    bounds = [
        sj.fit(four_states_log(60, s), LAWS, up=UP).interval(confidence=0.8) for s in range(50)
    ]
    assert 33 <= sum(low < true < high for low, high in bounds) <= 47


@pytest.mark.parametrize(
    ("law", "peer"),
    [("weibull", stats.weibull_min), ("gamma", stats.gamma), ("lognormal", stats.lognorm)],
)
def test_racing_clocks_agree_with_scipy(law, peer):
    log = racing_log(600, 2)
    found, total = sj.fit(log, law, racing=True), 0
    for transition in found.model.transitions:
        ended, times = log["to"] == transition.target, log["duration"]
        fitted = peer(*peer.fit(stats.CensoredData.right_censored(times, ~ended), floc=0))
        total += fitted.logpdf(times[ended]).sum() + fitted.logsf(times[~ended]).sum()
        assert transition.time.mean() == pytest.approx(fitted.mean(), rel=1e-3)
    assert total - 1e-8 <= found.log_likelihood < total + 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_no_start_finds_a_higher_maximum(seed):
    rng = np.random.default_rng(seed)
    to = rng.choice(["b", "c", ""], 150)
    times = np.where(to == "", rng.uniform(1, 6, 150), rng.weibull(1.2, 150) / 2)

    def loss(x):
        value, tail, chance = 0, 0, 1 / (1 + np.exp(-x[4]))
        for target, p, (shape, scale) in zip(
            "bc", (chance, 1 - chance), np.exp([x[:2], x[2:4]]), strict=True
        ):
            z = (times[to == target] / scale) ** shape
            value += (np.log(p * shape * z / times[to == target]) - z).sum()
            tail += p * np.exp(-((times[to == ""] / scale) ** shape))
        return -value - np.log(tail).sum()

    with np.errstate(all="ignore"):
        lows = [optimize.minimize(loss, rng.normal(size=5)).fun for _ in range(10)]
    found = sj.fit(stays(to, times), "weibull")
    assert found.log_likelihood == pytest.approx(-np.nanmin(lows), abs=1e-5)


def test_without_censoring_chances_are_shares_and_errors_are_the_textbook_ones():
    to, times = ["b"] * 10 + ["c"] * 30 + ["d"] * 60, np.arange(1.0, 101)
    found = sj.fit(stays(to, times), "exponential")
    assert found.table["estimate"] == pytest.approx([0.1, 5.5, 0.3, 25.5, 0.6, 70.5], rel=1e-9)
    errors = [0.03, 5.5 / 10**0.5, 0.0021**0.5, 25.5 / 30**0.5, 0.0024**0.5, 70.5 / 60**0.5]
    assert found.table["standard_error"] == pytest.approx(errors, rel=1e-4)
    low, high = found.interval("first_passage.mean", targets=["b", "c", "d"])
    variance = (np.cov([5.5, 25.5, 70.5], fweights=[1, 3, 6], ddof=0) + 3180.25) / 100
    assert np.log(high / low) / 2 == pytest.approx(1.959964 * variance**0.5 / 50.5, rel=1e-4)


def test_aic_picks_each_true_family():
    rng = np.random.default_rng(3)
    times = np.concatenate([rng.weibull(4, 2000), rng.lognormal(0, 1, 2000), rng.gamma(3, 1, 2000)])
    found = sj.fit(stays(np.repeat(["b", "c", "d"], 2000), times))
    assert [type(t.time) for t in found.model.transitions] == [sj.Weibull, sj.LogNormal, sj.Gamma]


def test_a_markov_chain_is_seldom_refused():
    verdicts = []
    for seed in range(100):
        clocks = np.random.default_rng(seed).exponential([[1], [2], [3]], (3, 200))
        log = stays(np.array(["b", "c", ""])[clocks.argmin(axis=0)], clocks.min(axis=0))
        found = sj.fit(log, "exponential", racing=True)
        assert found.markov.log_likelihood == pytest.approx(found.log_likelihood)
        verdicts.append([found.markov.adequate, found.table["p_value"][0] > 0.05])
    assert (np.mean(verdicts, axis=0) >= 0.88).all()


def test_the_empirical_law_is_kaplan_and_meiers():
    log = stays(["b", "", "b", "b"], [1, 2, 3, 4])
    found = sj.fit(log, "empirical", up=["a"])
    assert found.model.transitions[0].time.sf([1, 3, 4]) == pytest.approx([0.75, 0.375, 0])
    low, high = found.interval("mttf", samples=50)
    assert 1 <= low < found.model.mttf() < high <= 4


@pytest.mark.parametrize("racing", [False, True])
def test_an_empirical_law_can_stand_beside_a_fitted_one(racing):
    found = sj.fit(
        racing_log(300, 1), {"running->worn": "empirical", "*": "weibull"}, racing=racing
    )
    assert [type(t.time) for t in found.model.transitions] == [sj.Weibull, sj.Empirical]


def test_too_few_equal_and_zero_stays_get_a_treatment_and_a_warning():
    with pytest.warns(sj.SojournWarning, match="too few stays"):
        found = sj.fit(stays(["b", "b"], [1, 3]), "weibull")
    assert found.model.parameters == pytest.approx({"a->b.mean": 2})
    with pytest.warns(sj.SojournWarning, match="fixed time"):
        found = sj.fit(stays(["b", "b", "b", ""], [72, 72, 72, 5]), "weibull")
    assert found.model.transitions[0].time == sj.Deterministic(72)
    with pytest.warns(sj.SojournWarning, match="length 0: 1"):
        found = sj.fit(stays(["b"] * 3, [0, 2, 6]), "exponential")
    assert found.model.parameters == pytest.approx({"a->b.mean": 3})


@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_the_unit_of_time_does_not_matter(factor):
    log = racing_log(200, 4)
    plain, scaled = sj.fit(log), sj.fit(log | {"duration": log["duration"] * factor})
    for a, b in zip(plain.model.transitions, scaled.model.transitions, strict=True):
        assert b.time.mean() == pytest.approx(a.time.mean() * factor, rel=1e-5)
