"""The inputs of a problem at points of the unit cube, with their gradients."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ... import _checks as check
from ..._errors import ModelError, SojournError
from ..._models.compiled.question import choices_of
from ..._models.model import Model
from ..._types import Array
from ..measures import Measure
from .problem import Figure, Problem, answer, pair, require_scalar

_WIDE = 10
"""A positive range that spans this factor is searched on a logarithmic scale."""
_KNEE = 0.01
"""So is a range that holds 0, down to this share of the model's own value or of the range."""
_STEP = 1e-5


class Box:
    """The bounds, as the image of the unit cube."""

    def __init__(self, model: Model, bounds: Mapping[str, Any] | None) -> None:
        given = check.mapping(bounds, "bounds")
        if not given:
            raise ModelError('bounds: there are none. Give some, as in {"interval": (500, 9000)}.')
        self.names = list(given)
        own = np.array([choice.value for choice in choices_of(model, self.names)])
        ends = [_checked_ends(ends, f'bounds, "{name}"') for name, ends in given.items()]
        self.low, self.high = np.array(ends).T
        self._wide = (self.low > 0) & (self.high >= _WIDE * self.low)
        reach = np.maximum(-self.low, self.high)
        self._knee = _KNEE * np.where(own == 0, reach, np.minimum(np.abs(own), reach))
        self._bent = (self.low <= 0) & (self.high >= 0) & (self._knee > 1e-300 * reach)
        self._knee[~self._bent] = 1
        self._origin = self._scaled(self.low)
        self._length = self._scaled(self.high) - self._origin
        self.own = own

    def place(self, x: Array) -> Array:
        """The nearest point of the cube."""
        offset = self._scaled(np.clip(x, self.low, self.high)) - self._origin
        return offset / np.where(self._length > 0, self._length, 1)

    def _scaled(self, x: Array) -> Array:
        bent = np.arcsinh(x / self._knee, out=x.copy(), where=self._bent)
        return np.log(x, out=bent, where=self._wide)

    def point(self, u: Array) -> Array:
        x = self._origin + u * self._length
        np.exp(x, out=x, where=self._wide)
        np.sinh(x, out=x, where=self._bent)
        inside = np.clip(x * self._knee, self.low, self.high)
        return np.where(u <= 0, self.low, np.where(u >= 1, self.high, inside))

    def stretch(self, x: Array) -> Array:
        """dx / du."""
        return self._length * np.select([self._wide, self._bent], [x, np.hypot(x, self._knee)], 1)


def _checked_ends(given: Any, place: str) -> tuple[float, float]:
    low, high = (float(check.number(end, place)) for end in pair(given, place))
    if low > high:
        raise ModelError(f"{place}: {low:g} is above {high:g}. Give the lower bound first.")
    return low, high


class Landscape:
    """A point at which the model is invalid, or has no answer, has nan among its inputs."""

    def __init__(self, problem: Problem, box: Box) -> None:
        self._problem, self._box = problem, box
        self.evaluations = 0
        self.errors: list[SojournError] = []
        self._figures = {
            index: figure
            for index in sorted(problem.inputs_used())
            if (figure := problem.figure_at(index)) is not None
        }
        self._compiled = {
            index: problem.model.compile(figure.name, box.names, **figure.arguments)
            for index, figure in self._figures.items()
            if isinstance(figure, Measure)
        }
        for index, function in self._compiled.items():
            require_scalar(self._figures[index], function.shape)  # type: ignore[arg-type]

    def inputs(self, points: Array) -> Array:
        """A column for each point."""
        x = self._box.point(points)
        inputs = self._without_figures(x)
        for index in self._figures:
            inputs[index] = self._values(index, x)
        return inputs

    def sloped(self, u: Array) -> tuple[Array, Array]:
        """The inputs at one point, and a row with the gradient of each."""
        x = self._box.point(u[None])
        inputs, stretch = self._without_figures(x)[:, 0], self._box.stretch(x[0])
        slopes = np.zeros((len(inputs), len(u)))
        slopes[: len(u)], slopes[len(u)] = np.diag(stretch), self._problem.prices * stretch
        for index in self._figures:
            if (exact := self._exact(index, x)) is not None:
                inputs[index], slopes[index] = exact[0], exact[1] * stretch
            else:
                inputs[index], slopes[index] = self._by_differences(index, u)
        return inputs, slopes

    def _without_figures(self, x: Array) -> Array:
        self.evaluations += len(x)
        figures = np.zeros((len(self._problem.figures), len(x)))
        return np.vstack([x.T, x @ self._problem.prices, figures])

    def _values(self, index: int, x: Array) -> Array:
        if index not in self._compiled:
            return np.array([self._rebuilt(self._figures[index], row) for row in x.tolist()])
        values, _, errors = self._compiled[index].attempt(x)
        self.errors = self.errors or list(errors.values())[:1]
        return values.ravel()

    def _rebuilt(self, figure: Figure, x: list[float]) -> float:
        try:
            changes = dict(zip(self._box.names, x, strict=True))
            return answer(figure, self._problem.model.with_parameters(changes))
        except SojournError as error:
            self.errors = self.errors or [error]
            return np.nan

    def _exact(self, index: int, x: Array) -> tuple[float, Array] | None:
        if index not in self._compiled:
            return None
        try:
            value, gradient = self._compiled[index].value_and_gradient(x[0])
        except SojournError:
            return None
        return (np.ravel(value)[0], gradient.ravel()) if np.isfinite(gradient).all() else None

    def _by_differences(self, index: int, u: Array) -> tuple[float, Array]:
        """For a user's function, and where a measure has no gradient, as at a jump."""
        steps = _STEP * np.eye(len(u))
        above, below = np.minimum(u + steps, 1), np.maximum(u - steps, 0)
        values = self._values(index, self._box.point(np.vstack([u, above, below])))
        sides = values[1:].reshape(2, -1)
        missing = ~np.isfinite(sides)
        upper, lower = np.where(missing, values[0], sides)
        ahead, behind = np.where(missing, u, [above.diagonal(), below.diagonal()])
        return values[0], (upper - lower) / np.maximum(ahead - behind, 1e-300)
