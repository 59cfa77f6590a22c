"""A model as tables, for a notebook or a report."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from .._models.decision import Decision
from .._models.incidents import Incidents
from .._models.process import Process, SemiMarkov
from .._models.system.component import Component
from .._models.system.system import System
from .markup import MOST_ROWS, Html, joined, table, tag

_MOST_INNER_MODELS = 12
_NUMBER = re.compile(
    r"""Parameter\(('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"), ([^)]*)\)|(\d+\.\d+(?:e[-+]\d+)?)"""
)


def in_notebook(model: Any) -> str:
    title = tag("p", tag("strong", model.name), " " * bool(model.name), type(model).__name__)
    return str(tag("div", title, tables_of(model)))


def tables_of(model: Any) -> Html:
    if isinstance(model, Process):
        return joined(_of_process(model))
    if isinstance(model, System):
        return joined([*_of_system(model), *_of_inner_models(model)])
    if isinstance(model, Incidents):
        return joined(_of_incidents(model))
    return joined(_of_decision(model))


def _facts(facts: dict[str, Any]) -> Html:
    return table((), [(key, str(value)) for key, value in facts.items() if value])


def _brief(value: object) -> str:
    """A law or a number to nine digits, with the name of each parameter after its value."""

    def number(found: re.Match[str]) -> str:
        name = f" [{ast.literal_eval(found[1])}]" if found[1] else ""
        return f"{float(found[2] or found[3]):.9g}{name}"

    return _NUMBER.sub(number, repr(value))


def _of_process(model: Any) -> Iterator[Html]:
    unit, states = model.time_unit, model.states
    if isinstance(model, SemiMarkov):
        rows = [
            (
                t.source,
                t.target,
                "" if t.probability is None else f"{t.probability:g}",
                _brief(t.time),
            )
            for t in model.transitions
        ]
        yield table(("From", "To", "Probability", f"Time ({unit})"), rows)
    else:
        edges = islice(zip(*model._dynamics.edges, model._dynamics.rates, strict=True), MOST_ROWS)
        rates = [(states[a], states[b], f"{rate:g}") for a, b, rate in edges]
        yield table(("From", "To", f"Rate (per {unit})"), rates, len(model._dynamics.rates))
    sets = {"Up": model._up_mask, "Failed": model._failed_mask, "Starts in": model.initial > 0}
    facts = {key: model._states.in_words(mask) for key, mask in sets.items() if mask is not None}
    more = {"Age": model.age, "Preparation": model.preparation, "Rewards": ", ".join(model.rewards)}
    yield _facts(facts | more)


def _of_system(model: System) -> Iterator[Html]:
    rows = (
        (name, model.descriptions.get(name, ""), _part(model, part))
        for name, part in model.components.items()
    )
    head = "Event" if model._numbers_fail else "Component"
    yield table((head, "Description", f"Data ({model.time_unit})"), rows, len(model.components))
    named = [("Structure", model.structure)] if model.structure is not None else []
    named += [*model.blocks.items(), *((f"Mode {k}", root) for k, root in model.modes.items())]
    yield table((), ((name, f"{block!r:.400}") for name, block in named), len(named))
    yield _facts(
        {
            "Repair crews": model.crews,
            "Common causes": ", ".join(map(repr, model.common_causes)),
            "Spares": ", ".join(map(repr, model.spares)),
            "Preparation": model.preparation,
        }
    )


def _of_inner_models(system: System) -> Iterator[Html]:
    """The first components that are models themselves, level by level. Equal ones show once."""
    shown: list[tuple[Any, list[str]]] = []
    waiting = list(islice(system.components.items(), MOST_ROWS))
    for name, part in waiting:
        if not isinstance(part, Process | System):
            continue
        if names := next((names for other, names in shown if other is part or other == part), None):
            names.append(name)
        elif len(shown) < _MOST_INNER_MODELS:
            shown.append((part, [name]))
            inner = islice(part.components.items(), MOST_ROWS) if isinstance(part, System) else ()
            waiting += [(f"{name}.{key}", value) for key, value in inner]
    for part, names in shown:
        yield tag("h3", f"Inside {', '.join(names)}")
        yield from _of_system(part) if isinstance(part, System) else _of_process(part)


def _part(model: System, part: Any) -> str:
    if isinstance(part, float):
        return f"{model._words.number} {part:.9g}"
    if isinstance(part, Component):
        return ", ".join(
            f"{key.replace('_', ' ')} {_brief(value)}"
            for key, value in part._given.items()
            if value is not None
        )
    return type(part).__name__ + (f' "{part.name}"' if part.name else "")


def _of_incidents(model: Incidents) -> Iterator[Html]:
    rows = [
        (
            s.subsystem,
            s.key,
            f"{s.per_period:g}",
            f"{s.shape:g}" if s.shape else "",
            _brief(s.repair),
        )
        for s in model._streams
    ]
    unit = model.time_unit
    yield table(("Subsystem", "Kind", "In a period", "Ageing", f"Repair time ({unit})"), rows)
    yield _facts(
        {"Period": f"{model.period:g} {unit}", "Crew's attempt": model.attempt, "Age": model.age}
    )


def _of_decision(model: Decision) -> Iterator[Html]:
    duration = f"{model.duration:g} {model.time_unit}"
    yield _facts({"The task lasts": duration, "It stops at": ", ".join(model.stop_at)})
    for name, option in model.options.items():
        yield tag("h3", f"Option {name}, at a cost of {option.cost:g}")
        yield from _of_process(option.model)
        amounts = zip(option.model.states, model._outcomes[name][0], strict=True)
        yield table(("Ending in", "Consequence"), [(k, f"{v:g}") for k, v in amounts if v])
