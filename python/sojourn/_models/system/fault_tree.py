"""A system described by how it fails."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..._errors import ModelError
from .blocks import Input, Row
from .circuit import require_defined
from .description import Words
from .parts import Part
from .system import System

_BLOCK_WORDS = frozenset({"series", "parallel", "at_least", "network"})


class FaultTree(System):
    """A system that speaks of failures: it is down when its `top` event has occurred.

    An event is the chance that it has occurred, or a `Component`, a process or a system, which has
    occurred while it is down. The gates are `AND`, `OR`, `VOTE`, `NOT` and `XOR`, and `gates` gives
    names to them. The other arguments are those of `System`.

    Examples
    --------
    >>> tree = sj.FaultTree({"a": 0.1, "b": 0.2, "c": 0.01}, sj.OR(sj.AND("a", "b"), "c"))
    >>> round(tree.unavailability(), 6)
    0.0298
    """

    _words = Words("events", "top", "gates", "probability")
    _numbers_fail = True

    def __init__(
        self,
        events: Mapping[str, Part],
        top: Input | None = None,
        *,
        gates: Mapping[str, Input] | None = None,
        **arguments: Any,
    ) -> None:
        super().__init__(events, top, blocks=gates, **arguments)

    @property
    def basic_events(self) -> Mapping[str, Part]:
        return self.components

    @property
    def top(self) -> Input | None:
        return self.structure

    @property
    def gates(self) -> Mapping[str, Input]:
        return self.blocks

    def _check_rows(self, rows: list[Row], place: str) -> None:
        require_defined(rows, self.components, self.blocks, place)
        for row in rows:
            if row.word in _BLOCK_WORDS and len(row.inputs) > 1:
                raise ModelError(
                    f"{place}: {row.word} is a block of a system, and speaks of what works. "
                    "Use AND, OR and VOTE here, or give a System as one of the events."
                )
