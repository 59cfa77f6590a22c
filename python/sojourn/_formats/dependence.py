"""Standby blocks, common causes and spares in a TOML file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from .._errors import within
from .._laws import Law
from .._models.system.blocks import Block
from .._models.system.dependence.common_cause import CommonCause
from .._models.system.dependence.spares import Spares
from .._models.system.dependence.standby import standby
from .laws import read_law, write_law
from .section import Section, Writer

STANDBY_KEYS = ("standby", "needed", "dormancy", "switch")


def read_standby(table: Section) -> Block:
    table.allow(*STANDBY_KEYS)
    names, needed = table.names("standby"), table.value("needed", 1)
    dormancy, switch = table.number("dormancy", 0), table.number("switch", 1)
    with within(table.place):
        return standby(*names, needed=needed, dormancy=dormancy, switch=switch)


def write_standby(block: Block, writer: Writer) -> dict[str, Any]:
    return {"standby": list(block.inputs), **writer.amounts(dict(block._options))}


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


def read_spares(section: Section) -> list[Spares]:
    stocks = []
    for table in section.sections("spares", []):
        table.allow("names", "stock", "lead_time")
        names, stock = table.names("names"), table.number("stock")
        lead_time = table.value("lead_time")
        if isinstance(lead_time, Mapping):
            lead_time = read_law(table.section("lead_time"))
        elif lead_time != math.inf:
            lead_time = table.number("lead_time")
        with within(table.place):
            stocks.append(Spares(names, stock=stock, lead_time=lead_time))
    return stocks


def write_spares(stocks: Iterable[Spares], writer: Writer) -> list[dict[str, Any]]:
    def written(value: float | Law) -> Any:
        if isinstance(value, Law):
            return write_law(value, writer)
        return value if isinstance(value, int) else writer.number(value)

    return [
        {"names": list(s.names), "stock": written(s.stock), "lead_time": written(s.lead_time)}
        for s in stocks
    ]
