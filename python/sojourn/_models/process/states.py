"""The names of a process's states, and the ways in which users point at them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, TypeAlias, overload

import numpy as np

from ... import _checks as check
from ..._errors import ModelError, warn
from ..._types import Array, Mask

StateSet: TypeAlias = str | Iterable[str] | Mask
"""A list of names, a boolean mask, or the name of one state or label."""

_RESCALED_WITHIN = 0.02
_NAMES_SHOWN = 12
_MASK_ENTRIES = (bool, np.bool_, np.ndarray)


def _from_mapping(states: Any) -> Any:
    """The names that a dict or a pandas Series of True and False picks."""
    entries = dict(states)
    if all(isinstance(k, str) and isinstance(v, bool | np.bool_) for k, v in entries.items()):
        return [name for name, chosen in entries.items() if chosen]
    return states


class Numbered(Sequence[str]):
    """The names "0", "1", ... of a large chain's states, made only when asked for."""

    def __init__(self, count: int) -> None:
        self._numbers = range(count)

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[str, ...]: ...
    def __getitem__(self, index: int | slice) -> str | tuple[str, ...]:
        if isinstance(index, slice):
            return tuple(map(str, self._numbers[index]))
        return str(self._numbers[index])

    def get(self, name: str) -> int | None:
        is_number = name.isdecimal() and len(name) < 20 and str(int(name)) == name
        return int(name) if is_number and int(name) < len(self) else None

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Numbered):
            return len(other) == len(self)
        return isinstance(other, tuple) and len(other) == len(self) and other == self[:]

    def __repr__(self) -> str:
        if len(self) <= _NAMES_SHOWN:
            return repr(self[:])
        return f"('0', ..., '{len(self) - 1}')"


class States:
    """Looks up states by name."""

    def __init__(self, names: Iterable[object]) -> None:
        self.labels: dict[str, Mask] = {}
        self.names: Sequence[str]
        self._positions: Numbered | dict[str, int]
        if isinstance(names, Numbered):
            self.names = self._positions = names
        else:
            self.names = tuple(
                check.label(name, "states") for name in check.listed(names, "states")
            )
            self._positions = {name: i for i, name in enumerate(self.names)}
            if len(self._positions) < len(self.names):
                twice = next(n for i, n in enumerate(self.names) if self._positions.get(n) != i)
                raise ModelError(f'states: "{twice}" is listed twice. List each state once.')
        if not self.names:
            raise ModelError("transitions: there are none, and so no states. Give one or more.")

    def index(self, name: object, place: str) -> int:
        found = self._positions.get(name if type(name) is str else check.label(name, place))
        if found is None:
            raise check.unknown("state", name, self.names, place)
        return found

    def mask(self, states: Any, place: str) -> Mask:
        """A read-only mask from a StateSet."""
        if isinstance(states, str):
            if states in self.labels and self._positions.get(states) is None:
                return self.labels[states]
            if self.labels and self._positions.get(states) is None:
                known = chain(self.labels, self.names)
                raise check.unknown("state or label", states, known, place)
            states = [states]
        elif hasattr(states, "keys"):
            states = _from_mapping(states)
        if not isinstance(check.unmasked(states, place), np.ndarray) or states.ndim == 0:
            states = check.listed(states, place)
        if len(states) and isinstance(states[0], _MASK_ENTRIES):
            mask = np.array(states)
            if mask.dtype != bool or mask.shape != (len(self.names),):
                raise ModelError(
                    f"{place}: a mask of shape {mask.shape} for {len(self.names)} states. "
                    "Give one True or False for each state."
                )
        else:
            mask = np.zeros(len(self.names), bool)
            for name in states:
                mask[self.index(name, place)] = True
            if len(states) == len(mask) > 2 and all(name in (0, 1) for name in states):
                raise ModelError(f"{place}: this looks like a mask of 0 and 1. Use True and False.")
        mask.flags.writeable = False
        return mask

    def some(self, states: Any, place: str) -> Mask:
        """As `mask`, for a set that may not be empty."""
        mask = self.mask(states, place)
        if not np.count_nonzero(mask):
            raise ModelError(f"{place}: the set of states is empty. Name at least one state.")
        return mask

    def named(self, mask: Mask) -> list[str]:
        return [self.names[i] for i in np.flatnonzero(mask).tolist()]

    def in_words(self, mask: Mask) -> str:
        count = np.count_nonzero(mask)
        return ", ".join(self.named(mask)) if 0 < count <= _NAMES_SHOWN else f"{count} states"

    def amounts(self, vector: Array) -> dict[str, float]:
        """The entries that are not 0, by name."""
        return dict(zip(self.named(vector != 0), vector[vector != 0].tolist(), strict=True))

    def vector(self, values: Any, place: str) -> Array:
        """A finite number for each state, from an array or from a mapping with 0 for the rest."""
        if hasattr(values, "keys"):
            vector = np.zeros(len(self.names))
            for name, value in dict(values).items():
                vector[self.index(name, place)] = check.number(value, f'{place}, "{name}"')
            return vector
        vector = check.floats(values, place).copy()
        if vector.shape != (len(self.names),):
            raise ModelError(
                f"{place}: an array of shape {vector.shape} for {len(self.names)} states. "
                "Give one number for each state, or a mapping from names to numbers."
            )
        worst = int(np.abs(vector).argmax())
        check.number(float(vector[worst]), f'{place}, "{self.names[worst]}"')
        return vector

    def distribution(self, initial: Any, place: str) -> Array:
        """A read-only distribution from a state's name or from probabilities."""
        if isinstance(initial, (str, int, np.integer)):
            vector = np.zeros(len(self.names))
            vector[self.index(initial, place)] = 1
        else:
            vector = self.vector(initial, place)
            least = int(vector.argmin())
            check.non_negative(float(vector[least]), f'{place}, "{self.names[least]}"')
            total = float(vector.sum())
            if abs(total - 1) > _RESCALED_WITHIN + 1e-12:
                raise ModelError(f"{place}: the probabilities sum to {total:.12g}. Make it 1.")
            if abs(total - 1) > 1e-9:
                warn(f"{place}: the probabilities sum to {total:.12g}, and were rescaled to 1.")
            if abs(total - 1) > 1e-14:
                vector /= total
        vector.flags.writeable = False
        return vector
