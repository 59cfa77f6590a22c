"""A system in which some components come as several like units."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ... import _checks as check
from ..._errors import ModelError
from ..._lazy import cached_property
from ..._models.model import Model
from ..._models.system.blocks import VOTE, Block, Input, at_least, from_listing, listing
from ..._models.system.dependence.common_cause import CommonCause
from ..._models.system.dependence.spares import Spares
from ..._models.system.system import System
from .problem import pair

_MOST_UNITS = 10_000


class Designs:
    """With n units, "pump" becomes a block over the components "pump#1" to "pump#n".

    The units take the component's place in the queue for crews, in a standby block, in a common
    cause and at a stock of spares. With too few units to work, the component is held down.
    """

    def __init__(self, model: Model, units: Any, needed: Mapping[str, int] | None) -> None:
        if not isinstance(model, System):
            raise ModelError("units: only a system has components. Put the model in a System.")
        # A system that has only modes can be built, though it is searched in one of them.
        self.system, self._rows = model, [] if model.structure is None else model._rows
        given = check.mapping(units, "units")
        if not given:
            raise ModelError('units: there are none. Give some, as in {"pump": (1, 4)}.')
        self.names = model._known(given, "units")
        self.ranges = [_checked_range(ends, f'units, "{name}"') for name, ends in given.items()]
        self._waiting = {n for row in self._rows if row.word == "standby" for n in row.inputs}
        self.needed = dict.fromkeys(self.names, 1)
        for name, count in check.mapping(needed, "needed").items():
            if name not in given:
                raise check.unknown("name", name, given, "needed")
            self.needed[name] = check.count(count, place := f'needed, "{name}"')
            if name in self._waiting:
                raise ModelError(f"{place}: its standby block says how many. Leave it out.")

    def build(self, counts: Sequence[int]) -> System:
        system, words = self.system, self.system._words
        chosen = dict(zip(self.names, counts, strict=True))
        absent = [name for name, count in chosen.items() if count < self.needed[name]]
        copies = {
            name: [f"{name}#{i + 1}" for i in range(count)]
            for name, count in chosen.items()
            if count > 1 and name not in absent
        }

        def spelt(names: Iterable[Any]) -> list[Any]:
            return [unit for name in names for unit in copies.get(name, [name])]

        def widened(root: Input) -> Input:
            if isinstance(root, str) or not system._has_standby:
                return root
            return from_listing(
                [
                    row._replace(inputs=tuple(spelt(row.inputs))) if row.word == "standby" else row
                    for row in listing(root)
                ]
            )

        parts = {unit: part for name, part in system.components.items() for unit in spelt([name])}
        if len(parts) < len(spelt(system.components)):
            raise ModelError('units: a name such as "pump#1" is taken. Rename that component.')
        groups: dict[str, Input] = {
            name: self._group(name, units) for name, units in copies.items()
        }
        return system.replace(
            **{
                words.components: parts | dict.fromkeys(absent, float(system._numbers_fail)),
                words.structure: system.structure and widened(system.structure),
                words.blocks: {name: widened(b) for name, b in system.blocks.items()} | groups,
            },
            modes={name: widened(root) for name, root in system.modes.items()},
            common_causes=[CommonCause(spelt(c.names), beta=c.beta) for c in system.common_causes],
            spares=[
                Spares(spelt(s.names), stock=s.stock, lead_time=s.lead_time) for s in system.spares
            ],
        )

    def _group(self, name: str, units: Sequence[str]) -> Block:
        if self.system._numbers_fail:
            return VOTE(len(units) - self.needed[name] + 1, *units)
        return at_least(self.needed[name], *units)

    @cached_property
    def more_is_safer(self) -> bool:
        """Whether a further unit can never bring the system down. It can if it takes a crew."""
        system = self.system
        shared = system.crews or system.spares or system.common_causes or self._waiting
        return not shared and all(row.word not in ("NOT", "XOR") for row in self._rows)

    def is_in_series(self, name: str) -> bool:
        """Whether the structure needs this component whatever the others do, as far as is plain."""
        vital: list[bool] = []
        for row in self.system._rows:
            found = [vital[item] if isinstance(item, int) else item == name for item in row.inputs]
            vital.append(row.word in ("series", "OR") and any(found))
        return vital[-1]

    def alone(self, name: str, count: int) -> System:
        """The units of one component, as a system of their own."""
        system = self.system
        single = type(system)({name: system.components[name]}, name)
        return Designs(single, {name: (count, count)}, {name: self.needed[name]}).build([count])


def _checked_range(ends: Any, place: str) -> range:
    fewest, most = (check.count(end, place, least=0) for end in pair(ends, place))
    if not fewest <= most <= _MOST_UNITS:
        raise ModelError(
            f"{place}: ({fewest}, {most}) is not a range. Give the fewest and then the most, up "
            f"to {_MOST_UNITS}."
        )
    return range(fewest, most + 1)
