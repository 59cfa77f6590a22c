"""With no list of states, a slip of the pen makes a new one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..._errors import warn

if TYPE_CHECKING:
    from .description import Description

_MOST_NAMES_COMPARED = 200


def warn_of_misspellings(model: Description, ends: Sequence[str]) -> None:
    """`ends` holds the source and the target of every transition."""
    if len(model.states) > _MOST_NAMES_COMPARED:
        return
    for name in [name for name in model.states if ends.count(name) == 1]:
        meant = next((other for other in model.states if _is_slip(name, other)), None)
        if meant and name not in _listed(model):
            warn(
                f'the state "{name}" is mentioned only once. Did you mean "{meant}"? '
                "If both are meant, list them under states."
            )


def _listed(model: Description) -> tuple[str, ...]:
    failed = None if model._given["failed"] is None else model.failed
    return (model.up or ()) + (failed or ())


def _is_slip(name: str, other: str) -> bool:
    """Whether two names differ only in case, in the order of their letters, or by one letter."""
    if name == other or abs(len(name) - len(other)) > 1 or min(len(name), len(other)) < 3:
        return False
    if any(map(str.isdigit, name + other)):
        return False
    ours, theirs = Counter(name.casefold()), Counter(other.casefold())
    return ((ours - theirs) + (theirs - ours)).total() <= 1
