"""A decision: options, a task, and what each way of ending it is worth."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from types import MappingProxyType
from typing import Any

from .. import _checks as check
from .._errors import ModelError, within
from .._parameter import Visit
from .._time_units import usual_name
from .._types import Array, Mask
from .model import Model
from .process import Process


@dataclass(frozen=True)
class Option:
    """One course of action: the process that follows it, and what it costs.

    Its own `consequences`, if given, take the place of the decision's.
    """

    model: Process
    _: KW_ONLY
    cost: float = 0.0
    consequences: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.model, Process):
            raise ModelError(
                f"Option: {self.model!r:.80} is not a process. Give a SemiMarkov or a MarkovChain."
            )
        self.__dict__.update(
            cost=check.number(self.cost, "Option, cost"),
            consequences=_amounts(self.consequences, "Option, consequences"),
        )


class Decision(Model):
    """The arguments of `decide`, checked: what a file of the kind "decision" holds."""

    duration: float
    stop_at: tuple[str, ...]
    _options: dict[str, Option]
    _consequences: dict[str, float] | None
    _outcomes: dict[str, tuple[Array, Mask]]
    """For each option, the worth of each state and the states that end the task."""

    def __init__(
        self,
        options: Mapping[str, Option],
        *,
        duration: float,
        consequences: Mapping[str, float] | None = None,
        stop_at: str | Iterable[str] | None = None,
        name: str = "",
    ) -> None:
        given = _checked(options)
        endless = isinstance(duration, float) and duration == math.inf
        first = next(iter(given.values())).model
        self.__dict__.update(
            _options=given,
            duration=duration if endless else check.non_negative(duration, "duration"),
            _consequences=_amounts(consequences, "consequences"),
            stop_at=_stop_names(stop_at, first),
            name=name,
            time_unit=first.time_unit,
        )
        known = dict.fromkeys(state for option in given.values() for state in option.model.states)
        for place, names in (("consequences", self._consequences), ("stop_at", self.stop_at)):
            if stray := next((state for state in names or () if state not in known), None):
                raise check.unknown("state", stray, known, place)
        self.__dict__["_outcomes"] = {key: self._outcome(key) for key in given}

    @property
    def options(self) -> Mapping[str, Option]:
        return MappingProxyType(self._options)

    @property
    def consequences(self) -> Mapping[str, float] | None:
        return None if self._consequences is None else MappingProxyType(self._consequences)

    def _outcome(self, name: str) -> tuple[Array, Mask]:
        option, place = self._options[name], f'option "{name}"'
        states, present = option.model._states, set(option.model.states)
        if usual_name(option.model.time_unit) != usual_name(self.time_unit):
            raise ModelError(
                f'{place}: its time unit is "{option.model.time_unit}", and the first option\'s is '
                f'"{self.time_unit}". Write all models in one unit.'
            )
        if (worth := option.consequences) is None:
            if self._consequences is None:
                raise ModelError(f"{place}: it has no consequences. Give the worth of each state.")
            worth = {state: v for state, v in self._consequences.items() if state in present}
        stops = states.mask([state for state in self.stop_at if state in present], "stop_at")
        return states.vector(worth, f"{place}, consequences"), stops

    def _arguments(self) -> dict[str, Any]:
        return {
            "options": self._options,
            "duration": self.duration,
            "consequences": self._consequences,
            "stop_at": self.stop_at,
            "name": self.name,
        }

    def _visit(self, visit: Visit) -> dict[str, Any]:
        def amounts(prefix: str, given: Mapping[str, float] | None) -> Any:
            return given and {state: visit(f"{prefix}.{state}", v) for state, v in given.items()}

        def visited(name: str, option: Option) -> Option:
            with within(f'option "{name}"'):
                changes = option.model._visit(lambda path, v: visit(f"{name}.{path}", v))
                return Option(
                    option.model.replace(**changes),
                    cost=visit(f"{name}.cost", option.cost),
                    consequences=amounts(f"{name}.consequences", option.consequences),
                )

        return {
            "options": {name: visited(name, option) for name, option in self._options.items()},
            "duration": visit("duration", self.duration),
            "consequences": amounts("consequences", self._consequences),
        }

    def __repr__(self) -> str:
        title = "Decision" + (f' "{self.name}"' if self.name else "")
        options = ", ".join(self._options)
        return f"{title} between {options}, for a task of {self.duration:g} {self.time_unit}"


def _checked(options: Mapping[str, Option]) -> dict[str, Option]:
    given = {check.text(k, "options"): v for k, v in check.mapping(options, "options").items()}
    if not given:
        raise ModelError('options: there are none. Write {"sail": Option(model), ...}.')
    for name, option in given.items():
        if not isinstance(option, Option):
            raise ModelError(
                f'options, "{name}": got a {type(option).__name__}. Write Option(model, cost=...).'
            )
    return given


def _stop_names(stop_at: Any, first: Process) -> tuple[str, ...]:
    """Names as they are; a mask or a label is read against the first option's states."""
    if stop_at is None:
        return ()
    given = [stop_at] if isinstance(stop_at, str) else check.listed(stop_at, "stop_at")
    is_label = isinstance(stop_at, str) and stop_at in first.labels
    if is_label or not all(isinstance(name, str) for name in given):
        return tuple(
            first._states.named(first._states.mask(stop_at if is_label else given, "stop_at"))
        )
    return tuple(check.label(name, "stop_at") for name in given)


def _amounts(given: Mapping[str, float] | None, place: str) -> dict[str, float] | None:
    if given is None:
        return None
    return {
        check.label(state, place): check.number(value, f'{place}, "{state}"')
        for state, value in check.mapping(given, place).items()
    }
