"""Probabilities that must sum to one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import compress
from operator import and_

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
    """`new`, with some of its numbers scaled to keep the sum at one.

    These are the ones that were left alone, or failing those the ones that were given unchanged.
    Plain numbers yield before Parameters do.
    """
    plain = [not isinstance(b, Parameter) for b in new]
    alone = [a is b for a, b in zip(old, new, strict=True)]
    same = [a == b for a, b in zip(old, new, strict=True)]
    for free in (list(map(and_, alone, plain)), alone, list(map(and_, same, plain)), same):
        if any(compress(new, free)):
            break
    room = 1 - math.fsum(b for b, is_free in zip(new, free, strict=True) if not is_free)
    held = math.fsum(b for b, is_free in zip(new, free, strict=True) if is_free)
    if list(old) == list(new) or room < 0 or held == 0:
        return list(new)
    scaled = [b / held * room if is_free else b for b, is_free in zip(new, free, strict=True)]
    return [
        Parameter(b.name, value) if isinstance(b, Parameter) else value
        for b, value in zip(new, scaled, strict=True)
    ]
