"""How far systems reach into one another. Their measures call each other, unlike blocks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..._errors import TooLargeError
from ..._limits import DEEPEST, MOST_INNER_COMPONENTS, too_deep


class Extent(NamedTuple):
    depth: int
    components: int
    """With those of an inner system counted each time that it is used."""


def extent_of(parts: Mapping[str, object], place: str) -> Extent:
    """The extent of a system of these parts, if it is within the limits."""
    inner = [p._extent for p in parts.values() if type(p) is not float and hasattr(p, "_extent")]
    if (depth := 1 + max((extent.depth for extent in inner), default=0)) > DEEPEST:
        raise too_deep(
            f"{place}: systems lie inside one another",
            "Write the inner ones as blocks, which nest to any depth.",
        )
    if (count := sum(extent.components for extent in inner)) > MOST_INNER_COMPONENTS:
        raise TooLargeError(
            f"{place}: the systems among them have {count:,} components in all, and the limit is "
            f"{MOST_INNER_COMPONENTS:,}. Give the availability of an inner system in its place, "
            "or use sweep for a fleet."
        )
    return Extent(depth, len(parts) + count)
