"""From a fault tree, or a system, to an Open-PSA file."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ..._errors import ModelError, within
from ..._laws import Weibull
from ..._models.process.markov_chain import MarkovChain
from ..._models.system.blocks import Block, Input
from ..._models.system.component import Component
from ..._models.system.parts import Part
from ..._models.system.system import System
from ..._parameter import Parameter
from ..blocks import Namer
from ..files import FORMAT, replacing
from .escapes import escape_names
from .expressions import MISSION_TIME, repairable
from .plain import plain_formula
from .reading import ESCAPED, GATE, OWN

_TAGS = {"AND": "and", "parallel": "and", "OR": "or", "series": "or", "NOT": "not", "XOR": "xor"}
_HELD = ("modes", "descriptions", "name", "time_unit")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write(model: object, path: Path) -> None:
    if not isinstance(model, System):
        raise _no_place(f"a {type(model).__name__}")
    for key, value in model._arguments().items():
        if value and key not in (*model._words, *_HELD):
            raise _no_place(key)
    root = _Document(model).root
    if escape_names(root):
        SubElement(root[0], "attribute", name=ESCAPED, value="true")
    indent(root)
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
    if found := _NOT_XML.search(text):
        raise _no_place(f"the character {found[0]!r}")
    with replacing(path) as draft:
        draft.write_bytes(text.encode())


def _no_place(what: str) -> ModelError:
    return ModelError(f"save: Open-PSA has no place for {what}. Save as .toml.")


class _Document:
    """Every block is a gate of its own, which is the form that most tools read."""

    def __init__(self, model: System) -> None:
        self._model, self._namer = model, Namer(model)
        self._parameters: dict[str, float] = {}
        self.root = Element("opsa-mef")
        self._write_attributes(SubElement(self.root, "attributes"))
        title = re.sub(r"\W+", "_", model.name, flags=re.ASCII).strip("_0123456789") or "tree"
        tree = SubElement(self.root, "define-fault-tree", name=title)
        data = SubElement(self.root, "model-data")
        for name, item in self._namer.named():
            if isinstance(item, Block) and not item.inputs:
                value = "true" if item.word == "AND" else "false"
                SubElement(self._define(data, "house-event", name), "constant", value=value)
            else:
                self._write_formula(self._define(tree, "gate", name), item)
        for name, part in model.components.items():
            with within(f'"{name}"'):
                self._write_event(self._define(data, "basic-event", name), part)
        for name, number in self._parameters.items():
            self._write_numbers(SubElement(data, "define-parameter", name=name), number)

    def _write_attributes(self, parent: Element) -> None:
        model = self._model
        own = {"format": str(FORMAT), "name": model.name, "time-unit": model.time_unit}
        if model.structure is not None:
            own["top"] = self._name(model.structure)
        own |= {f"mode-{mode}": self._name(item) for mode, item in model.modes.items()}
        for key, value in own.items():
            if value:
                SubElement(parent, "attribute", name=OWN + key, value=value)

    def _name(self, item: Input) -> str:
        return item if isinstance(item, str) else self._namer.name(item)

    def _define(self, parent: Element, kind: str, name: str) -> Element:
        element = SubElement(parent, f"define-{kind}", name=name)
        if name in self._model.descriptions:
            SubElement(element, "label").text = self._model.descriptions[name]
        return element

    def _write_formula(self, parent: Element, item: Input) -> None:
        if not isinstance(item, Block):
            parent.append(self._reference(item))
            return
        tag, least = _TAGS.get(item.word, "atleast"), dict(item._options).get("k", 0)
        if item.word == "at_least":
            least = len(item.inputs) - least + 1
        elif item.word != "VOTE" and item.word not in _TAGS:
            raise _no_place(f"the block {item.word}")
        references = [self._reference(member) for member in item.inputs]
        formula = plain_formula(tag, least, references)
        if (formula.tag != tag or list(formula) != references) and least <= len(references):
            notes = SubElement(parent, "attributes")
            SubElement(notes, "attribute", name=GATE, value=f"{tag} {least}")
        parent.append(formula)

    def _reference(self, member: Input) -> Element:
        name = self._name(member)
        meant = self._model.blocks.get(name, member)
        kind = "house-event" if isinstance(meant, Block) and not meant.inputs else "gate"
        return Element("basic-event" if name in self._model.components else kind, name=name)

    def _write_event(self, parent: Element, part: Part) -> None:
        if isinstance(part, float):
            if not self._model._numbers_fail:
                parent = SubElement(parent, "sub")
                self._write_numbers(parent, 1.0)
            self._write_numbers(parent, part)
            return
        tag, numbers = _law_of(part)
        self._write_numbers(law := SubElement(parent, tag), *numbers)
        SubElement(law, MISSION_TIME)

    def _write_numbers(self, parent: Element, *numbers: float) -> None:
        for number in numbers:
            if isinstance(number, Parameter):
                self._parameters[number.name] = float(number)
                SubElement(parent, "parameter", name=number.name)
            else:
                SubElement(parent, "float", value=repr(float(number)))


def _is_weibull(part: object) -> bool:
    return isinstance(part, Component) and isinstance(part.life, Weibull) and part.repair is None


def _law_of(part: Any) -> tuple[str, list[float]]:
    """The built-in of the format that gives a component's unavailability, and its numbers."""
    if isinstance(part, Component) and part._exponential and not _is_weibull(part):
        failure = part._given.get("failure_rate", part._rates[0])
        if part._rates[1] == 0 and "repair_rate" not in part._given:
            return "exponential", [failure]
        return "GLM", [0.0, failure, part._given.get("repair_rate", part._rates[1])]
    if _is_weibull(part):
        given = part.life._given
        return "Weibull", [given["scale"], given["shape"], given.get("shift", 0.0)]
    if isinstance(part, MarkovChain) and list(part.states) == ["up", "down"]:
        rates = dict(part._arguments()["transitions"])
        numbers = [float(part.probabilities(0)[1])]
        numbers += [rates.get(move, 0.0) for move in (("up", "down"), ("down", "up"))]
        if repairable(*numbers) == part:
            return "GLM", numbers
    raise _no_place(f"this {type(part).__name__}")
