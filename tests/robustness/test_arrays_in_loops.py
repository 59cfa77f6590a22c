"""Compiled functions, given arrays of every layout and type."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sojourn as sj
from support.processes import pump

from .layouts import LAYOUTS, holds_for_every_layout, refuses_what_is_spoilt

ROWS = np.array([[1.0, 4], [2, 3], [5, 1]] * 2)
RATES = ["pump.failure_rate", "pump.repair_rate"]


def compiled():
    part = sj.Component(failure_rate=1, repair_rate=4)
    return sj.System({"pump": part}, sj.series("pump")).compile("availability", RATES)


@pytest.mark.parametrize("t", [0.25, [0.25, np.inf]])
def test_a_batch_of_many_lanes_takes_any_array(t):
    with sj.backend("native"):
        f = pump().compile("availability", t=t)
        for call in (f, f.gradient):
            holds_for_every_layout(call, np.tile(ROWS, (12, 1)))


def calls_of(f):
    return {
        "value": f,
        "gradient": f.gradient,
        "both": lambda x: np.append(*f.value_and_gradient(x)),
        "workers": lambda x: f(x, workers=2),
        "by name": lambda x: f({name: x[..., i] for i, name in enumerate(RATES)}),
    }


@pytest.mark.parametrize("x", [ROWS[0], ROWS, ROWS.reshape(2, 3, 2)], ids=["one", "rows", "cube"])
def test_a_compiled_call_takes_any_array(backend, x):
    f = compiled()
    assert_allclose(f(x), x[..., 1] / x.sum(axis=-1))
    for name, call in calls_of(f).items():
        holds_for_every_layout(call, x, name)
        refuses_what_is_spoilt(call, x, name)


def test_a_compiled_call_on_no_rows_and_on_repeated_ones(backend):
    f = compiled()
    for lead in [(0,), (3, 0), (0, 3)]:
        x = np.zeros((*lead, 2))
        assert (f(x, workers=2).shape, f.gradient(x).shape) == (lead, x.shape)
    assert_allclose(f(np.broadcast_to(ROWS[0], (40, 2))), np.full(40, 0.8))
    for x in (np.zeros(0), np.array(1.0), np.ones((2, 3))):
        with pytest.raises(sj.ModelError, match="shape"):
            f(x)
    assert f.model.compile("availability", RATES[:1])(np.array(1)) == pytest.approx(0.8)


def test_an_attempt_loses_only_the_masked_row(backend):
    x = np.ma.array(ROWS[:3], mask=[[0, 0], [0, 1], [0, 0]])
    values, _, errors = compiled().attempt(x)
    assert_allclose(values, [0.8, np.nan, 1 / 6])
    assert list(errors) == [1]


@pytest.mark.parametrize("call", ["value", "gradient"])
def test_out_is_filled_whatever_its_layout(backend, call):
    ask = calls_of(compiled())[call]
    for x in (ROWS[0], ROWS):
        blank = np.zeros(np.shape(expected := ask(x)))
        layouts = ("strided", "reversed", "unaligned", "column-major") if blank.ndim else ()
        for out in (blank, np.ma.array(blank, mask=True), *(LAYOUTS[k](blank) for k in layouts)):
            assert ask(x, out=out) is out
            assert_allclose(np.ma.filled(out, np.nan), expected)


def test_out_may_overlap_the_rows(backend):
    f, rows = compiled(), np.tile(ROWS, (50, 1))
    x = rows.copy()
    assert_allclose(f.gradient(x, out=x), f.gradient(rows))
    for part in (lambda x: x[:, 0], lambda x: x.ravel()[len(x) :], lambda x: x[::-1, 1]):
        x = rows.copy()
        assert_allclose(f(x, out=part(x), workers=2), f(rows))


def test_a_wrong_out_is_refused_and_left_alone(backend):
    f, blank = compiled(), np.zeros(len(ROWS))
    layouts = ("read-only", "big-endian", "float32", "int64", "object")
    wrong = [
        blank[1:],
        blank[:, None],
        np.array(0.0),
        list(blank),
        *(LAYOUTS[k](blank) for k in layouts),
    ]
    for out in wrong:
        with pytest.raises(sj.ModelError, match=r"^out"):
            f(ROWS, out=out)
        assert not np.any(out)
