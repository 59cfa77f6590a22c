"""The same numbers as arrays of other layouts and types, and arrays with a flaw."""

import numpy as np


def read_only(values):
    copy = values.copy()
    copy.flags.writeable = False
    return copy


def unaligned(values):
    copy = np.zeros(values.nbytes + 1, np.uint8)[1:].view(values.dtype).reshape(values.shape)
    copy[...] = values
    return copy


def as_type(dtype):
    return lambda values: values.astype(dtype)


LAYOUTS = {
    "read-only": read_only,
    "strided": lambda values: values.repeat(2, axis=-1)[..., ::2],
    "reversed": lambda values: np.flip(np.flip(values).copy()),
    "column-major": np.asfortranarray,
    "unaligned": unaligned,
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
