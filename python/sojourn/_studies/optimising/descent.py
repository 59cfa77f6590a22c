"""Continuous parameters: survey the bounds, then descend from the best points by SLSQP.

The score and the conditions are put on scales of order one, logarithmic where they are positive,
so that one tolerance serves an unavailability of 1e-12 as well as a cost in millions.

SLSQP takes the score to be smooth, and stops short of a kink or a jump, such as an overhaul just
before the earliest failure. Steps along single parameters go the rest of the way.
"""

from __future__ import annotations

import warnings
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ... import _checks as check
from ..._errors import AccuracyError, ModelError
from ..._types import Array, Mask
from .formula import Formula, number
from .landscape import Box as Box
from .landscape import Landscape
from .problem import Problem
from .result import Optimum

_SURVEY_PER_START, _APART = 8, 0.1
_MARGIN = 1e-10
"""How far inside a condition to aim, so that the answer meets it in spite of rounding."""
_EQUAL, _SLACK = 1e-8, 1e-13
_WALL = 1e6
"""The score where there is none. A line search backs away from it."""
_ITERATIONS, _ROUNDS, _SETTLED = 300, 4, 1e-7
_PATIENCE, _MOST_MENDED = 4, 8
_PROBE, _FINEST = 1e-7, 1e-10
"""The step that looks for a gain along one parameter, and the last that closes on a kink."""
_SLOPING = 1e-3
"""A slope, or a change of slope over one probe, that no smooth optimum has."""


@np.errstate(all="ignore")
def descend(problem: Problem, box: Box, starts: int, tell: Callable[[float], object]) -> Optimum:
    starts = check.count(starts, "starts")
    landscape = Landscape(problem, box)
    points = _survey(box, _SURVEY_PER_START * starts * min(len(box.names) + 1, 8))
    search = _Search(problem, landscape, points)
    chosen = _spread_out(points[search.ranking], starts)
    for done, start in enumerate(chosen):
        tell((done + 1) / (len(chosen) + 1))
        search.descend_from(start)
    x = box.point(search.best).tolist()
    model = problem.model.with_parameters(dict(zip(box.names, x, strict=True)))
    best = problem.optimum(x, model, landscape.evaluations)
    if unmet := search.unmet():
        raise ModelError(
            f"subject_to: no point was found within the bounds that meets {unmet}. The nearest is "
            f"{best.parameters}, with {best.figures}. Widen the bounds or ease the conditions."
        )
    if not search.settled:
        raise AccuracyError(
            f"optimise: the search was still gaining after {_ROUNDS * _ITERATIONS} steps. Narrow "
            "the bounds, or take this error's `best`.",
            best,
        )
    return best


def _survey(box: Box, count: int) -> Array:
    """The model's own point, its multiples, two corners, and points spread by a recurrence."""
    size, root = len(box.names), 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (size + 1))
    spread = (0.5 + np.outer(np.arange(count), root ** -np.arange(1.0, size + 1))) % 1
    if size > 8:  # The recurrence needs many more points than this to fill so many dimensions.
        spread[1:] = np.random.default_rng(0).random((count - 1, size))
    near = box.place(np.outer([1, 0.1, 10, 0.01, 100, 1e-3, 1e3], box.own))
    return np.vstack([near, np.zeros(size), np.ones(size), spread])


def _spread_out(ranked: Array, count: int) -> list[Array]:
    chosen: list[Array] = []
    for point in ranked:
        if len(chosen) < count and all(np.abs(point - other).max() > _APART for other in chosen):
            chosen.append(point)
    return chosen


def _gap(lesser: Formula, greater: Formula, inputs: Array, *, condition: bool) -> Formula:
    """greater - lesser, or the logarithm of their ratio, over its spread in the survey.

    A condition is met to a share of its smaller side, however far the other ranges.
    """
    sides, most = (greater, lesser), np.inf
    if all(np.all(side.value(inputs) > 0) for side in sides):
        sides = Formula("log", (greater,)), Formula("log", (lesser,))
    elif condition:
        sizes = [float(np.median(np.abs(side.value(inputs)))) for side in sides]
        most = min((size for size in sizes if size > 0), default=np.inf)
    gap = Formula("-", sides)
    values = np.ravel(gap.value(inputs))
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    spread = np.median(values) - values.min() or np.ptp(values) or abs(values[0]) or 1.0
    return Formula("/", (gap, number(min(spread, most))))


