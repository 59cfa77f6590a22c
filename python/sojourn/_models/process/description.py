"""What every process has besides its transitions: states, a start, sets of states and rewards."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Self, TypedDict

import numpy as np

from ... import _checks as check
from ..._backend.renewal_types import Gauge
from ..._errors import ModelError
from ..._laws import as_law
from ..._parameter import Visit, parameter_names
from ..._types import Array, ArrayLike, Mask
from ..repairable import Repairable
from ..solvers.dynamics import Dynamics
from .reward import Reward
from .states import Numbered, States, StateSet


class Settings(TypedDict, total=False):
    """The keyword arguments that every process takes, besides `states`."""

    up: StateSet | None
    failed: StateSet | None
    initial: str | Mapping[str, float] | ArrayLike | None
    age: float | None
    preparation: Any
    rewards: Mapping[str, Reward] | None
    labels: Mapping[str, StateSet] | None
    name: str
    time_unit: str


_DEFAULTS = {**dict.fromkeys(Settings.__annotations__), "name": "", "time_unit": "h"}
_LINES_SHOWN = 30


class Description(Repairable):
    """A subclass calls `_describe`, sets `_dynamics`, and then calls `_lay_out_rewards`."""

    initial: Array
    """The chance of starting in each state."""
    age: float
    """The time already spent in the state that the process starts in."""
    _states: States
    _given: dict[str, Any]
    _dynamics: Dynamics
    _gauges: dict[str, Gauge]
    _up_mask: Mask | None
    _failed_mask: Mask | None

    def _describe(self, states: States, settings: Settings) -> None:
        given: dict[str, Any] = {**_DEFAULTS, **settings}
        if len(given) > len(_DEFAULTS):
            stray = next(key for key in settings if key not in _DEFAULTS)
            raise check.unknown("argument", stray, ["states", *_DEFAULTS], type(self).__name__)
        for label, members in check.mapping(given["labels"], "labels").items():
            states.labels[check.text(label, "labels")] = states.mask(members, f'labels, "{label}"')
        up = None if given["up"] is None else states.mask(given["up"], "up")
        if given["age"] is not None:
            given["age"] = check.non_negative(given["age"], "age")
        if given["preparation"] is not None:
            given["preparation"] = as_law(given["preparation"], "preparation")
        given["rewards"] = dict(check.mapping(given["rewards"], "rewards"))
        self.__dict__.update(
            _states=states,
            _given=given,
            _up_mask=up,
            _failed_mask=_failed(states, up, given["failed"]),
            initial=_initial(states, up, given["initial"]),
            age=float(given["age"] or 0),
            preparation=given["preparation"],
            name="" if given["name"] in ("", None) else check.text(given["name"], "name"),
            time_unit=check.text(given["time_unit"], "time_unit"),
        )

    def _lay_out_rewards(self) -> None:
        gauges = self.__dict__["_gauges"] = {}
        for name, reward in self._given["rewards"].items():
            place = f'rewards, "{check.text(name, "rewards")}"'
            if not isinstance(reward, Reward):
                raise ModelError(f"{place}: got {reward!r:.80}. Write Reward(states={{...}}).")
            gauges[name] = reward._gauge(self._states, *self._dynamics.edges, place)

    @property
    def states(self) -> Sequence[str]:
        """The names of the states, in the order that arrays follow."""
        return self._states.names

    @property
    def up(self) -> tuple[str, ...] | None:
        """The states in which the process is up."""
        return None if self._up_mask is None else tuple(self._states.named(self._up_mask))

    @property
    def failed(self) -> tuple[str, ...] | None:
        """The down states that count as failures."""
        return None if self._failed_mask is None else tuple(self._states.named(self._failed_mask))

    @property
    def labels(self) -> Mapping[str, Mask]:
        """Named sets of states, as masks."""
        return MappingProxyType(self._states.labels)

    @property
    def rewards(self) -> Mapping[str, Reward]:
        return MappingProxyType(self._given["rewards"])

    @property
    def _up(self) -> Mask:
        return _required(self._up_mask)

    @property
    def _failed(self) -> Mask:
        return _required(self._failed_mask)

    def replace(self, **changes: Any) -> Self:
        """A copy with some of the constructor's arguments changed.

        Examples
        --------
        >>> round(sj.example("four_states").replace(up=["full"]).availability(), 4)
        0.9186
        """
        moves_the_start = changes.keys() & {"initial", "states", "transitions"}
        if "up" in changes and self._given["initial"] is None and not moves_the_start:
            changes["initial"] = self.states[0]  # even if that state is down from now on
        return super().replace(**changes)

    def _settings(self) -> dict[str, Any]:
        """The settings as they were given, in forms that no caller can have changed since."""
        numbered = isinstance(self.states, Numbered)
        members: Any = np.asarray if numbered else self._states.named
        settings = self._given | {"labels": {k: members(v) for k, v in self.labels.items()}}
        for key, mask in (("up", self._up_mask), ("failed", self._failed_mask)):
            if settings[key] is not None:
                settings[key] = members(mask)
        if not isinstance(settings["initial"], str | None):
            settings["initial"] = self.initial if numbered else self._states.amounts(self.initial)
        return settings

    def _visit_settings(self, visit: Visit) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        if self._given["age"] is not None:
            changes["age"] = visit("age", self._given["age"])
        if self.preparation is not None:
            changes["preparation"] = self.preparation._visit("preparation", visit)
        rewards = {name: reward._visit(name, visit) for name, reward in self.rewards.items()}
        return changes | {"rewards": rewards}

    def _identity(self) -> Any:
        def bits(array: Any) -> bytes | None:
            return None if array is None else (array + 0).tobytes()

        return (
            (self.name, self.time_unit, self.states, self.age, self.preparation),
            [bits(array) for array in (self.initial, self._up_mask, self._failed_mask)],
            {label: bits(mask) for label, mask in self.labels.items()},
            {name: self._reward_identity(gauge) for name, gauge in self._gauges.items()},
            parameter_names(self._visit_settings),
        )

    def _reward_identity(self, gauge: Gauge) -> Any:
        """The amounts, whatever the order in which the transitions were given."""
        if gauge.edges is None:
            return (gauge.states + 0).tobytes()
        order = np.lexsort(self._dynamics.edges)
        return (gauge.states + 0).tobytes(), (gauge.edges[0, order] + 0).tobytes()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Description) or type(other) is not type(self):
            return NotImplemented
        return self._identity() == other._identity()

    __hash__ = Repairable.__hash__

    @abstractmethod
    def _lines(self) -> Iterator[str]:
        """Each transition, in words."""

    def __repr__(self) -> str:
        title = type(self).__name__ + (f' "{self.name}"' if self.name else "")
        lines = [f"{title} with {len(self.states)} state{'s' * (len(self.states) > 1)}"]
        lines += [line for _, line in zip(range(_LINES_SHOWN), self._lines(), strict=False)]
        if (hidden := len(self._dynamics.edges[0]) - _LINES_SHOWN) > 0:
            lines.append(f"and {hidden} more transitions")
        for key, mask in (("up", self._up_mask), ("failed", self._failed_mask)):
            if mask is not None and self._given[key] is not None:
                lines.append(f"{key}: {self._states.in_words(mask)}")
        lines.append(f"initial: {self._states.in_words(self.initial > 0)}")
        more = {
            "age": self.age,
            "preparation": self.preparation,
            "rewards": ", ".join(self.rewards),
        }
        return "\n  ".join(lines + [f"{key}: {value}" for key, value in more.items() if value])


def _required(mask: Mask | None) -> Mask:
    if mask is None:
        raise ModelError(
            "up: the model does not say which states are up. Name them, as in replace(up=[...])."
        )
    return mask


def _failed(states: States, up: Mask | None, given: Any) -> Mask | None:
    if given is None:
        return None if up is None else ~up
    failed = states.mask(given, "failed")
    if up is not None and (failed & up).any():
        raise ModelError(
            f'failed: "{states.names[int((failed & up).argmax())]}" is also listed as up. '
            "Name down states only."
        )
    return failed


def _initial(states: States, up: Mask | None, given: Any) -> Array:
    if given is None and up is not None and not up[0]:
        raise ModelError(
            f'initial: it is left out, and the first state, "{states.names[0]}", is down. '
            "Give initial, the state to start in."
        )
    return states.distribution(states.names[0] if given is None else given, "initial")
