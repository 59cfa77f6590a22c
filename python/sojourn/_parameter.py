"""A number with a name."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from ._errors import ModelError


class Parameter(float):
    """A named number, which several places in a model may share.

    Examples
    --------
    >>> overhaul = sj.Deterministic(sj.Parameter("interval", 4000))
    >>> overhaul.mean()
    4000.0
    """

    __slots__ = ("_name",)
    _name: str

    def __new__(cls, name: str, value: float) -> Parameter:
        if not isinstance(name, str) or not name:
            raise ModelError(f'Parameter: the name is {name!r}. Write Parameter("interval", 4000).')
        try:
            self = super().__new__(cls, value)
        except (TypeError, ValueError, OverflowError):
            raise ModelError(
                f'Parameter "{name}": the value is {value!r}. Give a number.'
            ) from None
        self._name = name
        return self

    @property
    def name(self) -> str:
        return self._name

    @property
    def value(self) -> float:
        return float(self)

    def __reduce__(self) -> tuple[type[Parameter], tuple[str, float]]:
        return Parameter, (self._name, float(self))

    def __repr__(self) -> str:
        return f"Parameter({self._name!r}, {float(self)!r})"

    def __str__(self) -> str:
        return repr(float(self))


Visit: TypeAlias = Callable[[str, float], float]
"""Takes the path of a number, such as "dg3.mttr", and the number; returns its stand-in."""


def parameter_names(walk: Callable[[Visit], object]) -> dict[str, str]:
    """The name of each Parameter that `walk` visits, by its path."""
    names = {}

    def note(path: str, value: float) -> float:
        if isinstance(value, Parameter):
            names[path] = value.name
        return value

    walk(note)
    return names
