"""The compiled function as its user sees it."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ... import _checks as check
from ..._backend.tape_types import Columns, Rows
from ..._errors import ModelError, SojournError
from ..._types import Array, ArrayLike, Floats
from ..model import Model
from .base import ENTRY
from .evaluation import Evaluation
from .question import choices_of, question_of

try:
    from ...loops import Function
except ImportError:
    from .base import Function


class Pointer(NamedTuple):
    """A C function, `int function(data, x, values, gradients)`, and the `data` to pass to it."""

    function: Any
    """A ctypes function pointer, which numba can call. It keeps the compiled measure alive."""
    data: int
    address: int


class Attempt(NamedTuple):
    """The answers to a batch. A row that has none holds nan, and has its reason in `errors`."""

    values: Array
    gradients: Array | None
    errors: dict[int, SojournError]


class Compiled(Function):
    """One measure of a model, as a function of a vector of parameters. See `Model.compile`.

    It is immutable, pickles, and can be shared by threads.
    """

    def __init__(
        self,
        model: Model,
        measure: str,
        parameters: Iterable[str] | None,
        arguments: Mapping[str, Any],
    ) -> None:
        if hasattr(self, "_evaluation"):
            raise AttributeError("a compiled measure cannot be changed. Compile another.")
        question = question_of(model, measure, arguments)
        self._evaluation = Evaluation(model, question, choices_of(model, parameters))
        self._names = tuple(choice.name for choice in self._evaluation.choices)
        kernel, program, brief = self._evaluation.entry
        outputs = math.prod(self.shape)
        self._connect(len(self._names), outputs, kernel, program, brief and not self.shape)

    @property
    def model(self) -> Model:
        return self._evaluation.model

    @property
    def measure(self) -> str:
        return self._evaluation.question.name

    @property
    def parameters(self) -> tuple[str, ...]:
        """The name of each entry of the vector."""
        return self._names

    @property
    def x0(self) -> Array:
        """The model's own values of the parameters."""
        return np.array([choice.value for choice in self._evaluation.choices], float)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one answer: () for a number."""
        return self._evaluation.shape

    @property
    def has_gradient(self) -> bool:
        """Whether a method for the gradient is known. It may still be missing at some points."""
        return self._evaluation.has_gradient

    @property
    def pointer(self) -> Pointer:
        """The measure as a C function that needs no GIL, and returns 0 if it has an answer.

        `gradients` may be null. The function is valid for as long as this object lives.
        """
        address, data = self._addresses()
        function = ENTRY(address)
        function.owner = self  # type: ignore[attr-defined]
        return Pointer(function, data, address)

    def attempt(self, x: ArrayLike, *, gradient: bool = False, workers: int = 1) -> Attempt:
        """A batch in which a bad row does not stop the others.

        Examples
        --------
        >>> f = sj.example("planned_overhaul").compile("availability", parameters=["interval"])
        >>> values, _, errors = f.attempt([[4000], [-1]])
        >>> values.round(4), list(errors)
        (array([0.9491,    nan]), [1])
        """
        return self._attempt(self._rows(x, strict=False)[0], gradient, workers)

    def _attempt(self, rows: Rows, gradient: bool, workers: int) -> Attempt:
        values = np.empty((len(rows), *self.shape))
        gradients = np.empty((*values.shape, len(self._names))) if gradient else None
        errors = self._evaluation.run(rows, values, gradients, check.workers(workers), False)
        return Attempt(values, gradients, errors)

    def _values(self, x: ArrayLike, out: Array | None, workers: int) -> Floats:
        rows, lead = self._rows(x)
        values = _room(out, lead + self.shape, rows)
        self._solve(rows, lead, values, None, workers)
        return _delivered(values, out)

    def _gradients(self, x: ArrayLike, out: Array | None, workers: int) -> Floats:
        rows, lead = self._rows(x)
        gradients = _room(out, (*lead, *self.shape, self.inputs), rows)
        self._solve(rows, lead, np.empty(lead + self.shape), gradients, workers)
        return _delivered(gradients, out)

    def _both(self, x: ArrayLike, workers: int) -> tuple[Floats, Array]:
        rows, lead = self._rows(x)
        values = np.empty(lead + self.shape)
        gradients = np.empty((*values.shape, self.inputs))
        self._solve(rows, lead, values, gradients, workers)
        return _delivered(values, None), gradients

    def _fill(self, x: int, values: int, gradients: int | None) -> int:
        """Answers a call from C that the core has left to Python. The arguments are addresses."""
        answers = _at(values, self.outputs)
        slopes = _at(gradients, self.outputs * self.inputs) if gradients else None
        try:
            return len(self._evaluation.run(_at(x, self.inputs)[None], answers, slopes, 1, False))
        except SojournError:
            return 1

    def _rows(self, x: ArrayLike, strict: bool = True) -> tuple[Rows, tuple[int, ...]]:
        """The vectors as the rows of a table, and the shape of the batch.

        A masked entry is refused if `strict`, and else is nan, which spoils only its row.
        """
        size = len(self._names)
        if hasattr(x, "keys"):
            x = self._by_name(x, strict)
            if isinstance(x, Columns):
                return x, (len(x),)
        x = _without_mask(x, strict)
        try:
            given = np.asarray(x)
            if given.dtype.kind not in "fiuO":
                raise TypeError
            array = given.astype(float, copy=not given.flags.aligned)
        except (TypeError, ValueError, OverflowError):
            raise ModelError(f"x: {x!r:.80} is not numeric. Give an array of numbers.") from None
        if array.ndim == 0 and size == 1:
            array = array[None]
        if array.ndim == 0 or array.shape[-1] != size:
            names = ", ".join(self._names[:6]) + ", ..." * (size > 6)
            raise ModelError(
                f"x: the shape is {array.shape}, for {size} parameter{'s' * (size != 1)} "
                f"({names}). Give the shape ({size},), or (n, {size}) for n rows."
            )
        lead = array.shape[:-1]
        return array.reshape(math.prod(lead), size), lead

    def _by_name(self, named: Any, strict: bool) -> Any:
        """The columns of a mapping or a data frame, in the order of the parameters."""
        for name in self._names:
            if name not in named:
                raise ModelError(f'x: "{name}" is missing. Give every compiled parameter.')
        columns = {name: np.asarray(_without_mask(named[name], strict)) for name in self._names}
        shape = check.broadcast(**columns)
        arrays = [np.broadcast_to(column, shape) for column in columns.values()]
        if len(shape) == 1 and all(array.dtype == float for array in arrays):
            return Columns(arrays)
        return np.stack(arrays, axis=-1)

    def _solve(
        self, rows: Rows, lead: tuple[int, ...], values: Array, slopes: Array | None, workers: int
    ) -> None:
        errors = self._evaluation.run(rows, values, slopes, check.workers(workers), True)
        for row, error in errors.items():
            if lead:
                error.args = (f"row {row}, {error}",)
            raise error

    def __reduce__(self) -> tuple[Any, ...]:
        question = self._evaluation.question
        arguments = {**question.arguments, **(question.onward or {})}
        return Compiled, (self.model, self.measure, self._names, arguments)

    def __repr__(self) -> str:
        names = ", ".join(self._names[:6]) + ", ..." * (len(self._names) > 6)
        return f"<compiled {self.measure}({names})>"


def _without_mask(x: Any, strict: bool) -> Any:
    if not check.is_masked(x):
        return x
    return check.unmasked(x, "x") if strict else np.where(x.mask, np.nan, x.data)


def _at(address: int | None, count: int) -> Array:
    numbers = (ctypes.c_double * count).from_address(address or 0)
    return np.ctypeslib.as_array(numbers) if count else np.empty(0)


def _room(out: Array | None, shape: tuple[int, ...], rows: Rows) -> Array:
    """A contiguous array for the answers: `out` itself, if the kernels can write to it."""
    if out is None:
        return np.empty(shape)
    if not isinstance(out, np.ndarray) or out.dtype != float or out.shape != shape:
        got = f"{out.dtype} of shape {out.shape}" if hasattr(out, "dtype") else f"{out!r:.40}"
        raise ModelError(f"out: got {got}. Give an array of float64 of shape {shape}.")
    if not out.flags.writeable:
        raise ModelError("out: the array is read-only. Give one that can be written to.")
    plain = out.flags.c_contiguous and out.flags.aligned and not check.is_masked(out)
    inputs = rows.arrays if isinstance(rows, Columns) else [rows]
    apart = not any(np.may_share_memory(out, array) for array in inputs)
    return out if plain and apart else np.empty(shape)


def _delivered(answers: Array, out: Array | None) -> Floats:
    if out is None:
        return answers if answers.ndim else float(answers)
    if out is not answers:
        out[...] = answers
    return out
