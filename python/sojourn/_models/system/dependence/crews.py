"""Repair crews that components share."""

from __future__ import annotations

from collections.abc import Container, Mapping

import numpy as np

from ...._errors import ModelError
from ..component import Component


def checked_crews(crews: object) -> int | None:
    if crews is None:
        return None
    if isinstance(crews, bool) or not isinstance(crews, int | np.integer) or crews < 1:
        raise ModelError(
            f"crews: {crews!r:.80} is not a number of crews. Give a whole number from 1 up, or "
            "leave it out for a crew to each component."
        )
    return int(crews)


def queue_for(crews: int | None, parts: Mapping[str, object], balking: Container[str]) -> list[str]:
    """The components that the crews repair, in order of priority, if they outnumber the crews.

    Those that are `balking` may fail to start, even if their lives never end.
    """
    if crews is None:
        return []
    names = [name for name, part in parts.items() if _needs_a_crew(part, name in balking)]
    return names if len(names) > crews else []


def _needs_a_crew(part: object, balks: bool) -> bool:
    if not isinstance(part, Component):
        return False
    return all(part._rates) or (part.repair is not None and (balks or part.life is not None))
