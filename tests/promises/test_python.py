import ctypes
import inspect

import numpy as np
import pytest

import sojourn as sj

from . import ledger, models, signatures

pytestmark = pytest.mark.filterwarnings("default:Not yet promised")


def test_names_signatures_and_attributes():
    ledger.check("signatures", signatures.observe(), signatures.keeps)


def test_the_declarations_for_cython():
    ledger.check("pxd", signatures.declarations())


def test_the_package_shows_no_other_name():
    shown = {name for name in (*dir(sj), *vars(sj)) if not name.startswith("_")}
    assert shown - {"loops"} == set(sj.__all__)


@pytest.mark.parametrize("method", ["__call__", "gradient", "value_and_gradient"])
def test_a_compiled_measure_takes_the_recorded_keywords(method):
    compiled = models.pump().compile("availability", ["running->failed.rate"])
    names = list(inspect.signature(getattr(signatures.Function, method)).parameters)[1:]
    given = {"x": [0.03], "out": None, "workers": 1}
    answer = getattr(compiled, method)(**{name: given[name] for name in names})
    expected = {"__call__": [0.75], "gradient": [-6.25], "value_and_gradient": [0.75, -6.25]}
    assert np.hstack([answer] if method == "__call__" else answer) == pytest.approx(
        expected[method]
    )


def test_the_c_function():
    compiled = models.pump().compile("availability", ["running->failed.rate"])
    kind = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, *[ctypes.POINTER(ctypes.c_double)] * 3)
    function, data = kind(compiled.pointer.address), compiled.pointer.data
    x, value, slope = (ctypes.c_double(number) for number in (0.03, 0, 0))
    assert function(data, x, value, slope) == 0
    assert (value.value, slope.value) == pytest.approx((0.75, -6.25))
    assert function(data, ctypes.c_double(-1), value, None) == 1
    assert np.isnan(value.value)


def test_the_names_of_parameters():
    ledger.check("parameters", models.parameter_names())


@pytest.mark.parametrize(
    ("now", "kept"),
    [
        ("(a, b=1, *, c=2, d=3) -> Fit", True),
        ("(a=0, b=1, c=2) -> Fit", True),
        ("(a, b=1, e=0, *, c=2, **more) -> Fit", True),
        ("(a, b=1, *, c=2)", False),
        ("(a, b=1, *, c=3) -> Fit", False),
        ("(a, b=1) -> Fit", False),
        ("(a, b, *, c=2) -> Fit", False),
        ("(a, b=1, *, c=2, d) -> Fit", False),
        ("(a, *, b=1, c=2) -> Fit", False),
        ("(a, e=0, b=1, *, c=2) -> Fit", False),
        ("(a, /, b=1, *, c=2) -> Fit", False),
        ("(x, b=1, *, c=2) -> Fit", False),
        ("float", False),
    ],
)
def test_which_changes_keep_a_signature(now, kept):
    assert signatures.keeps("(a, b=1, *, c=2) -> Fit", now) == kept


def test_an_addition_is_a_reminder_and_a_loss_a_failure():
    promised = ledger.read("pxd")
    with pytest.warns(UserWarning, match="new.*make promises"):
        ledger.check("pxd", promised | {"new": "cdef int more"})
    with pytest.raises(pytest.fail.Exception, match="gone"):
        ledger.check("pxd", dict(list(promised.items())[1:]))
