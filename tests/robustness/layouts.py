"""The same numbers as arrays of other layouts and types, and arrays with a flaw."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sojourn as sj
from sojourn._backend import backend_name


def read_only(values):
    copy = values.copy()
    copy.flags.writeable = False
    return copy


def unaligned(values):
    copy = np.zeros(values.nbytes + 1, np.uint8)[1:].view(values.dtype).reshape(values.shape)
    copy[...] = values
    return copy


def in_a_record(values):
    """A field of a packed record, whose stride is no multiple of its size."""
    records = np.full(values.shape, 64, [("value", values.dtype), ("flag", np.uint8)])
    records["value"] = values
    return records["value"]


def as_type(dtype):
    return lambda values: values.astype(dtype)


LAYOUTS = {
    "read-only": read_only,
    "strided": lambda values: values.repeat(2, axis=-1)[..., ::2],
    "reversed": lambda values: np.flip(np.flip(values).copy()),
    "column-major": np.asfortranarray,
    "unaligned": unaligned,
    "in a record": in_a_record,
    "big-endian": as_type(">f8"),
    "with an empty mask": lambda values: np.ma.array(values, mask=False),
    "uint8": lambda values: np.abs(values).astype(np.uint8),
    **{name: as_type(name) for name in ("float32", "float16", "longdouble", "int64", "object")},
}
"""A type that cannot hold the numbers changes them."""
UNCONVERTED = ("read-only", "reversed", "unaligned")
"""These reach a back end as they are."""


def last_is(entry, dtype):
    def spoil(values):
        copy = values.astype(dtype)
        copy.flat[-1] = entry
        return copy

    return spoil


def last_masked(values):
    return np.ma.array(values, mask=last_is(True, bool)(np.zeros(values.shape)))


SPOILT = {
    "a nan": (last_is(np.nan, float), "nan"),
    "a masked entry": (last_masked, "masked"),
    "None": (last_is(None, object), "nan|None"),
    "booleans": (as_type(bool), "numeric|real numbers|not a number"),
    "complex numbers": (last_is(1j, complex), "numeric|real numbers|not a number"),
    "text": (last_is("a", str), "numeric|real numbers|not a number"),
}
"""A way to spoil an array, and what the refusal says."""


def holds_for_every_layout(ask, values, name=""):
    expected = ask(values.copy())
    for layout in LAYOUTS if backend_name() == "native" else UNCONVERTED:
        if np.array_equal(given := LAYOUTS[layout](values), values):
            assert_allclose(ask(given), expected, rtol=1e-12, err_msg=f"{name}, {layout}")
            assert_array_equal(given, values, err_msg=f"{name} wrote to a {layout} array")


def refuses_what_is_spoilt(ask, values, name=""):
    for flaw, (spoil, message) in SPOILT.items():
        with pytest.raises(sj.ModelError, match=message):  # noqa: PT012
            ask(spoil(values))
            pytest.fail(f"{name} took an array with {flaw}")
