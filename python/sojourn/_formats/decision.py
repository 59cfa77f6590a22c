"""Files of the kind "decision"."""

from __future__ import annotations

import math
from typing import Any

from .._errors import ModelError, within
from .._models.decision import Decision, Option
from .._models.process import Process
from .files import load, read_model, write_model
from .process import read_initial
from .section import Section, Writer


def read(section: Section) -> Decision:
    section.allow("name", "duration", "consequences", "stop_at", "model", "options")
    shared = _read_process(section) if "model" in section else None
    options = section.section("options")
    endless = section.value("duration") == math.inf
    return Decision(
        {name: _read_option(options.section(name), shared) for name in options},
        duration=math.inf if endless else section.number("duration"),
        consequences=section.amounts("consequences", None),
        stop_at=section.names("stop_at", None),
        name=section.text("name", ""),
    )


def _read_process(section: Section) -> Process:
    """The process under the key `model`: the path of its file, or its table."""
    if isinstance(section.value("model"), str):
        with within(section.at("model")):
            model = load(section.path("model"))
    else:
        model = read_model(section.section("model"))
    if not isinstance(model, Process):
        raise ModelError(
            f"{section.at('model')}: this is a {type(model).__name__}. Give a model of the kind "
            '"markov" or "semi-markov".'
        )
    return model


def _read_option(section: Section, shared: Process | None) -> Option:
    section.allow("model", "initial", "age", "cost", "consequences")
    model = _read_process(section) if "model" in section or shared is None else shared
    start = {"initial": read_initial(section), "age": section.number("age", None)}
    with within(section.place):
        model = model.replace(**{key: value for key, value in start.items() if value is not None})
    consequences = section.amounts("consequences", None)
    return Option(model, cost=section.number("cost", 0.0), consequences=consequences)


def write(decision: Decision, writer: Writer) -> dict[str, Any]:
    def entry(option: Option) -> dict[str, Any]:
        table: dict[str, Any] = {"cost": writer.number(option.cost)}
        if option.consequences is not None:
            table["consequences"] = writer.amounts(option.consequences)
        return table | {"model": write_model(option.model, writer)}

    shared = decision._consequences
    return {
        "name": decision.name or None,
        "duration": writer.number(decision.duration),
        "stop_at": decision.stop_at or None,
        "consequences": None if shared is None else writer.amounts(shared),
        "options": {name: entry(option) for name, option in decision.options.items()},
    }
