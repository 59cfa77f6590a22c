"""The compiled function as its user sees it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ... import _checks as check
from ..._errors import ModelError, SojournError
from ..._types import Array, ArrayLike, Floats
from ..model import Model
from .evaluation import Evaluation
from .question import choices_of, question_of


class Attempt(NamedTuple):
    """The answers to a batch. A row that has none holds nan, and has its reason in `errors`."""

    values: Array
    gradients: Array | None
    errors: dict[int, SojournError]


class Compiled:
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
        question = question_of(model, measure, arguments)
        self._evaluation = Evaluation(model, question, choices_of(model, parameters))
        self._names = tuple(choice.name for choice in self._evaluation.choices)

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

    def __call__(self, x: ArrayLike, *, out: Array | None = None, workers: int = 1) -> Floats:
        """The measure at a vector of shape (k,), or at each row of a batch of shape (n, k)."""
        rows, lead = self._rows(x)
        values = _room(out, lead + self.shape, rows)
        self._solve(rows, lead, values, None, workers)
        return _delivered(values, out)

    def gradient(self, x: ArrayLike, *, out: Array | None = None, workers: int = 1) -> Array:
        """The derivative by each parameter, along a last axis."""
        rows, lead = self._rows(x)
        gradients = _room(out, (*lead, *self.shape, len(self._names)), rows)
        self._solve(rows, lead, np.empty(lead + self.shape), gradients, workers)
        return np.asarray(_delivered(gradients, out))

    def value_and_gradient(self, x: ArrayLike, *, workers: int = 1) -> tuple[Floats, Array]:
        """Both at once, as `scipy.optimize.minimize` takes them with `jac=True`."""
        rows, lead = self._rows(x)
        values = np.empty(lead + self.shape)
        gradients = np.empty((*values.shape, len(self._names)))
        self._solve(rows, lead, values, gradients, workers)
        return _delivered(values, None), gradients

    def attempt(self, x: ArrayLike, *, gradient: bool = False, workers: int = 1) -> Attempt:
        """A batch in which a bad row does not stop the others.

        Examples
        --------
        >>> f = sj.example("planned_overhaul").compile("availability", parameters=["interval"])
        >>> values, _, errors = f.attempt([[4000], [-1]])
        >>> values.round(4), list(errors)
        (array([0.9491,    nan]), [1])
        """
        rows, _ = self._rows(x)
        values = np.empty((len(rows), *self.shape))
        gradients = np.empty((*values.shape, len(self._names))) if gradient else None
        errors = self._evaluation.run(rows, values, gradients, check.workers(workers), False)
        return Attempt(values, gradients, errors)

    def _rows(self, x: ArrayLike) -> tuple[Array, tuple[int, ...]]:
        """The vectors as the rows of a table, and the shape of the batch."""
        size = len(self._names)
        if hasattr(x, "keys"):
            x = self._by_name(x)
        try:
            given = np.asarray(x)
            if given.dtype.kind not in "fiuO":
                raise TypeError
            array = np.require(given, float, "A")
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
        return array.reshape(int(np.prod(lead)), size), lead

    def _by_name(self, named: Any) -> Any:
        """The columns of a mapping or a data frame, in the order of the parameters."""
        for name in self._names:
            if name not in named:
                raise ModelError(f'x: "{name}" is missing. Give every compiled parameter.')
        columns = {name: np.asarray(named[name]) for name in self._names}
        shape = check.broadcast(**columns)
        return np.stack([np.broadcast_to(c, shape) for c in columns.values()], axis=-1)

    def _solve(
        self, rows: Array, lead: tuple[int, ...], values: Array, slopes: Array | None, workers: int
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


def _room(out: Array | None, shape: tuple[int, ...], rows: Array) -> Array:
    """A contiguous array for the answers: `out` itself, if the kernels can write to it."""
    if out is None:
        return np.empty(shape)
    if not isinstance(out, np.ndarray) or out.dtype != float or out.shape != shape:
        got = f"{out.dtype} of shape {out.shape}" if hasattr(out, "dtype") else f"{out!r:.40}"
        raise ModelError(f"out: got {got}. Give an array of float64 of shape {shape}.")
    if not out.flags.writeable:
        raise ModelError("out: the array is read-only. Give one that can be written to.")
    direct = out.flags.c_contiguous and out.flags.aligned and not np.may_share_memory(out, rows)
    return out if direct else np.empty(shape)


def _delivered(answers: Array, out: Array | None) -> Floats:
    if out is None:
        return answers if answers.ndim else float(answers)
    if out is not answers:
        out[...] = answers
    return out
