"""What a system is made of: its components, its structure and its modes, all checked."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, Self

from ... import _checks as check
from ..._backend.structure_types import Circuit
from ..._errors import ModelError, warn
from ..._laws import as_law
from ..._lazy import cached_property
from ..._parameter import Visit
from ..._time_units import usual_name
from ..repairable import Repairable
from .blocks import GATE_WORDS, Block, Input, Row, as_input, listing
from .circuit import holding, require_defined, to_circuit
from .component import Component
from .dependence.common_cause import CommonCause, Shocks, checked_causes, shocks_of
from .dependence.crews import checked_crews, queue_for
from .dependence.spares import Spares, checked_spares, stocks_in_use
from .dependence.standby import Standby, standbys_in
from .extent import Extent, extent_of
from .parameters import may_share_parameters, named_values, under, visit_with
from .parts import Held, Part


class Words(NamedTuple):
    """What a kind of model calls its arguments, and a plain number among its components."""

    components: str
    structure: str
    blocks: str
    number: str


class Description(Repairable):
    """The data of a System, without its measures."""

    _words: ClassVar[Words] = Words("components", "structure", "blocks", "availability")
    _numbers_fail: ClassVar[bool] = False

    components: Mapping[str, Part]
    structure: Input | None
    blocks: Mapping[str, Input]
    modes: Mapping[str, Input]
    descriptions: Mapping[str, str]
    crews: int | None
    common_causes: tuple[CommonCause, ...]
    spares: tuple[Spares, ...]
    _shocks: Shocks
    _extent: Extent

    def __init__(
        self,
        components: Mapping[str, Part],
        structure: Input | None = None,
        *,
        blocks: Mapping[str, Input] | None = None,
        modes: Mapping[str, Input] | None = None,
        descriptions: Mapping[str, str] | None = None,
        crews: int | None = None,
        common_causes: Iterable[CommonCause] = (),
        spares: Iterable[Spares] = (),
        preparation: Any = None,
        name: str = "",
        time_unit: str = "h",
    ) -> None:
        words = self._words
        self.__dict__.update(
            components=MappingProxyType(_parts(components, words.components)),
            structure=None if structure is None else as_input(structure, words.structure),
            blocks=MappingProxyType(_inputs(blocks, words.blocks)),
            modes=MappingProxyType(_inputs(modes, "modes")),
            descriptions=MappingProxyType(dict(check.mapping(descriptions, "descriptions"))),
            crews=checked_crews(crews),
            common_causes=checked_causes(common_causes),
            preparation=None if preparation is None else as_law(preparation, "preparation"),
            name=check.text(name, "name") if name != "" else "",
            time_unit=check.text(time_unit, "time_unit"),
        )
        self.__dict__.update(_extent=extent_of(self.components, words.components))
        self._check_names()
        self._question_units()
        self._check_structures()
        self.__dict__.update(_shocks=shocks_of(self.common_causes, self.components))
        self.__dict__.update(spares=checked_spares(spares, self.components))
        shared = self.preparation or self.common_causes or self.spares or self._has_standby
        if shared or any(map(may_share_parameters, self.components.values())):
            self._named  # noqa: B018  (raises if one name has two values)

    @cached_property
    def _named(self) -> dict[str, float]:
        """The value of each Parameter. A system inside is asked once, however often it is used."""
        inner = {n: p for n, p in self.components.items() if isinstance(p, Description)}
        return named_values(self, inner)

    def _check_names(self) -> None:
        words = self._words
        for name in self.blocks:
            if name in self.components:
                raise ModelError(
                    f'"{name}" is defined twice, in {words.components} and in {words.blocks}. '
                    "Rename one of the two."
                )
        for name, text in self.descriptions.items():
            if name not in self.components and name not in self.blocks:
                raise check.unknown("name", name, self.components, "descriptions")
            check.text(text, f'descriptions, "{name}"')

    def _question_units(self) -> None:
        """A unit is a label, so a model in days would be read as one in the system's hours."""
        own = usual_name(self.time_unit)
        for name, part in self.components.items():
            if type(part) is float or not isinstance(part, Repairable):
                continue
            if usual_name(part.time_unit) != own:
                warn(
                    f'{self._words.components}, "{name}": its time unit is "{part.time_unit}", and '
                    f'the system\'s is "{self.time_unit}". No number is converted. Write all '
                    "models in one unit, and give each that time_unit."
                )
                return

    def _check_structures(self) -> None:
        words = self._words
        if self.structure is None and not self.modes:
            raise ModelError(f"there is no {words.structure}. Give one, or give modes.")
        if self.structure is not None:
            self._check_rows(self._rows, words.structure)
            self._standbys  # noqa: B018  (raises if a member cannot stand by)
        for mode, root in () if self._modes_are_plainly_sound() else self.modes.items():
            self._check_rows(rows := listing(root, self.blocks), place := f'modes, "{mode}"')
            standbys_in(rows, self.components, 1, place)
        if self.blocks:
            self._check_rows(listing(Block("all", self.blocks), self.blocks), words.blocks)

    def _modes_are_plainly_sound(self) -> bool:
        """One look at all the modes, as thousands of them may share thousands of blocks."""
        if len(self.modes) < 2:
            return False
        try:
            rows = listing(Block("all", self.modes.values()), self.blocks)
            self._check_rows(rows, "modes")
        except ModelError:
            return False
        return all(row.word != "standby" for row in rows)

    def _check_rows(self, rows: list[Row], place: str) -> None:
        require_defined(rows, self.components, self.blocks, place)
        if gates := GATE_WORDS.intersection(row.word for row in rows):
            raise ModelError(
                f"{place}: {min(gates)} is a gate of a fault tree, and speaks of failures. "
                "Use series, parallel and at_least here, or make the model a FaultTree."
            )

    @cached_property
    def _rows(self) -> list[Row]:
        """The blocks of the structure, with named ones put in, each after its inputs."""
        if self.structure is None:
            names = ", ".join(f'"{mode}"' for mode in self.modes)
            raise ModelError(
                f"the system has a structure only in each of its modes: {names}. "
                f'Choose one, as in mode("{next(iter(self.modes))}").'
            )
        return listing(self.structure, self.blocks)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        """The number of each component in the circuit, which is its place in `components`."""
        return dict(zip(self.components, range(len(self.components)), strict=True))

    @cached_property
    def _circuit(self) -> Circuit:
        """The flat form of the structure. Gate g is `_rows[g]`."""
        return to_circuit(self._rows, self._numbers)

    @cached_property
    def _open_circuit(self) -> Circuit:
        """The circuit with a constant in place of each component that `given` holds."""
        parts = enumerate(self.components.values())
        held = {i: bool(p) != self._numbers_fail for i, p in parts if type(p) is Held}
        return holding(self._circuit, held)

    @cached_property
    def _has_standby(self) -> bool:
        """Whether there is a standby block in the structure, in a mode or among the named ones."""
        roots = [self.structure, *self.blocks.values(), *self.modes.values()]
        rows = listing(Block("all", [root for root in roots if isinstance(root, Block)]))
        return any(row.word == "standby" for row in rows)

    @cached_property
    def _standbys(self) -> list[Standby]:
        held_up = float(not self._numbers_fail)
        return standbys_in(self._rows, self.components, held_up, self._words.structure)

    @cached_property
    def _queue(self) -> list[str]:
        """The components that share the crews, in order. Empty if none ever has to wait."""
        return queue_for(self.crews, self.components, self._balking if self.crews else ())

    @cached_property
    def _balking(self) -> set[str]:
        """The components that may fail to start, which even one with no failure rate can."""
        blocks = self._standbys if self.structure is not None else []
        return {n for block in blocks if block.switch < 1 for n in block.names[block.needed :]}

    @cached_property
    def _stocks(self) -> list[Spares]:
        return stocks_in_use(self.spares, self.components)

    @cached_property
    def _is_dependent(self) -> bool:
        return bool(self._queue or self._standbys or self._shocks.events or self._stocks)

    def _known(self, names: Iterable[str], place: str) -> list[str]:
        """Names of components. A lone string is one name."""
        listed = [names] if isinstance(names, str) else check.listed(names, place)
        for name in listed:
            if not isinstance(name, str) or name not in self.components:
                raise check.unknown("component", name, self.components, place)
        return listed

    def mode(self, name: str) -> Self:
        """The system in one operating mode.

        Examples
        --------
        >>> round(sj.example("trawler").mode("passage").availability(), 4)
        0.9823
        """
        if not isinstance(name, str) or name not in self.modes:
            raise check.unknown("mode", name, self.modes, "mode")
        return self.replace(**{self._words.structure: self.modes[name]}, modes=None)

    def given(self, *, up: Iterable[str] = (), down: Iterable[str] = ()) -> Self:
        """The system with those components held up, and those held down, at all times.

        Examples
        --------
        >>> pumps = sj.System({"a": 0.9, "b": 0.8}, sj.parallel("a", "b"))
        >>> pumps.given(down=["a"]).availability()
        0.8
        """
        held = dict.fromkeys(self._known(up, "given, up"), Held(not self._numbers_fail))
        for name in dict.fromkeys(self._known(down, "given, down")):
            if name in held:
                raise ModelError(f'given: "{name}" is both up and down. Keep one of the two.')
            held[name] = Held(self._numbers_fail)
        return self.replace(**{self._words.components: {**self.components, **held}})

    def _arguments(self) -> dict[str, Any]:
        words = self._words
        return {
            words.components: self.components.copy(),  # type: ignore[attr-defined]
            words.structure: self.structure,
            words.blocks: dict(self.blocks),
            "modes": dict(self.modes),
            "descriptions": dict(self.descriptions),
            "crews": self.crews,
            "common_causes": self.common_causes,
            "spares": self.spares,
            "preparation": self.preparation,
            "name": self.name,
            "time_unit": self.time_unit,
        }

    def _identity(self) -> Any:
        """Structures are compared with named blocks put in: a block's name changes nothing."""
        return self._arguments() | {
            self._words.structure: self.structure and self._rows,
            self._words.blocks: None,
            "queue": self._queue,
            "modes": {mode: listing(root, self.blocks) for mode, root in self.modes.items()},
        }

    def _visit(self, visit: Visit) -> dict[str, Any]:
        return visit_with(self, self.components, visit)

    def _visit_named(self, visit: Visit, skipped: Container[str] = ()) -> None:
        plain = {}
        for name, part in self.components.items():
            if not isinstance(part, Repairable):
                plain[name] = part
            elif name not in skipped:
                part._visit_named(under(name, visit))
        visit_with(self, plain, visit)

    def __repr__(self) -> str:
        shown = [repr(self.name)] * bool(self.name)
        shown.append(f"{len(self.components)} {self._words.components}")
        if self.structure is not None:
            shown.append(f"{self.blocks.get(str(self.structure), self.structure)!r:.300}")
        if self.crews:
            shown.append(f"crews={self.crews}")
        if self.modes:
            shown.append(f"modes {', '.join(self.modes)}")
        return f"<{type(self).__name__}: {'; '.join(shown)}>"


def _parts(given: object, place: str) -> dict[str, Part]:
    parts = dict(check.mapping(given, place))
    for name, part in parts.items():
        if type(name) is not str or not name:
            check.text(name, place)
        if type(part) is float and 0 <= part <= 1:
            continue
        if not isinstance(part, Component | Repairable | Held):
            if hasattr(part, "cdf"):
                raise ModelError(
                    f'{place}, "{name}": {part!r:.80} is a law. Write Component(life=...).'
                )
            parts[name] = check.probability(part, f'{place}, "{name}"')
    return parts


def _inputs(given: object, place: str) -> dict[str, Input]:
    return {
        check.text(name, place): as_input(item, f'{place}, "{name}"')
        for name, item in check.mapping(given, place).items()
    }
