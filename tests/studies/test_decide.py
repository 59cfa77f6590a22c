"""Choices by expected consequence."""

import numpy as np
import pytest

import sojourn as sj
from support.processes import pump

LOSS = {"down": -1000}


def options(cost=50):
    return {"keep": sj.Option(pump(0.02)), "renew": sj.Option(pump(0.01), cost=cost)}


def test_the_task_stops_at_the_first_failure(backend):
    choice = sj.decide(options(), duration=10, consequences=LOSS, stop_at=["down"])
    lost = {"keep": 1 - np.exp(-0.2), "renew": 1 - np.exp(-0.1)}
    assert choice.expected == pytest.approx(
        {"keep": -1000 * lost["keep"], "renew": -1000 * lost["renew"] - 50}
    )
    assert choice.probabilities["keep"] == pytest.approx([1 - lost["keep"], lost["keep"]])
    assert choice.best == "renew"


def test_without_stops_only_the_state_at_the_end_counts():
    choice = sj.decide(options(), duration=np.inf, consequences=LOSS)
    assert choice.expected == pytest.approx({"keep": -1000 * 2 / 11, "renew": -150})


def test_two_spellings_of_a_unit_of_time_are_one_unit():
    spelt = options() | {"renew": sj.Option(pump(0.01, time_unit="Hours"), cost=50)}
    choice = sj.decide(spelt, duration=np.inf, consequences=LOSS)
    assert choice.expected["renew"] == pytest.approx(-150)


def test_the_choice_flips_at_the_break_even_cost():
    def choose(cost):
        third = {"scrap": sj.Option(pump(0.5), cost=10)}
        return sj.decide(options(cost) | third, duration=10, consequences=LOSS)

    limit = choose(0).break_even["renew"]
    assert (choose(limit - 1e-6).best, choose(limit + 1e-6).best) == ("renew", "keep")
    assert choose(500).break_even["renew"] == pytest.approx(limit)


def test_an_option_may_have_its_own_states_and_consequences():
    hired = sj.Option(sj.MarkovChain({("hired", "late"): 0.1}), consequences={"hired": 30})
    choice = sj.decide(options() | {"hire": hired}, duration=10, consequences=LOSS, stop_at="down")
    assert (choice.best, choice.expected["hire"]) == ("hire", pytest.approx(30 / np.e))


def test_the_bundled_decision_has_the_reference_values(backend):
    choice = sj.decide(sj.example("service_or_sail"))
    assert choice.expected == pytest.approx(
        {"service": -3143.2662025, "sail": -5410.6641972}, abs=0.003
    )


def test_a_loaded_decision_can_be_changed():
    decision = sj.example("service_or_sail")
    assert sj.decide(decision, duration=0).expected == pytest.approx(
        {"service": -3000, "sail": -2000}
    )
    assert sj.decide(decision.with_parameters({"service.cost": 6000})).best == "sail"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"options": {}}, "none"),
        ({"options": {"keep": pump()}}, r"keep.*Option\("),
        ({"options": options() | {"x": sj.Option(pump(time_unit="d"))}}, "time unit"),
        ({"duration": -1}, "duration"),
        ({"duration": None}, "duration"),
        ({"consequences": None}, "no consequences"),
        ({"consequences": {"dwon": 1}}, 'dwon.*"down"'),
        ({"consequences": {"down": np.nan}}, "nan"),
        ({"stop_at": ["dwon"]}, 'dwon.*"down"'),
    ],
)
def test_a_bad_decision_is_refused(change, message):
    with pytest.raises(sj.ModelError, match=message):
        sj.decide(**{"options": options(), "duration": 1, "consequences": LOSS} | change)
