"""One subsystem's damages, or its failures: a Poisson process with a repair time for each."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from ..._laws import Law, as_law
from ..._parameter import Visit
from ..._types import Array

KINDS = {"damages": "damage", "failures": "failure"}
"""The key of each stream in a subsystem, and what one event of it is called."""
KEYS = ("per_period", "repair", "shape")


class Stream(NamedTuple):
    """A new ship expects `per_period * p ** shape` events in its first p periods."""

    subsystem: str
    key: str
    per_period: float
    repair: Law
    shape: float | None

    @property
    def kind(self) -> str:
        return KINDS[self.key]

    def expected(self, periods: Array, age: float) -> Array:
        """The mean number of events in the `periods` that follow the first `age` periods."""
        if self.per_period == 0:
            return np.zeros(periods.shape)
        if self.shape is None or self.shape == 1:
            return self.per_period * periods
        with np.errstate(over="ignore", divide="ignore"):
            share = -np.expm1(-self.shape * np.log1p(periods / age)) if age else 1.0
            return self.per_period * (age + periods) ** self.shape * share

    def periods_until(self, expected: float, age: float) -> float:
        """The inverse of `expected`."""
        new = expected / self.per_period
        if self.shape is None or self.shape == 1:
            return new
        if (behind := age**self.shape) < new:
            return (behind + new) ** (1 / self.shape) - age
        return age * math.expm1(math.log1p(new / behind) / self.shape)

    def arguments(self) -> dict[str, Any]:
        given = {"per_period": self.per_period, "repair": self.repair, "shape": self.shape}
        return {key: value for key, value in given.items() if value is not None}

    def visited(self, visit: Visit) -> Stream:
        path = f"{self.subsystem}.{self.key}"
        return self._replace(
            per_period=visit(f"{path}.per_period", self.per_period),
            repair=self.repair._visit(f"{path}.repair", visit),
            shape=None if self.shape is None else visit(f"{path}.shape", self.shape),
        )


def checked_kind(kind: object) -> str:
    """One of "damage", "failure" and "any". The plural is taken too."""
    kinds = [*KINDS.values(), "any"]
    if not isinstance(kind, str) or KINDS.get(kind, kind) not in kinds:
        raise check.unknown("kind", kind, kinds, "kind")
    return KINDS.get(kind, kind)


def checked_streams(subsystems: object) -> tuple[Stream, ...]:
    streams = []
    for name, given in check.mapping(subsystems, "subsystems").items():
        place = f"subsystems.{check.text(name, 'subsystems')}"
        if not (kinds := check.mapping(given, place)):
            raise ModelError(f'{place}: it is empty. Give it "damages", "failures" or both.')
        for key, stream in kinds.items():
            if key not in KINDS:
                raise check.unknown("key", key, KINDS, place)
            streams.append(_checked(name, key, check.mapping(stream, f"{place}.{key}")))
    if not streams:
        raise ModelError("subsystems: there are none. Give one or more.")
    return tuple(streams)


def grouped(streams: tuple[Stream, ...]) -> dict[str, dict[str, dict[str, Any]]]:
    """The mapping that `checked_streams` takes."""
    subsystems: dict[str, dict[str, dict[str, Any]]] = {}
    for stream in streams:
        subsystems.setdefault(stream.subsystem, {})[stream.key] = stream.arguments()
    return subsystems


def _checked(name: str, key: str, given: Mapping[str, Any]) -> Stream:
    place = f"subsystems.{name}.{key}"
    for entry in given:
        if entry not in KEYS:
            raise check.unknown("key", entry, KEYS, place)
    for entry in ("per_period", "repair"):
        if entry not in given:
            raise ModelError(f'{place}: the key "{entry}" is missing. Add it.')
    shape = given.get("shape")
    return Stream(
        name,
        key,
        check.non_negative(given["per_period"], f"{place}.per_period"),
        as_law(given["repair"], f"{place}.repair"),
        None if shape is None else check.positive(shape, f"{place}.shape"),
    )
