"""What every model has: a name, immutability, equality, parameters and `save`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, NoReturn, Self

from .._checks import number, unknown
from .._errors import ModelError
from .._parameter import Parameter, Visit

if TYPE_CHECKING:
    from pathlib import Path

    from .compiled.function import Compiled

_RECIPROCALS = {
    "mttf": "failure_rate",
    "failure_rate": "mttf",
    "mttr": "repair_rate",
    "repair_rate": "mttr",
}


class Model(ABC):
    """An immutable description. A constructor fills `self.__dict__`; nothing else may set to it."""

    name: str
    time_unit: str

    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """Keyword arguments with which the constructor builds an equal model."""

    @abstractmethod
    def _visit(self, visit: Visit) -> dict[str, Any]:
        """Pass every number through `visit`, in the order given, and return changed arguments."""

    @classmethod
    def _build(cls, arguments: dict[str, Any]) -> Self:
        return cls(**arguments)

    def replace(self, **changes: Any) -> Self:
        """A copy with some of the constructor's arguments changed."""
        arguments = self._arguments()
        for key in changes:
            if key not in arguments:
                if key in self.parameters:
                    raise ModelError(
                        f'replace: "{key}" is a parameter. Use with_parameters({{"{key}": ...}}).'
                    )
                raise unknown("argument", key, arguments, "replace")
        return self._build(arguments | changes)

    @property
    def parameters(self) -> dict[str, float]:
        """Every number as it was given, in the order given, by its path or its Parameter's name."""
        return self._numbers_met(self._visit)

    def _visit_named(self, visit: Visit) -> None:
        """As `_visit`, but it may skip plain numbers that `_identity` holds."""
        self._visit(visit)

    @staticmethod
    def _numbers_met(walk: Callable[[Visit], object]) -> dict[str, float]:
        found: dict[str, float] = {}

        def note(path: str, value: float) -> float:
            name = value.name if isinstance(value, Parameter) else path
            if found.setdefault(name, float(value)) != value:
                raise ModelError(
                    f'{path}: the parameter "{name}" is {value} here and {found[name]} elsewhere. '
                    "Give it one value, or use two names."
                )
            return value

        walk(note)
        return found

    def with_parameters(self, values: Mapping[str, float]) -> Self:
        """A copy with those parameters changed and the others as given.

        The siblings of a changed branch probability are rescaled. `mttf` and `failure_rate` may
        stand for each other, as may `mttr` and `repair_rate`.
        """
        if not isinstance(values, Mapping):
            raise ModelError(f'with_parameters: got {values!r}. Write {{"name": value}}.')
        known = self.parameters
        changes = dict(_as_given(name, value, known) for name, value in values.items())
        if len(changes) < len(values):
            raise ModelError(
                f"with_parameters: {list(values)} gives one number both as a rate and as a mean "
                "time. Keep one of the two."
            )

        def change(path: str, value: float) -> float:
            if isinstance(value, Parameter):
                name = value.name
                return Parameter(name, changes[name]) if name in changes else value
            return changes.get(path, value)

        return self.replace(**self._visit(change))

    def compile(
        self, measure: str, parameters: Iterable[str] | None = None, **arguments: Any
    ) -> Compiled:
        """A measure as a fast function of a vector of `parameters`, all of them by default.

        `arguments` are those of the measure, such as `t=300`. For a measure that gives a law, add
        what to read off it: "first_passage.mean". The function takes one vector or a batch of
        rows, and has `gradient` and `value_and_gradient`.

        Examples
        --------
        >>> f = sj.example("planned_overhaul").compile("availability", parameters=["interval"])
        >>> f([[2585.5], [6000]]).round(6)
        array([0.955378, 0.930798])
        """
        from .compiled.function import Compiled

        return Compiled(self, measure, parameters, arguments)

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the model in the format that the suffix names, and return the path."""
        from .._formats.files import save  # the one import against the flow, made on use

        return save(self, path)

    def _repr_html_(self) -> str:
        from .._report.tables import in_notebook

        return in_notebook(self)

    def _identity(self) -> Any:
        """What equal models share."""
        return self._arguments()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model) or type(other) is not type(self):
            return NotImplemented
        return self._identity() == other._identity() and (
            self._numbers_met(self._visit_named) == self._numbers_met(other._visit_named)
        )

    def __hash__(self) -> int:
        return hash((type(self).__name__, self.name))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._build, (self._arguments(),)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a model cannot be changed. Use replace({name}=...) for a copy.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a model cannot be changed. Use replace() for a copy.")


def reciprocal_name(name: str) -> str:
    """The name of a mean time for that of its rate, and the reverse. Any other stays as it is."""
    owner, dot, key = str(name).rpartition(".")
    return owner + dot + _RECIPROCALS.get(key, key)


def held_name(name: str, known: Mapping[str, float], place: str) -> str:
    """The name itself, or that of its reciprocal if the model holds that."""
    if name in known:
        return name
    if (twin := reciprocal_name(name)) not in known:
        raise unknown("parameter", name, known, place)
    return twin


def _as_given(name: str, value: object, known: Mapping[str, float]) -> tuple[str, float]:
    """A change to a parameter, in the form in which the model holds that parameter."""
    # Adding zero makes a new object, by which `rescaled` tells a given number from one left alone.
    checked = float(number(value, f'parameter "{name}"')) + 0.0
    if (twin := held_name(name, known, "with_parameters")) == name:
        return name, checked
    if checked <= 0:
        raise ModelError(f'parameter "{name}": {value} is not positive. Give a number above 0.')
    return twin, 1 / checked
