"""Building, changing, comparing and printing processes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sojourn as sj
from sojourn import Deterministic, Exponential, ModelError, SemiMarkov, Transition
from support.processes import alternating, pump

ONE = Exponential(mean=1)


def branches(*chances):
    return [Transition("worn", f"s{k}", ONE, probability=p) for k, p in enumerate(chances)]


def test_states_follow_first_mention_unless_given():
    rates = {("b", "a"): 1.0, ("a", "c"): 1.0}
    assert sj.MarkovChain(rates).states == ("b", "a", "c")
    assert sj.MarkovChain(rates, states=["c", "a", "b", "d"]).states == ("c", "a", "b", "d")


def test_whole_numbers_name_states():
    chain = sj.MarkovChain({(0, 1): 1.0, (1, 0): 3.0}, up=[0], initial=1)
    assert (chain.states, chain.up, chain.initial.tolist()) == (("0", "1"), ("0",), [0, 1])


@pytest.mark.parametrize("up", [["up"], {"up"}, "up", [True, False], np.array([True, False]), "ok"])
def test_a_set_of_states_is_names_a_mask_or_a_label(up):
    assert pump(up=up, labels={"ok": ["up"]}).up == ("up",)


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_true_and_false_by_name_go_by_name(form):
    assert pump(up=form({"down": False, "up": True})).up == ("up",)


def test_rewards_compare_by_their_amounts():
    assert sj.Reward(states={"up": 1}) == sj.Reward(states={"up": 1.0})
    assert sj.Reward(states=[1, 2]) == sj.Reward(states=[1, 2]) != sj.Reward(states=[1, 3])


def test_an_initial_distribution_near_one_is_rescaled_with_one_warning():
    with pytest.warns(sj.SojournWarning, match="0.99"):
        chain = pump(initial={"up": 0.66, "down": 0.33})
    assert chain.replace(name="copy").initial == pytest.approx([2 / 3, 1 / 3], rel=1e-15)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: pump(failure=-0.25), ["up -> down", "-0.25"]),
        (lambda: pump(failure=np.nan), ["up -> down", "nan"]),
        (lambda: pump(up=["upp"]), ["upp", 'mean "up"']),
        (lambda: pump(up=["down"]), ["initial", '"up"']),
        (lambda: pump(up=[True]), ["mask", "2 states"]),
        (lambda: pump(failed=["up"]), ["failed", '"up"']),
        (lambda: pump(initial={"up": 0.9}), ["initial", "0.9"]),
        (lambda: pump(initial=[1.5, -0.5]), ["initial", "-0.5"]),
        (lambda: pump(age=-1), ["age", "-1"]),
        (lambda: pump(intial="up"), ["intial", '"initial"']),
        (lambda: pump(states=["up"]), ["down"]),
        (lambda: pump(states=["up", "down", "up"]), ["twice"]),
        (lambda: pump(rewards={"pay": {"up": 1}}), ["pay", "Reward("]),
        (lambda: pump(rewards={"pay": sj.Reward(states={"on": 1})}), ["pay", '"on"']),
        (lambda: pump(rewards={"x": sj.Reward(transitions={("up", "up"): 1})}), ["up -> up"]),
        (lambda: pump(up=None).availability(), ["up", "replace"]),
        (lambda: sj.MarkovChain({}), ["transitions"]),
        (lambda: sj.MarkovChain(np.eye(2)), ["from_generator"]),
        (lambda: sj.MarkovChain({"up": 1.0}), ["pair"]),
        (lambda: SemiMarkov([("a", "b", ONE)]), ["transitions[0]", "Transition("]),
        (lambda: SemiMarkov(branches(0.4, 0.4)), ["transitions[1]", "worn", "0.8", "race"]),
        (lambda: SemiMarkov(branches(1.0, None)), ["transitions[1]", "no probability"]),
        (lambda: Transition("a", "b", ONE, probability=80), ["a -> b", "0.8"]),
        (lambda: Transition("a", "b", "weibull"), ["a -> b", "weibull"]),
        (lambda: SemiMarkov([Transition("a", t, ONE, name="x") for t in "bc"]), ['"x"', "taken"]),
        (lambda: alternating(sj.Uniform(low=0, high=5), ONE, age=6), ["age", '"up"', "6"]),
        (lambda: alternating(Deterministic(5), ONE, age=5), ["age", "5"]),
        (lambda: alternating(Deterministic(0), Deterministic(0)), ["time never passes"]),
    ],
)
def test_a_bad_model_is_refused_with_the_place_and_the_value(build, words):
    with pytest.raises(ModelError) as caught:
        build()
    assert [word for word in words if word not in str(caught.value)] == []


def test_a_tie_between_fixed_times_is_refused_only_if_it_can_happen():
    tie = [Transition("a", "b", Deterministic(0.1 + 0.2)), Transition("a", "c", Deterministic(0.3))]
    with pytest.raises(ModelError, match="a -> c.*ties.*a -> b.*0.3"):
        SemiMarkov([*tie, Transition("a", "d", ONE)])
    assert SemiMarkov([*tie, Transition("a", "d", sj.Uniform(low=0, high=0.25))])


def test_a_stay_of_no_length_is_allowed_if_time_passes_elsewhere():
    assert alternating(ONE, Deterministic(0)).availability() == 1


def test_a_model_keeps_none_of_the_callers_containers():
    up, initial, rates = (
        np.array([True, False]),
        {"up": 1.0},
        {("up", "down"): 1, ("down", "up"): 3},
    )
    chain = sj.MarkovChain(rates, up=up, initial=initial)
    up[:], initial["down"], rates["up", "down"] = False, 5, 100
    assert chain.replace(name="copy").availability() == pytest.approx(0.75)
    with pytest.raises(AttributeError):
        chain.age = 3
    with pytest.raises(ValueError, match="read-only"):
        chain.initial[0] = 0


def test_replace_keeps_the_start_when_that_state_becomes_down():
    assert pump().replace(up=["down"]).availability([0, np.inf]) == pytest.approx([0, 0.1])


def test_parameters_are_the_numbers_as_given_in_order():
    interval = sj.Parameter("interval", 40)
    model = SemiMarkov(
        [
            Transition("on", "off", Exponential(mean=9)),
            Transition("on", "off", Deterministic(interval)),
            Transition("on", "off", Exponential(rate=2)),
            Transition("off", "on", Deterministic(interval), probability=0.25),
            Transition("off", "on", ONE, probability=0.75, name="quick"),
        ],
        age=3,
        preparation=Exponential(mean=1.5, shift=2),
        rewards={"pay": sj.Reward(states={"on": 7}, transitions={("on", "off"): -8})},
    )
    assert list(model.parameters.items()) == [
        ("on->off.mean", 9),
        ("interval", 40),
        ("on->off#3.rate", 2),
        ("off->on.probability", 0.25),
        ("quick.mean", 1),
        ("quick.probability", 0.75),
        ("age", 3),
        ("preparation.mean", 1.5),
        ("preparation.shift", 2),
        ("pay.on", 7),
        ("pay.on->off", -8),
    ]
    changed = model.with_parameters({"interval": 50, "pay.on": 1})
    assert changed.parameters == model.parameters | {"interval": 50, "pay.on": 1}
    assert changed.transitions[3].time.mean() == 50


def test_the_siblings_of_a_changed_probability_are_rescaled():
    model = SemiMarkov(branches(0.5, 0.3, 0.2)).with_parameters({"worn->s0.probability": 0.75})
    assert [t.probability for t in model.transitions] == pytest.approx([0.75, 0.15, 0.1])
    with pytest.raises(ModelError, match="worn->s0.probability: 1.5"):
        model.with_parameters({"worn->s0.probability": 1.5})


def test_a_rate_is_a_parameter():
    assert pump().with_parameters({"up->down.rate": 0.03}) == pump(failure=0.03)


@pytest.mark.parametrize(
    "model",
    [
        sj.example("four_states"),
        sj.example("planned_overhaul").replace(failed=["repair"], age=10),
        pump(initial={"up": 0.25, "down": 0.75}, labels={"ok": ["up"]}),
        sj.MarkovChain.from_generator([[-1, 1], [2, -2]], up=[True, False], initial=[0.5, 0.5]),
        alternating(stats.weibull_min(0.7, scale=1000), stats.lognorm(0.8, scale=20)),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_model_pickles(model):
    copy = pickle.loads(pickle.dumps(model))
    assert (copy, hash(copy), copy.parameters) == (model, hash(model), model.parameters)
    assert copy.availability() == model.availability()


@pytest.mark.parametrize(
    "change",
    [
        {"failure": 0.02},
        {"failure": sj.Parameter("wear", 0.01)},
        {"up": ["up", "down"]},
        {"failed": []},
        {"initial": "down"},
        {"name": "other"},
        {"time_unit": "d"},
        {"preparation": ONE},
        {"labels": {"ok": ["up"]}},
        {"rewards": {"pay": sj.Reward(states={"up": 1})}},
    ],
)
def test_models_that_differ_in_anything_are_not_equal(change):
    assert pump(**change) != pump()
    assert pump(**change) == pump(**change)


def test_a_model_prints_its_transitions_and_settings():
    assert repr(sj.example("planned_overhaul").replace(failed=["repair"])).splitlines() == [
        'SemiMarkov "Overhaul at a fixed age" with 3 states',
        "  running -> repair after Weibull(shape=2.5, scale=9000)",
        "  running -> overhaul after Deterministic(Parameter('interval', 4000.0))",
        "  repair -> running after Uniform(low=168, high=2160)",
        "  overhaul -> running after Deterministic(72)",
        "  up: running",
        "  failed: repair",
        "  initial: running",
    ]


def test_a_likely_misspelt_state_is_refused_unless_the_states_are_listed():
    rates = {("running", "repair"): 1, ("repair", "runing"): 2}
    moves = [sj.Transition(*ends, sj.Exponential(rate=rate)) for ends, rate in rates.items()]
    for kind, transitions in [(sj.MarkovChain, rates), (sj.SemiMarkov, moves)]:
        with pytest.raises(sj.ModelError, match='"runing" is never left.*"running"'):
            kind(transitions, up=["running"])
        assert kind(transitions, states=["running", "repair", "runing"]).states[-1] == "runing"


@pytest.mark.parametrize(
    "slip",
    [
        *("under repiar", "under repar", "under reppair", "under repaie", "undr repair"),
        *("Under repair", "under_repair", "under repair ", "UNDER REPAIR"),
    ],
)
def test_each_kind_of_slip_is_refused_as_a_target_and_as_a_source(slip):
    cycle = {("new", "under repair"): 1, ("under repair", "old"): 1, ("old", "new"): 1}
    for extra, never in [(("old", slip), "left"), ((slip, "new"), "entered")]:
        with pytest.raises(sj.ModelError, match=f'"{slip}" is never {never}.*"under repair"'):
            sj.MarkovChain(cycle | {extra: 1})


@pytest.mark.parametrize(
    "pair",
    [
        *("pump_a pump_b", "failedA failedB", "worn1 worn2", "UUDU UDUU", "up_down down_up"),
        *("worn torn", "safe unsafe", "aB Ab", "a A", "s1_23 s12_3", "x+ x-", "fail_hi fail_lo"),
    ],
)
def test_names_that_differ_on_purpose_are_two_states(pair):
    assert len(sj.MarkovChain({("new", name): 1 for name in pair.split()}).states) == 3


@pytest.mark.parametrize(
    "setting",
    [
        {"up": ["close", "closed"]},
        {"failed": ["closed"]},
        {"labels": {"end": ["closed"]}},
        {"rewards": {"cost": sj.Reward(states={"closed": 1})}},
    ],
)
def test_a_state_that_the_model_speaks_of_elsewhere_is_meant(setting):
    rates = {("close", "far"): 1, ("far", "close"): 1, ("far", "closed"): 1}
    assert sj.MarkovChain(rates, **setting).states[-1] == "closed"
    with pytest.raises(sj.ModelError, match="never left"):
        sj.MarkovChain(rates)
