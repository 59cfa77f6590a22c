"""What `sojourn.loops.Function` does, for an installation without its extension modules."""

from __future__ import annotations

import ctypes
from typing import Any

from ..._types import Array, ArrayLike, Floats

ENTRY = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 4)
"""int entry(const void *data, const double *x, double *values, double *gradients)"""


class Function:
    """Hands every call to the methods of its subclass."""

    inputs: int
    outputs: int
    _values: Any
    _gradients: Any
    _both: Any
    _fill: Any

    def _connect(self, inputs: int, outputs: int, kernel: int, program: int, brief: bool) -> None:
        self.inputs, self.outputs = inputs, outputs
        self._callback = ENTRY(lambda _, *addresses: self._fill(*addresses))

    def _addresses(self) -> tuple[int, int]:
        return ctypes.cast(self._callback, ctypes.c_void_p).value or 0, 0

    def __call__(self, x: ArrayLike, *, out: Array | None = None, workers: int = 1) -> Floats:
        """The measure at a vector of shape (k,), or at each row of a batch of shape (n, k)."""
        return self._values(x, out, workers)

    def gradient(self, x: ArrayLike, *, out: Array | None = None, workers: int = 1) -> Array:
        """The derivative by each parameter, along a last axis."""
        return self._gradients(x, out, workers)

    def value_and_gradient(self, x: ArrayLike, *, workers: int = 1) -> tuple[Floats, Array]:
        """Both at once, as `scipy.optimize.minimize` takes them with `jac=True`."""
        return self._both(x, workers)
