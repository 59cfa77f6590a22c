"""Files of the kind "incidents"."""

from __future__ import annotations

from typing import Any

from .._models.incidents import Incidents
from .._models.incidents.streams import KEYS, KINDS
from .laws import read_law, write_law
from .section import Section, Writer


def read(section: Section) -> Incidents:
    section.allow("name", "time_unit", "period", "age", "attempt", "subsystems")
    subsystems = section.section("subsystems")
    return Incidents(
        {name: _read_subsystem(subsystems.section(name)) for name in subsystems},
        period=section.number("period"),
        attempt=read_law(section.section("attempt")) if "attempt" in section else None,
        age=section.number("age", None),
        name=section.text("name", ""),
        time_unit=section.text("time_unit", "h"),
    )


def _read_subsystem(section: Section) -> dict[str, dict[str, Any]]:
    section.allow(*KINDS)
    return {key: _read_stream(section.section(key)) for key in section}


def _read_stream(section: Section) -> dict[str, Any]:
    section.allow(*KEYS)
    return {
        "per_period": section.number("per_period"),
        "repair": read_law(section.section("repair")),
        "shape": section.number("shape", None),
    }


def write(model: Incidents, writer: Writer) -> dict[str, Any]:
    def stream_table(stream: dict[str, Any]) -> dict[str, Any]:
        return {
            key: write_law(value, writer) if key == "repair" else writer.number(value)
            for key, value in stream.items()
        }

    return {
        "name": model.name or None,
        "time_unit": model.time_unit,
        "period": writer.number(model.period),
        "age": None if model._age is None else writer.number(model._age),
        "attempt": model.attempt and write_law(model.attempt, writer),
        "subsystems": {
            name: {key: stream_table(stream) for key, stream in streams.items()}
            for name, streams in model.subsystems.items()
        },
    }
