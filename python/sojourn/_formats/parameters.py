"""The table `[parameters]` of a model file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from .. import _checks as check
from .._errors import ModelError, warn
from .._parameter import Parameter
from .section import Section

_STRAY = "A key of the model itself must come before the first [table]."


class Parameters(Mapping[str, Parameter]):
    """A table's named numbers, over those of the model around it. It notes which are used."""

    def __init__(self, table: Section, outer: Mapping[str, Parameter]) -> None:
        self._table, self._outer = table, outer
        self._own = {name: Parameter(name, _number(table, name)) for name in table}
        self._names = dict.fromkeys([*outer, *self._own])
        self._used: set[str] = set()

    def __getitem__(self, name: str) -> Parameter:
        self._used.add(name)
        return self._own[name] if name in self._own else self._outer[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def warn_of_unused(self) -> None:
        """`age = 3000` added at the end of a file is such a parameter, and changes nothing."""
        for name in self._own:
            if name not in self._used:
                warn(
                    f'{self._table.at(name)}: no number of the model is "{name}". Another file\'s '
                    f"parameter is set in that file. {_STRAY}"
                )


def _number(table: Section, name: str) -> float:
    value = table.value(name)
    if isinstance(value, list | dict):
        raise ModelError(f"{table.at(name)}: {value!r:.80} is not a number. {_STRAY}")
    return check.number(value, table.at(name))
