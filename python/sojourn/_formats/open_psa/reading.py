"""From an Open-PSA file to a fault tree."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from xml.etree.ElementTree import Element

from ..._errors import ModelError
from ..._models.system.blocks import AND, NOT, OR, VOTE, XOR, Block, Input, house_event
from ..._models.system.fault_tree import FaultTree
from ..files import refuse_newer
from .document import Definition, Names, attribute, definitions, parse, truth, unsupported
from .escapes import restore_names
from .expressions import Expressions
from .plain import plain_formula, same_formula

OWN = "sojourn-"
"""Starts the name of each attribute that holds what the format has no place for."""
ESCAPED = OWN + "escaped"
GATE = OWN + "gate"
"""Says what a gate was before it was written plainly: its connective, and the min of atleast."""

_GATE_NOTE = re.compile("(and|or|xor|atleast) ([0-9]{1,18})")
_REFERENCES = frozenset({"event", "gate", "basic-event", "house-event"})
_CONNECTIVES: dict[str, Callable[..., Block]] = {
    "and": AND,
    "or": OR,
    "not": NOT,
    "xor": XOR,
    "nand": lambda *inputs: NOT(AND(*inputs)),
    "nor": lambda *inputs: NOT(OR(*inputs)),
    "iff": lambda *inputs: XOR(*inputs) if len(inputs) % 2 else NOT(XOR(*inputs)),
    "imply": lambda premise, result: OR(NOT(premise), result),
}
_ARITIES = {"not": 1, "imply": 2}
_TIME_UNITS = {"hours": "h", "hours-1": "h", "years": "y", "years-1": "y", "fit": "1e9 h"}


def read(path: Path) -> FaultTree:
    root = parse(path)
    for mark in root.iterfind(f"attributes/attribute[@name='{OWN}format']"):
        version = mark.get("value", "")[:9]
        refuse_newer(int(version) if version.isdecimal() else None)
    if root.find(f"attributes/attribute[@name='{ESCAPED}']") is not None:
        restore_names(root)
    events, parameters = definitions(root)
    defined, used = list(events.all.values()), set[str]()
    gates = {d.name: _gate(d, events, used) for d in defined if d.kind != "basic-event"}
    basic = Expressions(parameters).events([d for d in defined if d.kind == "basic-event"])
    own = {
        a.get("name", "").removeprefix(OWN): a.get("value", "")
        for a in root.iterfind("attributes/attribute")
        if a.get("name", "").startswith(OWN)
    }
    top, modes = _tops([d.name for d in defined if d.kind == "gate"], used, own)
    titles = [root.get("name"), *(tree.get("name") for tree in root.findall("define-fault-tree"))]
    labels = {d.name: " ".join(d.element.findtext("label", "").split()) for d in defined}
    return FaultTree(
        basic,
        top,
        gates=gates,
        modes=modes,
        descriptions={name: label for name, label in labels.items() if label},
        name=own.get("name", "") if own else next(filter(None, titles), ""),
        time_unit=own.get("time-unit") or _time_unit(root),
    )


def _tops(
    gates: list[str], used: set[str], own: dict[str, str]
) -> tuple[str | None, dict[str, str]]:
    """The gate that no other uses. If there are several, each is a mode."""
    modes = {key[5:]: gate for key, gate in own.items() if key.startswith("mode-")}
    if modes or "top" in own:
        return own.get("top"), modes
    if not gates:
        raise ModelError("the file defines no gate. Add a <define-gate> for the top event.")
    # With no unused gate there is a cycle, which the tree will name.
    tops = [name for name in gates if name not in used] or gates[:1]
    return (tops[0], {}) if len(tops) == 1 else (None, dict(zip(tops, tops, strict=True)))


def _time_unit(root: Element) -> str:
    given = {
        element.get("unit", "")
        for tag in ("define-parameter", "parameter", "system-mission-time")
        for element in root.iter(tag)
    } & _TIME_UNITS.keys()
    units = {_TIME_UNITS[unit] for unit in given} or {"h"}
    if len(units) > 1 or "fit" in given:
        raise ModelError(
            f"the units {sorted(given)} are not converted. Give all in hours, or all in years."
        )
    return units.pop()


def _gate(gate: Definition, events: Names, used: set[str]) -> Input:
    try:
        body = gate.body()
        if gate.kind == "house-event":
            if body is not None and body.tag != "constant":
                raise unsupported(body, ["constant"])
            return house_event(body is not None and truth(body))
        if body is None:
            raise ModelError("it has no formula. Give one, such as <or>...</or>.")
        body = _as_first_given(gate.element, body)
        made: dict[Element, Input] = {}
        for element in reversed(list(body.iter())):
            if element.tag in _REFERENCES and not len(element):
                made[element] = name = events.find(element, gate.scope).name
                used.add(name)
            else:
                made[element] = _formula(element, [made[child] for child in element])
    except ModelError as error:
        raise ModelError(f"{gate}, {error}") from None
    return made[body]


def _as_first_given(gate: Element, body: Element) -> Element:
    """The formula that `save` made this one of, unless it has been changed since."""
    note = gate.find(f"attributes/attribute[@name='{GATE}']")
    if note is None or not (found := _GATE_NOTE.fullmatch(note.get("value", ""))):
        return body
    tag, least = found.groups()
    first = Element(tag, min=least)
    first.extend([element for element in body.iter() if element.tag in _REFERENCES])
    kept = len(first) and same_formula(plain_formula(tag, int(least), list(first)), body)
    return first if kept else body


def _formula(element: Element, inputs: list[Input]) -> Block:
    tag = element.tag
    if tag in _CONNECTIVES:
        if len(inputs) != _ARITIES.get(tag, len(inputs)):
            raise ModelError(f"<{tag}> has {len(inputs)} arguments. Give {_ARITIES[tag]}.")
        return _CONNECTIVES[tag](*inputs)
    if tag == "constant":
        return house_event(truth(element))
    if tag not in ("atleast", "cardinality"):
        raise unsupported(element, [*_CONNECTIVES, "atleast", "cardinality"])
    enough = VOTE(least := _count(element, "min"), *inputs)
    if tag == "atleast" or (most := _count(element, "max")) >= len(inputs):
        return enough
    if most < least:
        raise ModelError(f"<{tag}> has min={least} above max={most}. Swap or mend them.")
    return AND(enough, NOT(VOTE(most + 1, *inputs)))


def _count(element: Element, key: str) -> int:
    text = attribute(element, key).strip()
    if not text.isdecimal() or len(text) > 18:
        raise ModelError(f'<{element.tag}> has {key}="{text}". Give a whole number from 0 up.')
    return int(text)
