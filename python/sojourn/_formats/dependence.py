"""Standby blocks and common causes in a TOML file."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .._errors import within
from .._models.system.blocks import Block
from .._models.system.dependence.common_cause import CommonCause
from .._models.system.dependence.standby import standby
from .section import Section, Writer

STANDBY_KEYS = ("standby", "needed", "dormancy", "switch")


def read_standby(table: Section) -> Block:
    table.allow(*STANDBY_KEYS)
    names, needed = table.names("standby"), table.value("needed", 1)
    dormancy, switch = table.number("dormancy", 0), table.number("switch", 1)
    with within(table.place):
        return standby(*names, needed=needed, dormancy=dormancy, switch=switch)


def write_standby(block: Block, writer: Writer) -> dict[str, Any]:
    return {"standby": list(block.inputs), **writer.amounts(dict(block.options))}


def read_common_causes(section: Section) -> list[CommonCause]:
    causes = []
    for table in section.sections("common_causes", []):
        table.allow("names", "beta")
        names, beta = table.names("names"), table.number("beta")
        with within(table.place):
            causes.append(CommonCause(names, beta=beta))
    return causes


def write_common_causes(causes: Iterable[CommonCause], writer: Writer) -> list[dict[str, Any]]:
    return [{"names": list(cause.names), "beta": writer.number(cause.beta)} for cause in causes]
