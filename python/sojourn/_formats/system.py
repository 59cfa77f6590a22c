"""TOML files of the kind "system". One with `events` in place of `components` is a fault tree."""

from __future__ import annotations

from typing import Any

from .._errors import ModelError
from .._models.system.fault_tree import FaultTree
from .._models.system.system import System
from .blocks import Namer, read_input, read_inputs, write_input
from .components import read_components, write_component
from .dependence import read_common_causes, read_spares, write_common_causes, write_spares
from .laws import read_law, write_law
from .section import Section, Writer

_SHARED_KEYS = ("name", "time_unit", "preparation", "modes", "descriptions", "table")


def read(section: Section) -> System:
    model = FaultTree if "events" in section else System
    components, structure, blocks, constant = model._words
    section.allow(components, structure, blocks, *_SHARED_KEYS, "crews", "common_causes", "spares")
    _refuse_sunken_structure(section, components, structure)
    _refuse_sunken_crews(section, components, blocks, "modes")
    parts, descriptions = read_components(section, components, constant)
    arguments: dict[str, Any] = {
        components: parts,
        blocks: read_inputs(section.section(blocks, {})),
        "modes": read_inputs(section.section("modes", {})),
        "descriptions": {**descriptions, **section.section("descriptions", {}).table},
        "crews": section.value("crews", None),
        "common_causes": read_common_causes(section),
        "spares": read_spares(section),
        "name": section.value("name", ""),
        "time_unit": section.text("time_unit", "h"),
    }
    if structure in section:
        arguments[structure] = read_input(section.value(structure), section.at(structure), section)
    if "preparation" in section:
        arguments["preparation"] = read_law(section.section("preparation"))
    return model(**arguments)


def _refuse_sunken_structure(section: Section, components: str, structure: str) -> None:
    """In TOML, a key written after a table's heading belongs to that table."""
    table = section.value(components)
    rootless = structure not in section and "modes" not in section
    if rootless and isinstance(table, dict) and structure in table:
        raise ModelError(
            f'{section.at(components)}: "{structure}" comes after [{components}], and so is read '
            "as one of them. Move it above the first [table]."
        )


def _refuse_sunken_crews(section: Section, *headings: str) -> None:
    """Below a heading, `crews = 1` would pass for an unused entry, and change nothing."""
    for heading in headings:
        table = section.value(heading, None)
        if isinstance(table, dict) and type(table.get("crews")) is int:
            raise ModelError(
                f'{section.at(heading)}: "crews" comes after [{heading}], and so is read as one '
                "of them. Move it above the first [table]."
            )


def write(model: System, writer: Writer) -> dict[str, Any]:
    components, structure, blocks, constant = model._words
    namer = Namer(model)
    return {
        "name": model.name or None,
        "time_unit": model.time_unit,
        structure: model.structure and write_input(model.structure, namer, writer),
        "crews": model.crews,
        "common_causes": write_common_causes(model.common_causes, writer) or None,
        "spares": write_spares(model.spares, writer) or None,
        "preparation": model.preparation and write_law(model.preparation, writer),
        components: {n: write_component(p, writer, constant) for n, p in model.components.items()},
        "modes": {n: write_input(root, namer, writer) for n, root in model.modes.items()} or None,
        blocks: {n: write_input(block, namer, writer) for n, block in namer.named()} or None,
        "descriptions": dict(model.descriptions) or None,
    }
