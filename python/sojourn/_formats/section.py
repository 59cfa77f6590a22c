"""One table of a model file: a reader that knows its place, and its counterpart for writing."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from .. import _checks as check
from .._errors import ModelError
from .._parameter import Parameter

_REQUIRED: Any = object()


class Section:
    """A table and its place, such as "transitions[2].time". The top table's place is empty.

    Each reader takes a key, and a default without which the key is required.
    """

    def __init__(
        self,
        table: object,
        place: str = "",
        parameters: Mapping[str, Parameter] | None = None,
        folder: Path = Path(),
    ) -> None:
        if not isinstance(table, Mapping):
            raise ModelError(f"{place}: {table!r:.80} is not a table. Write {{ key = value }}.")
        self.table: Mapping[str, Any] = table
        self.place = place
        self.parameters = parameters or {}
        self.folder = folder

    def __contains__(self, key: object) -> bool:
        return key in self.table

    def __iter__(self) -> Iterator[str]:
        return iter(self.table)

    def at(self, key: str) -> str:
        """The place of a key."""
        return f"{self.place}.{key}" if self.place else key

    def allow(self, *keys: str) -> None:
        """Refuse any other key, and suggest the nearest of these."""
        for key in self.table:
            if key not in keys:
                raise check.unknown("key", key, keys, self.place or "top level")

    def value(self, key: str, default: Any = _REQUIRED) -> Any:
        """The value as it stands in the file."""
        if key not in self.table and default is _REQUIRED:
            raise ModelError(f'{self.place or "top level"}: the key "{key}" is missing. Add it.')
        return self.table.get(key, default)

    def resolve(self, value: object, place: str) -> float:
        """A number, or the Parameter that a string names."""
        if not isinstance(value, str):
            return check.number(value, place)
        if value in self.parameters:
            return self.parameters[value]
        if self.parameters and not value.lstrip("+-.")[:1].isdigit():
            raise check.unknown("parameter", value, self.parameters, place)
        raise ModelError(
            f'{place}: "{value}" is not a number. Write one without quotes, or define '
            f'"{value}" under [parameters].'
        )

    def number(self, key: str, default: Any = _REQUIRED) -> Any:
        if key not in self.table:
            return self.value(key, default)
        return self.resolve(self.table[key], self.at(key))

    def text(self, key: str, default: Any = _REQUIRED) -> Any:
        if key not in self.table:
            return self.value(key, default)
        return check.text(self.table[key], self.at(key))

    def items(self, key: str) -> list[tuple[Any, str]]:
        """Each item of a list, with its place."""
        values = self.value(key)
        if not isinstance(values, list):
            raise ModelError(f"{self.at(key)}: {values!r:.80} is not a list. Write [a, b].")
        return [(value, f"{self.at(key)}[{i}]") for i, value in enumerate(values)]

    def numbers(self, key: str, default: Any = _REQUIRED) -> Any:
        if key not in self.table:
            return self.value(key, default)
        return [self.resolve(value, place) for value, place in self.items(key)]

    def names(self, key: str, default: Any = _REQUIRED) -> Any:
        """A list of names. A whole number stands for its digits."""
        if key not in self.table:
            return self.value(key, default)
        return [check.text(str(v) if type(v) is int else v, place) for v, place in self.items(key)]

    def amounts(self, key: str, default: Any = _REQUIRED) -> Any:
        """A table of numbers by name, as a dict."""
        if key not in self.table:
            return self.value(key, default)
        inner = self.section(key)
        return {name: inner.number(name) for name in inner}

    def path(self, key: str) -> Path:
        """A path, relative to the model file."""
        if "\0" in (name := self.text(key)):
            raise ModelError(f"{self.at(key)}: {name!r:.80} is not a path. Give a file's name.")
        return self.folder / name

    def child(self, table: object, place: str) -> Section:
        """Another table of the same file."""
        return Section(table, place, self.parameters, self.folder)

    def section(self, key: str, default: Any = _REQUIRED) -> Section:
        """The table under a key. Give the default {} for one that may be left out."""
        return self.child(self.value(key, default), self.at(key))

    def sections(self, key: str, default: Any = _REQUIRED) -> list[Section]:
        """The tables in a list. Give the default [] for one that may be left out."""
        if key not in self.table:
            return list(self.value(key, default))
        return [self.child(value, place) for value, place in self.items(key)]


class Writer:
    """Turns numbers into what a file holds, and collects the Parameters among them."""

    def __init__(self) -> None:
        self.parameters: dict[str, float] = {}

    def number(self, value: float) -> float | str:
        """A Parameter's name, or the number; a whole one is written without its ".0"."""
        if isinstance(value, Parameter):
            if self.parameters.setdefault(value.name, _tidy(value)) != value:
                raise ModelError(
                    f'the parameter "{value.name}" is both {self.parameters[value.name]} and '
                    f"{value}. Give it one value, or use two names."
                )
            return value.name
        return _tidy(value)

    def amounts(self, values: Mapping[str, float]) -> dict[str, float | str]:
        return {name: self.number(value) for name, value in values.items()}


def _tidy(value: float) -> float:
    number = float(value)
    return int(number) if number.is_integer() and abs(number) < 1e9 else number
