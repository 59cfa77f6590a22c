"""The ways to call a compiled measure, and what it says of bad input."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import sojourn as sj

from . import catalogue


@pytest.fixture
def pump(backend):
    model = sj.System({"p": sj.Component(mttf=900, mttr=100)}, "p")
    return model.compile("availability")


def test_one_vector_gives_a_float_in_whatever_form_it_comes(pump):
    forms = [[3.0, 1.0], (3, 1), np.array([3, 1]), np.float32([3, 1]), np.array([3.0, 9, 1])[::2]]
    forms += [
        np.array([3, 1], ">f8"),
        {"p.mttr": 1, "p.mttf": 3},
        pd.Series({"p.mttr": 1, "p.mttf": 3}),
    ]
    assert [pump(x) for x in forms] == [0.75] * len(forms)
    assert type(pump([3, 1])) is float
    assert (pump.parameters, pump.x0.tolist(), pump.shape) == (("p.mttf", "p.mttr"), [900, 100], ())


@pytest.mark.parametrize("rows", [0, 1, 15, 16, 17, 5000])
def test_a_batch_does_not_depend_on_its_layout_or_on_the_workers(pump, rows):
    x = np.random.default_rng(rows).uniform(1, 9, (rows, 2))
    values = pump(x)
    assert values == pytest.approx(x[:, 0] / x.sum(axis=1), rel=1e-15)
    assert np.array_equal(pump(np.asfortranarray(x), workers=3), values)
    assert np.array_equal(pump(x[::-1], workers=-1)[::-1], values)
    assert np.array_equal(pump(pd.DataFrame(x[:, ::-1], columns=["p.mttr", "p.mttf"])), values)
    assert np.array_equal(pump.gradient(x[:99], workers=2), pump.gradient(x[:99]))


@pytest.mark.parametrize("name", ["chain", "bridge", "racing"])
def test_a_row_has_the_same_bits_wherever_it_stands(name):
    model = catalogue.CATALOGUE[name][0]()
    f = model.compile(
        "unavailability", list(model.parameters)[:3], t=None if name == "racing" else 2
    )
    x = f.x0 * np.random.default_rng(0).uniform(0.5, 1, (40, 3))
    assert np.array_equal(f(x)[3:], f(x[3:], workers=2))
    assert f(x) == pytest.approx([f(row) for row in x], rel=1e-13)


def test_out_is_filled_even_if_it_is_strided_or_part_of_the_input(pump):
    x = np.array([[3.0, 1.0], [1.0, 1.0]])
    out, slopes = np.empty(2), np.empty((2, 2))
    assert pump(x, out=out) is out
    assert pump.gradient(x, out=slopes) is slopes
    assert slopes == pytest.approx(np.array([[1 / 16, -3 / 16], [1 / 4, -1 / 4]]))
    assert pump(x, out=x[:, 1]).tolist() == out.tolist() == [0.75, 0.5]
    for bad in (np.empty(3), np.empty(2, np.float32), [0, 0], np.broadcast_to(0.0, 2)):
        with pytest.raises(sj.ModelError, match="^out: "):
            pump(x, out=bad)


@pytest.mark.parametrize("bad", [-1, 0, np.nan, np.inf])
def test_an_invalid_value_names_its_parameter_and_row(pump, bad):
    for call in (pump, pump.gradient, pump.value_and_gradient):
        with pytest.raises(sj.ModelError, match='^parameter "p.mttr": '):
            call([5.0, bad])
        with pytest.raises(sj.ModelError, match='^row 1, parameter "p.mttf": '):
            call([[5, 1], [bad, 1], [1, bad]])


@pytest.mark.parametrize(
    "x", [[1.0], [[1, 2, 3]], 2.0, "ab", None, [1j, 2], [[1, 2], [3]], {"p.mttf": 1}]
)
def test_a_vector_of_the_wrong_kind_is_refused(pump, x):
    with pytest.raises(sj.ModelError, match="^x: "):
        pump(x)


def test_a_bad_row_has_its_reason_and_the_others_go_on(backend):
    names = ["repair->running.low", "repair->running.high", "interval"]
    f = sj.example("planned_overhaul").compile("availability", names)
    values, gradients, errors = f.attempt(
        [f.x0, [3000, 2160, 4000], [1, 2, -4], f.x0], gradient=True
    )
    assert np.isnan(values).tolist() == np.isnan(gradients).all(axis=1).tolist() == [0, 1, 1, 0]
    assert list(errors) == [1, 2]
    assert "repair->running.low" in str(errors[1])
    assert "interval" in str(errors[2])


def test_a_parameter_that_the_measure_does_not_use_is_checked_too(backend):
    f = sj.System({"a": 0.9, "b": 0.5}, "a").compile("availability")
    assert f.gradient([0.8, 0.5]).tolist() == [1, 0]
    with pytest.raises(sj.ModelError, match="b.availability.*For 50.0%"):
        f([0.8, 50])


def test_a_rate_may_stand_for_a_mean(backend):
    model = sj.System({"p": sj.Component(mttf=900, mttr=100)}, "p")
    f = model.compile("availability", ["p.failure_rate"])
    value, slope = f.value_and_gradient([0.01])
    assert (f.x0.item(), value, slope.item()) == pytest.approx((1 / 900, 0.5, -25))


@pytest.mark.parametrize(
    ("measure", "arguments", "message"),
    [
        ("availabilty", {}, 'Did you mean "availability"'),
        ("simulate", {}, "is random"),
        ("first_passage", {}, '"first_passage.mean"'),
        ("first_passage.men", {}, 'Did you mean "first_passage.mean"'),
        ("reliability", {}, "argument t is missing"),
        ("availability", {"time": 3}, 'unknown argument "time"'),
        ("availability", {"t": -3}, "negative"),
        ("availability", {"workers": 2}, "A call takes workers"),
        ("availability", {"parameters": ["intervall"]}, 'Did you mean "interval"'),
        ("availability", {"parameters": ["interval"] * 2}, "listed twice"),
    ],
)
def test_a_wrong_question_is_refused_when_it_is_compiled(measure, arguments, message):
    with pytest.raises(sj.ModelError, match=message):
        sj.example("planned_overhaul").compile(measure, **arguments)


def test_probabilities_yield_as_in_with_parameters(backend):
    moves = [
        sj.Transition("up", to, sj.Deterministic(1), probability=p)
        for to, p in zip("abc", (0.5, 0.3, 0.2), strict=True)
    ]
    model, names = sj.SemiMarkov(moves), [f"up->{to}.probability" for to in "abc"]
    two, three = (model.compile("probabilities", names[:k]) for k in (2, 3))
    assert two([0.5, 0.1])[1:] == pytest.approx([0.5, 0.1, 0.4])
    assert three([0.75, 0.3, 0.2])[1:] == pytest.approx([0.75, 0.15, 0.1])
    assert three([0.1, 0.2, 0.7])[1:] == pytest.approx([0.1, 0.2, 0.7])
    assert three.gradient(three.x0)[1:, 0] == pytest.approx([1, -0.6, -0.4])
    assert model.with_parameters({names[0]: 0.5, names[1]: 0.1}).probabilities()[
        1
    ] == pytest.approx(0.5)
    for f, x in ((two, [0.7, 0.7]), (three, [0.1, 0.1, 0.1])):
        with pytest.raises(sj.ModelError, match="probability.*sum to"):
            f(x)


@pytest.mark.parametrize(
    ("build", "measure", "arguments"),
    [
        (catalogue.chain, "first_passage.ppf", {"targets": ["broken"], "q": 0.3}),
        (catalogue.chain, "reward_law.sf", {"name": "downtime", "t": 3, "x": 0.5}),
        (catalogue.bridge, "decompose.availability", {"names": ["a", "e"]}),
        (catalogue.bridge, "importance", {"kind": "fussell_vesely"}),
        (catalogue.smooth, "mission_reliability", {"duration": 1, "start": 2}),
        (catalogue.incidents, "repair_time.cdf", {"x": 80, "tol": 1e-5}),
    ],
)
def test_a_measure_with_no_tape_runs_on_the_model_itself(build, measure, arguments):
    model = build()
    name, value = next(iter(model.parameters.items()))
    f = model.compile(measure, [name], **arguments)
    changed = model.with_parameters({name: 1.1 * value}).compile(measure, [], **arguments)
    assert f([[value], [1.1 * value]], workers=2)[1] == pytest.approx(changed([]), rel=1e-12)
    assert not f.has_gradient
    with pytest.raises(sj.ModelError, match="has no gradient for this model"):
        f.gradient([value])
    with pytest.raises(sj.ModelError, match=name):
        f([-1])


def test_it_pickles_and_threads_share_it(backend):
    f = catalogue.chain().compile("first_passage.cdf", targets=iter(["broken"]), t=3)
    x = f.x0 * np.random.default_rng(0).uniform(0.5, 1, (24, len(f.x0)))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(pickle.loads(pickle.dumps(f)), x)) == [f(row) for row in x]


def test_ctrl_c_stops_a_long_batch():
    f = sj.example("four_states").compile("availability", t=30_000)
    rows, started = np.broadcast_to(f.x0, (10**6, len(f.x0))), time.monotonic()
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        f(rows, workers=2)
    assert time.monotonic() - started < 30


def test_it_works_without_the_extension_modules():
    script = """
import sys, warnings
sys.modules["sojourn._core"] = sys.modules["sojourn.loops"] = None
warnings.simplefilter("ignore")
import numpy as np, sojourn as sj
f = sj.System({"a": 0.9, "b": 0.5}, sj.series("a", "b")).compile("availability")
(function, data, _), x, out = f.pointer, np.array([0.5, 0.25]), np.empty(3)
assert function(data, x.ctypes.data, out.ctypes.data, out[1:].ctypes.data) == 0
assert out.tolist() == [f(x), *f.gradient(x)] == [0.125, 0.25, 0.5]
"""
    subprocess.run([sys.executable, "-c", script], check=True)
