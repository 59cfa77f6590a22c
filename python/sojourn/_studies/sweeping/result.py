"""The result of a sweep as its user sees it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from ..._extras import extra
from ..._types import ArrayLike, Floats

if TYPE_CHECKING:
    from pathlib import Path

    from .counting import Count
    from .summary import Lead, Ship, Summary


class Sweep(Mapping[str, Any]):
    """Columns by name: those that were given, one for each measure, and "error".

    The fleet is summed up by `measure`, over the rows that have it, as independent ships. If the
    result went to `path`, a column is read from there when it is first asked for.
    """

    def __init__(
        self,
        headers: Sequence[str],
        shapes: Mapping[str, tuple[int, ...]],
        column: Callable[[str], Any],
        lead: Lead,
        summary: Callable[[], Summary],
        path: Path | None = None,
        varied: Sequence[str] = (),
    ) -> None:
        self._varied = tuple(varied)
        self._headers, self._shapes = dict.fromkeys(headers), shapes
        self._column, self._lead, self._sum_up = column, lead, summary
        self.measure, self.path = lead.header, path

    def __getitem__(self, name: str) -> Any:
        """A column. A measure with an array for each row comes whole, or by entry as "name[0]"."""
        if name in self._headers:
            if self._headers[name] is None:
                self._headers[name] = self._column(name)
            return self._headers[name]
        if shape := self._shapes.get(name):
            entries = [name + str(list(index)).replace(" ", "") for index in np.ndindex(shape)]
            return np.stack([self[entry] for entry in entries], axis=-1).reshape(-1, *shape)
        raise KeyError(str(check.unknown("column", name, self._headers, "sweep")))

    def __contains__(self, name: object) -> bool:
        return name in self._headers

    def __iter__(self) -> Iterator[str]:
        return iter(self._headers)

    def __len__(self) -> int:
        return len(self._headers)

    __eq__ = object.__eq__

    def to_pandas(self) -> Any:
        """The columns as a data frame."""
        return extra("pandas", "a data frame").DataFrame(dict(self))

    def plot(self, x: str | None = None, y: str | None = None, *, ax: Any = None) -> Any:
        """Plot the column `y`, by default `measure`, against `x`, and return the axes.

        With no `x` it is plotted against the one parameter that varies, or over a grid of two.
        Failing that, up to ten ships are shown by name, and more as a histogram.
        """
        from ..._report.plots.studies import of_sweep

        return of_sweep(self, x, y, ax)

    @cached_property
    def _summary(self) -> Summary:
        return self._sum_up()

    @property
    def rows(self) -> int:
        return self._summary.rows

    @property
    def bad_rows(self) -> int:
        """How many rows have a reason in the column "error"."""
        return self._summary.bad_rows

    @property
    def worst(self) -> list[Ship]:
        """The ten worst ships, the worst first, each with its `row`, `name` and `value`."""
        return list(self._summary.worst)

    @property
    def expected_available(self) -> float:
        """The mean number of ships that are up."""
        self._require_chance("expected_available")
        return self._summary.expected

    def at_least(self, k: ArrayLike) -> Floats:
        """The chance that k or more ships are up. One below 1e-140 may be given as 0."""
        self._require_chance("at_least")
        _, fewest, chances = self._count
        tails = np.append(np.cumsum(chances[::-1])[::-1], 0)
        places = np.clip(np.ceil(check.floats(k, "k")) - fewest, 0, len(chances)).astype(int)
        return check.shaped(np.asarray(tails[places] / tails[0]), places.shape)

    @cached_property
    def _count(self) -> Count:
        from .counting import NO_SHIPS, together

        return reduce(together, reversed(self._summary.counts), NO_SHIPS)

    def _require_chance(self, place: str) -> None:
        if not self._lead.is_chance:
            raise ModelError(
                f'{place}: no measure of this sweep is a chance of being up. Add "availability".'
            )

    def __reduce__(self) -> tuple[Any, ...]:
        rest = self.path, self._varied
        return _restored, (dict(self), self._shapes, self._lead, self._summary, *rest)

    def __repr__(self) -> str:
        names = ", ".join(list(self)[:12]) + ", ..." * (len(self) > 12)
        return f"<Sweep: {self.rows} rows, {self.bad_rows} bad; {names}>"


def _restored(columns: Any, shapes: Any, lead: Lead, summary: Summary, *rest: Any) -> Sweep:
    return Sweep(list(columns), shapes, columns.__getitem__, lead, lambda: summary, *rest)
