"""Probabilities that must sum to one."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ._errors import ModelError
from ._parameter import Parameter

_ROUNDING = 1e-9


def summing_to_one(shares: Sequence[float], what: str, remedy: str = "") -> list[float]:
    """The shares without their rounding error. `what` names them in the error."""
    total = math.fsum(shares)
    if abs(total - 1) > _ROUNDING:
        raise ModelError(f"{what} sum to {total:.12g}. They must sum to 1.{remedy}")
    return [share / total for share in shares]


def rescaled(old: Sequence[float], new: Sequence[float]) -> list[float]:
    """`new`, with the plain numbers that did not change scaled to keep the sum at one."""
    free = [a == b and not isinstance(b, Parameter) for a, b in zip(old, new, strict=True)]
    if not any(free):
        free = [a == b for a, b in zip(old, new, strict=True)]
    room = 1 - math.fsum(b for b, is_free in zip(new, free, strict=True) if not is_free)
    held = math.fsum(b for b, is_free in zip(new, free, strict=True) if is_free)
    if list(old) == list(new) or room < 0 or held == 0:
        return list(new)
    scaled = [b / held * room if is_free else b for b, is_free in zip(new, free, strict=True)]
    return [
        Parameter(b.name, value) if isinstance(b, Parameter) else value
        for b, value in zip(new, scaled, strict=True)
    ]
