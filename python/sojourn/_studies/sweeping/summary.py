"""The fleet in a few figures, which are added to chunk by chunk and can be stored."""

from __future__ import annotations

import base64
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._types import Array
from ..measures import CHANCES_OF_UP, Measure
from .counting import Count, count_of, stacked
from .solver import Answers

WORST = 10
_CHANCES = (*CHANCES_OF_UP, "unavailability")


class Lead(NamedTuple):
    """The column by which the fleet is summed up: the first chance of being up, or the first."""

    column: int
    header: str
    sense: int
    is_chance: bool


class Ship(NamedTuple):
    """`row` counts from 0. `name` is from the first column that passed through, if any did.

    A point of a grid, or a draw, is named by the values of up to three parameters.
    """

    row: int
    name: str
    value: float


def lead_of(measures: Sequence[Measure], shapes: Sequence[Any], headers: Sequence[str]) -> Lead:
    owners = [m for m, shape in zip(measures, shapes, strict=True) for _ in np.ndindex(shape)]
    index = next((i for i, measure in enumerate(owners) if measure.name in _CHANCES), 0)
    return Lead(index, headers[index], owners[index].sense or 1, owners[index].name in _CHANCES)


class Summary(NamedTuple):
    rows: int = 0
    bad_rows: int = 0
    first_error: tuple[int, str] | None = None
    expected: float = 0.0
    worst: tuple[Ship, ...] = ()
    counts: tuple[Count, ...] = ()

    def with_chunk(self, lead: Lead, answers: Answers, name: Callable[[int], str]) -> Summary:
        column, errors = answers.values[lead.column], answers.errors
        known = np.flatnonzero(~np.isnan(column))
        values = column[known]
        ranked = lead.sense * values
        near = np.arange(len(ranked))
        if len(near) > WORST:
            near = np.flatnonzero(ranked <= np.partition(ranked, WORST)[WORST])
        lowest = known[near[np.argsort(ranked[near], kind="stable")[:WORST]]].tolist()
        ships = [*self.worst, *(Ship(self.rows + i, name(i), float(column[i])) for i in lowest)]
        expected, counts = self.expected, self.counts
        if lead.is_chance:
            given = np.clip(values, 0, 1)
            up, down = (given, 1 - given)[:: lead.sense]
            expected, counts = expected + float(up.sum()), stacked(counts, count_of(up, down))
        first = min(errors, default=None)
        return Summary(
            self.rows + answers.size,
            self.bad_rows + len(errors),
            self.first_error or (None if first is None else (self.rows + first, errors[first])),
            expected,
            tuple(sorted(ships, key=lambda ship: lead.sense * ship.value)[:WORST]),
            counts,
        )

    def stored(self) -> dict[str, Any]:
        counts = [(ships, fewest, packed(chances)) for ships, fewest, chances in self.counts]
        return self._asdict() | {"counts": counts}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Summary:
        return cls(**stored)._replace(
            first_error=stored["first_error"] and tuple(stored["first_error"]),
            worst=tuple(Ship(*ship) for ship in stored["worst"]),
            counts=tuple(Count(n, fewest, unpacked(text)) for n, fewest, text in stored["counts"]),
        )

    def record(self, lead: Lead) -> dict[str, Any]:
        """For strict JSON."""
        worst = [
            ship._asdict() | ({} if math.isfinite(ship.value) else {"value": str(ship.value)})
            for ship in self.worst
        ]
        expected = self.expected if lead.is_chance else None
        counted = {"rows": self.rows, "bad_rows": self.bad_rows, "measure": lead.header}
        return counted | {"expected_available": expected, "worst": worst}


def packed(values: Array) -> str:
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def unpacked(text: str) -> Array:
    return np.frombuffer(base64.b64decode(text), "<f8").astype(float)
