"""Rates and expected totals of rewards."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sojourn as sj
from support.processes import alternating, both_kinds, erlang_processes, pump

FAILURES = {"failures": sj.Reward(transitions={("up", "down"): 1})}


@settings(max_examples=6)
@given(erlang_processes(), st.sampled_from([0, 1.5]))
def test_rewards_are_those_of_the_phases(backend, phases, age):
    pay = sj.Reward(states={0: 3e6, 1: -1e6}, transitions={(0, 1): -2e6})
    model, times = phases.model(rewards={"pay": pay}, age=age), [0.4, 3, 25]
    first, second = phases.state == 0, phases.state == 1
    earned = 3e6 * first - 1e6 * second - 2e6 * first * phases.leaving[:, 1]
    rates = [phases.at(t, age) @ earned for t in [*times, np.inf]]
    assert model.reward_rate("pay", [*times, np.inf]) == pytest.approx(rates, abs=0.1)
    for t, total in zip(times, model.accumulated_reward("pay", times), strict=True):
        assert total == pytest.approx(phases.integral(t, age) @ earned, abs=0.1 * t)


@both_kinds
@pytest.mark.parametrize("unit", [1e-6, 1, 1e8])
def test_the_count_of_failures_is_the_same_in_any_unit_of_time(backend, kind, unit):
    model = kind(pump(0.01 / unit, 0.09 / unit, rewards=FAILURES))
    uptime = 0.9 * 50 + 1 - np.exp(-5)
    assert model.accumulated_reward("failures", 50 * unit) == pytest.approx(0.01 * uptime, abs=1e-7)
    assert model.accumulated_reward("uptime", 50 * unit) / unit == pytest.approx(uptime, abs=5e-7)
    assert model.first_passage("down").pdf(50 * unit) * unit == pytest.approx(
        0.01 * np.exp(-0.5), rel=1e-6
    )


def test_moves_at_fixed_times_pay_at_those_times(backend):
    model = alternating(sj.Deterministic(3), sj.Deterministic(1), rewards=FAILURES)
    assert model.accumulated_reward("failures", [0, 2.9, 3, 7.5]) == pytest.approx(
        [0, 0, 1, 2], abs=1e-7
    )
    assert model.reward_rate("failures") == pytest.approx(0.25)


@both_kinds
def test_a_move_to_the_same_state_earns_and_changes_nothing_else(backend, kind):
    checks = {"checks": sj.Reward(transitions={("up", "up"): 1})}
    model = kind(sj.MarkovChain({("up", "up"): 2, **pump().transitions}, up="up", rewards=checks))
    assert model.reward_rate("checks") == pytest.approx(2 * 0.9)
    assert model.availability(7) == pytest.approx(pump().availability(7), abs=1e-8)


@both_kinds
def test_the_total_without_end_is_finite_only_if_the_earning_stops(backend, kind):
    rewards = {"loss": sj.Reward(states={"up": 1, "down": -10}), **FAILURES}
    doomed = kind(sj.MarkovChain({("up", "down"): 0.01}, up=["up"], rewards=rewards))
    totals = [
        doomed.accumulated_reward(n, np.inf) for n in ("uptime", "failures", "downtime", "loss")
    ]
    assert totals == pytest.approx([100, 1, np.inf, -np.inf])


def test_a_state_with_no_long_run_share_can_still_earn_without_end():
    model = alternating(stats.lomax(0.5), sj.Deterministic(1), rewards=FAILURES)
    assert model.unavailability() == 0
    assert model.accumulated_reward("downtime", np.inf) == np.inf
    assert model.accumulated_reward("failures", np.inf) == np.inf


def test_gains_and_losses_that_cancel_have_no_total_without_end():
    model = pump(rewards={"even": sj.Reward(states={"up": 1, "down": -9})})
    with pytest.raises(sj.ModelError, match="finite time"):
        model.accumulated_reward("even", np.inf)


def test_an_unknown_reward_is_refused_with_the_nearest():
    with pytest.raises(sj.ModelError, match='"incme".*"income"'):
        sj.example("four_states").reward_rate("incme")


def test_the_law_of_a_reward_needs_a_finite_time():
    with pytest.raises(sj.ModelError, match="inf"):
        pump().reward_law("uptime", np.inf)
