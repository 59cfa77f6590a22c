"""`reduce` and `to_markov`: what each keeps."""

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

import sojourn as sj
from sojourn import Deterministic, Transition
from support.processes import alternating, erlang_processes, pump

PAY = {"pay": sj.Reward(states={0: 5, 1: -3}, transitions={(0, 1): -7})}


@given(erlang_processes())
def test_reduce_keeps_shares_flows_and_reward_rates(phases):
    last = phases.size - 1
    model = phases.model(up=range(last), rewards=PAY)
    reduced = model.reduce({"fit": range(last), "unfit": [last]})
    shares, fit = phases.at(np.inf), phases.state != last
    assert reduced.probabilities() == pytest.approx(
        [shares[fit].sum(), shares[~fit].sum()], rel=1e-9
    )
    assert reduced.failure_frequency() == pytest.approx(
        shares[fit] @ phases.leaving[fit, last], rel=1e-9
    )
    assert reduced.reward_rate("pay") == pytest.approx(
        model.reward_rate("pay"), rel=1e-9, abs=1e-12
    )


def test_reduce_keeps_the_mean_time_to_an_end_and_where_it_ends():
    rates = {(0, 1): 0.5, (1, 0): 2.0, (1, 2): 1.0, (0, 3): 0.1}
    model = sj.MarkovChain(rates, up=[0, 1])
    reduced = model.reduce({"alive": [0, 1], "worn": [2], "broken": [3]})
    assert reduced.mttf() == pytest.approx(model.mttf(), rel=1e-12)
    assert reduced.probabilities()[1:] == pytest.approx(model.probabilities()[2:], rel=1e-12)


def test_a_class_that_is_never_reached_keeps_its_way_out():
    model = sj.MarkovChain({**pump().transitions, ("new", "up"): 4.0})
    reduced = model.reduce({state: [state] for state in model.states})
    assert dict(reduced.transitions) == pytest.approx(dict(model.transitions))


@pytest.mark.parametrize(
    ("classes", "message"),
    [
        ({"a": ["full", "partial"], "b": ["limited"]}, "no class holds failed"),
        ({"a": ["full", "partial"], "b": ["partial", "limited", "failed"]}, '"partial" is in both'),
        ({"a": ["full"], "b": ["partial", "limited", "failed"]}, '"b".*some.*up'),
        ({"a": []}, "empty"),
    ],
)
def test_classes_must_divide_the_states(classes, message):
    with pytest.raises(sj.ModelError, match=message):
        sj.example("four_states").reduce(classes)


def test_classes_that_cannot_keep_the_long_run_are_refused():
    with pytest.raises(sj.ModelError, match="leaves for good"):
        sj.MarkovChain({("a", "b"): 1, ("a", "c"): 1}).reduce({"x": ["a", "b"], "y": ["c"]})


@given(erlang_processes())
def test_the_limit_rates_keep_the_long_run(phases):
    model = phases.model(up=[0], rewards=PAY)
    chain = model.to_markov()
    assert chain.probabilities() == pytest.approx(
        np.bincount(phases.state, phases.at(np.inf)), rel=1e-9
    )
    assert chain.reward_rate("pay") == pytest.approx(model.reward_rate("pay"), rel=1e-9, abs=1e-12)
    assert chain.mttf() == pytest.approx(model.mttf(), rel=1e-9)


def test_the_two_kinds_of_rates():
    model = sj.SemiMarkov(
        [
            Transition("a", "b", Deterministic(2), probability=0.25),
            Transition("a", "b", Deterministic(6), probability=0.25),
            Transition("a", "c", Deterministic(10), probability=0.5),
        ]
    )
    assert list(model.to_markov().transitions.values()) == pytest.approx([0.5 / 7, 0.5 / 7])
    assert list(model.to_markov("conditional").transitions.values()) == pytest.approx(
        [1 / 4, 1 / 10]
    )
    with pytest.raises(sj.ModelError, match='"conditional"'):
        model.to_markov("conditonal")


def test_a_chain_is_its_own_markov_chain():
    assert pump().to_markov("conditional") == pump()


@pytest.mark.parametrize("law", [Deterministic(0), stats.lomax(0.5)], ids=["zero", "infinite"])
def test_a_mean_that_no_rate_has_is_refused(law):
    with pytest.raises(sj.ModelError, match="down -> up"):
        alternating(Deterministic(1), law).to_markov()