class _Stalled(Exception):
    """SLSQP no longer gains, as at a kink or where the conditions cannot be met."""


class _Search:
    """Remembers the best of all the points seen: by violation first, and then by score.

    A row of results holds the score, and then the gap of each condition.
    """

    def __init__(self, problem: Problem, landscape: Landscape, points: Array) -> None:
        self._landscape, self._conditions = landscape, problem.conditions
        self._equal = np.array([c.equal for c in problem.conditions], bool)
        inputs = landscape.inputs(points)
        sound = ~np.isnan(inputs).any(axis=0) & ~np.isnan(problem.score.value(inputs))
        if not sound.any():
            reason = landscape.errors[0] if landscape.errors else ModelError("It is nan.")
            raise type(reason)(f"optimise: the objective has no value within the bounds. {reason}")
        seen = inputs[:, sound]
        values = np.ravel(problem.score.value(seen))
        middle = np.median(values[np.isfinite(values)]) if np.isfinite(values).any() else 1.0
        ends = (number(middle), problem.score)[:: int(problem.sign)]
        self._formulas = [_gap(ends[0], ends[1], seen, condition=False)] + [
            _gap(c.lesser, c.greater, seen, condition=True) for c in problem.conditions
        ]
        rows = self._rows(inputs)
        rows[~sound] = np.nan
        keys = [self._key(row) for row in rows]
        self.ranking = sorted(np.flatnonzero(sound), key=keys.__getitem__)
        self.best, self._best_row = points[self.ranking[0]], rows[self.ranking[0]]
        self._lead, self._lead_row = self.best, self._best_row  # The best of the present descent.
        self._last: tuple[bytes, Array, Array] | None = None
        self.settled = True

    def _rows(self, inputs: Array) -> Array:
        count = inputs.shape[1]
        rows = np.array([np.broadcast_to(f.value(inputs), count) for f in self._formulas]).T
        rows[np.isnan(inputs).any(axis=0)] = np.nan
        return rows

    def _leads(self, u: Array, row: Array) -> bool:
        """Whether it is the best point of this descent, which is then remembered."""
        if (key := self._key(row)) >= self._key(self._lead_row):
            return False
        self._lead, self._lead_row = u, row.copy()
        if key < self._key(self._best_row):
            self.best, self._best_row = self._lead, self._lead_row
        return True

    def _violations(self, row: Array) -> Array:
        excess = np.where(self._equal, np.abs(row[1:]) - _EQUAL, -row[1:] - _SLACK)
        return np.where(np.isnan(excess), np.inf, np.maximum(excess, 0))

    def _key(self, row: Array) -> tuple[float, float]:
        return (np.inf, np.inf) if np.isnan(row[0]) else (self._violations(row).sum(), row[0])

    def unmet(self) -> str:
        pairs = zip(self._conditions, self._violations(self._best_row), strict=True)
        return " and ".join(dict.fromkeys(f'"{c.text}"' for c, excess in pairs if excess))

    def _at(self, u: Array) -> tuple[Array, Array]:
        """The results and their gradients, all finite."""
        if self._last is None or self._last[0] != u.tobytes():
            inside = np.clip(np.nan_to_num(u), 0, 1)
            inputs, slopes = self._landscape.sloped(inside)
            found = [formula.slope(inputs, slopes) for formula in self._formulas]
            row = np.array([np.nan if np.isnan(inputs).any() else value for value, _ in found])
            self._leads(inside, row)
            gradients = np.array([np.broadcast_to(slope, len(u)) for _, slope in found])
            walls = np.where(np.arange(len(row)) == 0, _WALL, -_WALL)
            row = np.where(np.isnan(row), walls, np.nan_to_num(row, posinf=_WALL, neginf=-_WALL))
            self._last = u.tobytes(), row, np.nan_to_num(gradients, posinf=0, neginf=0)
        return self._last[1], self._last[2]

    def descend_from(self, u: Array) -> None:
        """SLSQP begins again where it stopped short, which clears its estimate of the curvature."""
        self._lead, self._lead_row, self._last = u, np.full_like(self._best_row, np.nan), None
        held = np.zeros(len(u), bool)
        for _ in range(_ROUNDS):
            before, path = self._at(u)[0][0], [u]
            with suppress(_Stalled):
                path.append(u if held.all() else self._slsqp(path, held))
            mended = self._mend_conditions()
            feasible = not self._key(self._lead_row)[0]
            kinks = self._close_on_kinks() if feasible else held
            u = np.clip(np.nan_to_num(path[-1]), 0, 1)
            if feasible and (mended or kinks.any() or self._at(u)[0][0] > self._lead_row[0]):
                u = self._lead
            after = self._at(u)[0][0]
            if after == _WALL or (abs(before - after) < _SETTLED and not (kinks & ~held).any()):
                return
            held = kinks
        if len(path) > _ITERATIONS and after <= self._best_row[0] + _SETTLED:
            self.settled = False

    def _mend_conditions(self) -> bool:
        """Follows the parameters that bear on unmet conditions, which may hold only by a kink."""
        unmet = self._violations(self._lead_row) > 0
        if not unmet.any():
            return False
        slopes = np.abs(self._at(self._lead)[1][1:][unmet]).max(axis=0)
        for axis in np.argsort(-slopes)[: min((slopes > _SLOPING).sum(), _MOST_MENDED)].tolist():
            self._follow(axis)
            if not self._key(self._lead_row)[0]:
                return True
        return False

    def _close_on_kinks(self) -> Mask:
        """Follows each parameter that still gains, and says which then lie on a kink or a jump."""
        kinks = np.zeros(len(self._lead), bool)
        for axis in np.flatnonzero(np.abs(self._at(self._lead)[1][0]) > _SLOPING).tolist():
            points, rows = self._beside(axis, _PROBE)
            gains = self._lead_row[0] - rows[:, 0] > _SLOPING * _PROBE
            if self._bends(axis, rows) or any(map(self._leads, points[gains], rows[gains])):
                self._follow(axis)
                kinks[axis] = self._bends(axis, self._beside(axis, _PROBE)[1])
        return kinks

    def _bends(self, axis: int, sides: Array) -> bool:
        bend = sides[:, 0].sum() - 2 * self._lead_row[0]
        return bool(0 < self._lead[axis] < 1 and not bend < _SLOPING * _PROBE)

    def _follow(self, axis: int) -> None:
        """Doubles the step for as long as it gains, and then halves it."""
        step = _PROBE
        while any(map(self._leads, *self._beside(axis, step))):
            step *= 2
        while (step := step / 2) > _FINEST:
            any(map(self._leads, *self._beside(axis, step)))

    def _beside(self, axis: int, step: float) -> tuple[Array, Array]:
        """The points on either side of the leading one, and their results."""
        points = np.tile(self._lead, (2, 1))
        points[:, axis] = np.clip(points[:, axis] + [-step, step], 0, 1)
        return points, self._rows(self._landscape.inputs(points))

    def _slsqp(self, path: list[Array], held: Mask) -> Array:
        """Goes on from the end of the path, and adds each step to it."""
        from scipy.optimize import minimize

        results: deque[Array] = deque(maxlen=_PATIENCE)

        def note(u: Array) -> None:
            # Newer scipy tells of a step's first trial, which may be the same bound each time.
            path.append(u.copy())
            results.append(np.append(self._at(u)[0], np.nan_to_num(self._lead_row[0])))
            if len(results) == _PATIENCE and np.ptp(np.array(results), axis=0).max() < _SETTLED:
                raise _Stalled

        def group(kind: str, which: Any, margin: float) -> dict[str, Any]:
            return {
                "type": kind,
                "fun": lambda u: self._at(u)[0][1:][which] - margin,
                "jac": lambda u: self._at(u)[1][1:][which],
            }

        kinds = ("eq", self._equal, 0.0), ("ineq", ~self._equal, _MARGIN)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            return minimize(
                lambda u: self._at(u)[0][0],
                path[-1],
                jac=lambda u: np.where(held, 0, self._at(u)[1][0]),
                method="SLSQP",
                bounds=np.where(held[:, None], path[-1][:, None], [0, 1]),
                callback=note,
                constraints=[group(*kind) for kind in kinds if kind[1].any()],
                options={"ftol": 1e-13, "maxiter": _ITERATIONS},
            ).x
