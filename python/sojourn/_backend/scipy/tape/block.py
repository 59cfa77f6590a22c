"""What the blocks of a tape have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ...._types import Array
from ...tape_types import Affine


class Declined(Exception):
    """The row has no answer, or no slope. The message is the reason, if one is known."""


class Step(ABC):
    """A block that is ready to run. `v` holds the slots of one row."""

    width: int

    @abstractmethod
    def forward(self, v: Array) -> Array: ...

    @abstractmethod
    def backward(self, v: Array, results: Array, g: Array, adjoints: Array) -> None:
        """Adds to `adjoints` the slopes of `g @ results`."""


def filled(form: Affine, v: Array) -> Array:
    return form.base + np.bincount(form.positions, form.factors * v[form.slots], len(form.base))


def pull(form: Affine, slopes: Array, adjoints: Array) -> None:
    np.add.at(adjoints, form.slots, form.factors * slopes[form.positions])
