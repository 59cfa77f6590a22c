"""The walk over the numbers of a system, by which its parameters are listed and changed."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..._parameter import Parameter, Visit
from ..repairable import Repairable
from .component import Component
from .dependence.common_cause import CommonCause
from .dependence.standby import visited
from .parts import Part

if TYPE_CHECKING:
    from .description import Description


def named_values(system: Description, inner: Mapping[str, Description]) -> dict[str, float]:
    """The value of each Parameter. `inner` are the components that are systems."""
    found: dict[str, float] = {}
    suspects = []

    def note(path: str, value: float) -> float:
        # A name with a dot may also be the path of a plain number.
        name = value.name if isinstance(value, Parameter) else None
        if name and (found.setdefault(name, float(value)) != value or "." in name):
            suspects.append(name)
        return value

    system._visit_named(note, inner)
    for part in {id(part): part for part in inner.values()}.values():
        for name, value in part._named.items():
            note(name, Parameter(name, value))
    if suspects:
        system._numbers_met(system._visit_named)
    return found


def visit_with(system: Description, components: Mapping[str, Part], visit: Visit) -> dict[str, Any]:
    """As `Model._visit`, for those of the system's components."""
    number = system._words.number
    parts = {
        name: visit(f"{name}.{number}", part)
        if isinstance(part, float)
        else _visited(part, name, visit)
        for name, part in components.items()
    }
    preparation = system.preparation and system.preparation._visit("preparation", visit)
    causes = [
        CommonCause(cause.names, beta=visit(f"common_causes[{i}].beta", cause.beta))
        for i, cause in enumerate(system.common_causes)
    ]
    changed = {system._words.components: parts, "preparation": preparation}
    spares = [stock._visit(f"spares[{i}]", visit) for i, stock in enumerate(system.spares)]
    return changed | {"common_causes": causes, "spares": spares} | visit_standbys(system, visit)


def visit_standbys(system: Description, visit: Visit) -> dict[str, Any]:
    if not system._has_standby:
        return {}
    return {
        system._words.structure: system.structure and visited(system.structure, visit),
        system._words.blocks: {name: visited(b, visit) for name, b in system.blocks.items()},
        "modes": {name: visited(root, visit) for name, root in system.modes.items()},
    }


def may_share_parameters(part: Part) -> bool:
    if isinstance(part, Component):
        return any(type(value) is not float for value in part._given.values())
    return isinstance(part, Parameter | Repairable)


def under(name: str, visit: Visit) -> Visit:
    return lambda path, value: visit(f"{name}.{path}", value)


def _visited(part: Component | Repairable, name: str, visit: Visit) -> Part:
    if isinstance(part, Component):
        return part._visit(name, visit)
    changed = False

    def inner(path: str, value: float) -> float:
        nonlocal changed
        new = visit(f"{name}.{path}", value)
        changed |= new != value
        return new

    arguments = part._visit(inner)
    return part.replace(**arguments) if changed else part
