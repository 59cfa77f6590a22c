"""Probabilities, availability, missions and the long run, against closed forms and phase chains."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

import sojourn as sj
from support.processes import alternating, both_kinds, erlang_processes, pump, racing

TIMES = [0, 0.4, 3, 25]
AGES = st.sampled_from([0, 1.5])
few = settings(max_examples=6)


@few
@given(erlang_processes(), AGES)
def test_probabilities_are_those_of_the_phases(backend, phases, age):
    times = [*TIMES, np.inf]
    expected = [np.bincount(phases.state, phases.at(t, age)) for t in times]
    assert phases.model(age=age).probabilities(times) == pytest.approx(np.array(expected), abs=1e-8)


@few
@given(erlang_processes(), AGES)
def test_mean_availability_is_the_average_of_the_phases(backend, phases, age):
    expected = [1] + [phases.integral(t, age) @ (phases.state == 0) / t for t in TIMES[1:]]
    assert phases.model(up=[0], age=age).mean_availability(TIMES) == pytest.approx(
        expected, abs=1e-8
    )


@few
@given(erlang_processes(), st.sampled_from([0, 2.2, np.inf]), AGES)
def test_a_mission_is_survival_from_the_phase_at_its_start(backend, phases, start, age):
    up, generator = phases.before(phases.size - 1)
    model = phases.model(up=range(phases.size - 1), age=age)
    expected = [(phases.at(start, age)[up] @ expm(generator * t)).sum() for t in TIMES]
    assert model.mission_reliability(TIMES, start=start) == pytest.approx(expected, abs=1e-8)


@given(erlang_processes())
def test_long_run_measures_follow_the_flows_of_the_phases(phases):
    last, shares = phases.size - 1, phases.at(np.inf)
    up = phases.state != last
    model, frequency = phases.model(up=range(last)), shares[up] @ phases.leaving[up, last]
    assert model.failure_frequency() == pytest.approx(frequency, rel=1e-9)
    assert model.mean_up_time() == pytest.approx(shares[up].sum() / frequency, rel=1e-9)
    assert model.mean_down_time() == pytest.approx(shares[~up].sum() / frequency, rel=1e-9)
    assert model.mean_recurrence_times() == pytest.approx(1 / (shares @ phases.leaving), rel=1e-9)


@both_kinds
def test_answers_have_the_shape_of_the_question(backend, kind):
    model, t = kind(pump()), np.array([[30, 0, np.inf], [5, 30, 1]])
    assert model.availability(t) == pytest.approx(0.9 + 0.1 * np.exp(-t / 10), abs=1e-8)
    assert model.probabilities(t).shape == (2, 3, 2)
    down = 0.1 * -np.expm1(-t / 10)
    assert model.transition_matrix(t)[..., 1] == pytest.approx(
        np.stack([down, 1 - 9 * down], -1), abs=1e-8
    )
    for measure in (model.unavailability, model.mean_availability, model.reliability):
        assert type(measure(3)) is float
        assert measure([]).shape == (0,)
    assert model.mission_reliability([1, 2, 3], start=[[0], [9]]).shape == (2, 3)


@pytest.mark.parametrize("t", [-1, np.nan, "soon", [1, None], 1j])
def test_a_bad_time_is_refused(t):
    with pytest.raises(sj.ModelError, match=r"^t: "):
        pump().availability(t)


def test_solve_says_how_and_how_well(backend):
    solution = pump().solve([1, 20], method="volterra")
    assert solution.method != pump().solve([1, 20]).method
    assert solution.probabilities == pytest.approx(pump().probabilities([1, 20]), abs=1e-8)
    assert solution.error <= 1e-8
    frame = solution.to_pandas()
    assert (list(frame.columns), list(frame.index)) == (["up", "down"], [1, 20])
    with pytest.raises(sj.ModelError, match='"volterra"'):
        pump().solve(1, method="euler")


def test_a_tolerance_that_cannot_be_met_raises_with_the_best_answer():
    with pytest.raises(sj.AccuracyError) as caught:
        racing(pump()).availability(10, tol=1e-30)
    assert caught.value.best == pytest.approx(0.9 + 0.1 / np.e, abs=1e-8)


def test_a_table_beyond_the_memory_limit_is_refused(monkeypatch):
    monkeypatch.setenv("SOJOURN_MEMORY_LIMIT", "1MB")
    with pytest.raises(sj.LimitError, match="SOJOURN_MEMORY_LIMIT"):
        pump().transition_matrix(np.arange(100_000))


def test_a_planned_stop_is_no_failure_but_ends_an_up_period_and_a_mission(backend):
    life = sj.Exponential(mean=100)
    model = sj.example("planned_overhaul").with_parameters({"interval": 50})
    model = model.replace(
        transitions=[sj.Transition("running", "repair", life), *model.transitions[1:]],
        failed=["repair"],
    )
    fails = life.cdf(50)
    run, stop = 100 * fails, fails * 1164 + (1 - fails) * 72
    assert model.failure_frequency() == pytest.approx(fails / (run + stop), rel=1e-9)
    assert (model.mean_up_time(), model.mean_down_time()) == pytest.approx((run, stop), rel=1e-9)
    assert model.mttf() == pytest.approx((run + (1 - fails) * 72) / fails, rel=1e-9)
    assert model.reliability([100, 130]) == pytest.approx(life.sf([50, 58]), abs=1e-8)
    assert model.mission_reliability([40, 60], start=0) == pytest.approx([life.sf(40), 0], abs=1e-8)


@both_kinds
def test_a_mission_without_end_needs_a_state_that_never_fails(backend, kind):
    rates = {("new", "down"): 1.0, ("new", "cured"): 1.0, ("down", "cured"): 3.0}
    model = kind(sj.MarkovChain(rates, up=["new", "cured"]))
    new, down = np.exp(-2 * 0.5), np.exp(-2 * 0.5) - np.exp(-3 * 0.5)
    lasting = model.mission_reliability(np.inf, start=[0, 0.5, np.inf])
    assert lasting == pytest.approx([0.5, 1 - down - new / 2, 1], abs=1e-8)
    assert kind(pump()).mission_reliability(np.inf, start=3) == 0


def test_a_model_that_never_fails_or_never_recovers_has_no_nan():
    perfect, doomed = pump(up=["up", "down"]), pump(repair=0)
    assert (perfect.mttf(), perfect.mean_up_time(), perfect.reliability(9)) == pytest.approx(
        (np.inf, np.inf, 1)
    )
    assert (doomed.availability(), doomed.mean_down_time()) == (0, np.inf)
    with pytest.raises(sj.ModelError, match="never up"):
        doomed.mean_up_time()


def test_mean_availability_at_zero_sees_a_stay_of_no_length(backend):
    model = alternating(sj.Exponential(mean=1), sj.Deterministic(0), initial="down")
    assert model.mean_availability([0, 2]) == pytest.approx([1, 1], abs=1e-8)


@pytest.mark.parametrize(
    ("law", "formula"),
    [
        (sj.Exponential(rate=0.5, shift=2), lambda x: 1 - np.exp(-0.5 * x)),
        (sj.Weibull(shape=1.7, scale=3 ** (1 / 1.7), shift=2), lambda x: 1 - np.exp(-(x**1.7) / 3)),
        (sj.Gamma(shape=2, scale=2, shift=2), lambda x: 1 - (1 + x / 2) * np.exp(-x / 2)),
    ],
    ids=["Girtler 18", "Girtler 33", "Girtler 34"],
)
def test_readiness_has_girtlers_forms(law, formula):
    within, t = np.array([0, 1.9, 2, 3, 8]), np.array([[5], [np.inf]])
    expected = (0.9 + 0.1 * np.exp(-t / 10)) * formula(np.maximum(within - 2, 0))
    assert pump(preparation=law).readiness(within=within, t=t) == pytest.approx(expected, abs=1e-12)


def test_readiness_needs_a_preparation_law():
    with pytest.raises(sj.ModelError, match="preparation"):
        pump().readiness(within=3)


def test_the_embedded_chain_gives_girtlers_limit():
    engine = sj.example("four_states")
    chain, visits = engine.embedded_chain(), np.array([1, 1, 0.2, 0.06])
    assert chain.matrix[2].tolist() == [0.7, 0, 0, 0.3]
    assert chain.limit == pytest.approx(visits / visits.sum(), rel=1e-12)
    assert chain.mean_stays[3] == 1164
    weights = chain.limit * chain.mean_stays
    assert engine.probabilities() == pytest.approx(weights / weights.sum(), rel=1e-12)


@both_kinds
def test_in_the_embedded_chain_an_absorbing_state_leads_to_itself(backend, kind):
    chain = kind(sj.MarkovChain({("a", "b"): 1.0, ("a", "c"): 3.0})).embedded_chain()
    assert chain.matrix == pytest.approx(np.array([[0, 0.25, 0.75], [0, 1, 0], [0, 0, 1]]))
    assert chain.mean_stays == pytest.approx([0.25, np.inf, np.inf])
