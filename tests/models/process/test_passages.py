"""The laws of first passage and of recurrence."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import expm

import sojourn as sj
from sojourn import Deterministic, Transition, Uniform
from support.processes import alternating, both_kinds, erlang_processes, pump

FORK = {("a", "b"): 1.0, ("a", "c"): 3.0}


def in_line(*laws, **more):
    return sj.SemiMarkov([Transition(k, k + 1, law) for k, law in enumerate(laws)], **more)


@settings(max_examples=6)
@given(erlang_processes(), st.sampled_from([0, 1.5]))
def test_first_passage_is_the_phase_type_law(backend, phases, age):
    outside, generator = phases.before(phases.size - 1)
    start, times = phases.start(age)[outside], [0.2, 3, 25]
    law = phases.model(age=age).first_passage([phases.size - 1])
    left = np.array([start @ expm(generator * t) for t in times])
    assert law.sf(times) == pytest.approx(left.sum(axis=1), abs=1e-8)
    assert law.cdf(times) == pytest.approx(1 - left.sum(axis=1), abs=1e-8)
    assert law.pdf(times) == pytest.approx(-left @ generator.sum(axis=1), abs=1e-7)
    visits = np.linalg.inv(-generator)
    mean = (start @ visits).sum()
    assert law.mean() == pytest.approx(mean, rel=1e-9)
    assert law.var() == pytest.approx(2 * (start @ visits @ visits).sum() - mean**2, rel=1e-9)


@both_kinds
def test_quantiles_of_three_steps_are_erlangs(backend, kind):
    law = kind(sj.MarkovChain({(k, k + 1): 0.02 for k in range(3)})).first_passage([3])
    levels = np.array([[0.9, 0.001], [0.5, 0.999]])
    assert law.ppf(levels) == pytest.approx(stats.gamma.ppf(levels, 3, scale=50), rel=1e-5)
    assert law.ppf([0, 1]).tolist() == [0, np.inf]
    assert law.std() == pytest.approx(50 * np.sqrt(3))


def test_a_chain_keeps_the_digits_of_both_tails(backend):
    law = pump(failure=1e-6).first_passage(["down"])
    assert law.cdf(1e-9) == pytest.approx(1e-15, rel=1e-9, abs=0)
    assert law.sf(1e8) == pytest.approx(np.exp(-100), rel=1e-9, abs=0)
    assert law.ppf([1e-15, 1 - 2**-40]) == pytest.approx([1e-9, 40e6 * np.log(2)], rel=1e-8, abs=0)


def test_a_quantile_inside_a_jump_is_the_fixed_time():
    law = sj.example("planned_overhaul").first_passage(["repair", "overhaul"])
    assert law.ppf([0.2, 0.99, 1]).tolist() == [4000] * 3
    assert law.ppf(0.1) == pytest.approx(stats.weibull_min.ppf(0.1, 2.5, scale=9000), rel=1e-6)


def test_the_last_quantile_is_the_longest_path():
    laws = Uniform(low=1, high=4), Deterministic(3)
    assert in_line(*laws).first_passage([2]).ppf(1) == 7
    assert in_line(*laws, age=2.5).first_passage([2]).ppf(1) == 4.5
    again = [Transition("a", target, laws[0], probability=0.5) for target in "ab"]
    assert sj.SemiMarkov(again).first_passage(["b"]).ppf(1) == np.inf


def test_a_narrow_law_keeps_its_variance():
    law = in_line(Deterministic(1e6), Uniform(low=5, high=5.001)).first_passage([2])
    assert law.var() == pytest.approx(1e-6 / 12, rel=1e-8)


@both_kinds
def test_a_target_that_may_be_missed_gives_a_defective_law(backend, kind):
    law = kind(sj.MarkovChain(FORK)).first_passage(["b"])
    assert (law.cdf(np.inf), law.sf(np.inf), law.ends_in(["b"])) == pytest.approx(
        (0.25, 0.75, 0.25)
    )
    assert (law.mean(), law.var()) == (np.inf, np.inf)
    assert law.ppf([0.125, 0.25, 0.3]) == pytest.approx([np.log(2) / 4, np.inf, np.inf], rel=1e-6)


@both_kinds
def test_a_passage_from_inside_takes_no_time(backend, kind):
    law = kind(pump()).first_passage(["up"])
    assert law.cdf([-1, 0, 5]) == pytest.approx([0, 1, 1], abs=1e-8)
    assert (law.mean(), law.var(), law.median(), law.ppf(1), law.reward("uptime")) == (0,) * 5
    assert law.pdf([-1, 2, np.inf]) == pytest.approx([0, 0, 0])


@both_kinds
def test_the_reward_on_the_way_counts_the_last_move_and_nothing_after(backend, kind):
    pay = sj.Reward(states={"a": 8, "b": 1000}, transitions={("a", "b"): 40, ("b", "a"): 500})
    model = kind(sj.MarkovChain(FORK | {("b", "a"): 1.0}, rewards={"pay": pay}))
    assert model.first_passage(["b", "c"]).reward("pay") == pytest.approx(8 / 4 + 40 / 4)
    assert model.first_passage(["b"]).reward("pay") == pytest.approx(8 / 4 + 40 / 4)


def test_the_reward_on_a_way_that_may_not_end_is_infinite():
    assert sj.MarkovChain(FORK, up=["a", "c"]).first_passage(["b"]).reward("uptime") == np.inf


def test_recurrence_is_a_whole_cycle_whatever_the_start(backend):
    model = alternating(sj.Gamma(shape=2, scale=5), sj.Gamma(shape=1.5, scale=5), age=4)
    law, cycle = model.recurrence("down"), stats.gamma(3.5, scale=5)
    assert law.cdf([0, 8, 30]) == pytest.approx(cycle.cdf([0, 8, 30]), abs=1e-8)
    assert (law.mean(), law.var()) == pytest.approx((cycle.mean(), cycle.var()), rel=1e-9)
    assert (law.reward("uptime"), law.ends_in(["down"])) == pytest.approx((10, 1))


@both_kinds
def test_a_state_that_may_not_be_entered_again_has_no_finite_recurrence(backend, kind):
    model = kind(sj.MarkovChain(FORK | {("b", "a"): 1.0}))
    assert model.recurrence("a").cdf(np.inf) == pytest.approx(0.25)
    assert model.recurrence("c").mean() == np.inf
    assert model.mean_recurrence_times().tolist() == [np.inf] * 3


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: pump().first_passage([]), "empty"),
        (lambda: pump().first_passage([False, False]), "empty"),
        (lambda: pump().first_passage(["dwon"]), 'dwon.*"down"'),
        (lambda: pump().recurrence("dwon"), 'dwon.*"down"'),
        (lambda: pump().first_passage("down").ends_in("up"), "cannot end in up"),
        (lambda: pump().first_passage("down").ppf(1.5), "1.5"),
        (lambda: pump().first_passage("down").reward("pay"), '"uptime"'),
        (lambda: pump().reliability(None), "Give a time"),
    ],
)
def test_a_question_with_no_answer_says_why(ask, message):
    with pytest.raises(sj.ModelError, match=message):
        ask()
